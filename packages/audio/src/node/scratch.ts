import { rmSync } from 'node:fs';

const paths = new Set<string>();

function removeAll(): void {
  paths.forEach(removeScratch);
}

/** Notes a temporary file or folder, so that it goes even if the process exits early. */
export function trackScratch(path: string): void {
  if (paths.size === 0) process.on('exit', removeAll);
  paths.add(path);
}

/** Removes it at once, if it is still there. */
export function removeScratch(path: string): void {
  if (paths.delete(path) && paths.size === 0) process.off('exit', removeAll);
  try {
    rmSync(path, { recursive: true, force: true });
  } catch {
    // This runs while another failure is being reported, and must not hide it.
  }
}
