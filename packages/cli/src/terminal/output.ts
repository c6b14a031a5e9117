// Every line of text leaves through here, which keeps it printable and clear of the progress bar.
import { printable } from './text';

const ERASE_LINE = '\r\x1b[K';
let showsStatus = false;

/** Draws a line on the terminal that whatever comes next replaces. */
export function showStatus(text: string): void {
  if (!showsStatus) process.once('exit', clearStatus);
  showsStatus = true;
  process.stderr.write(ERASE_LINE + printable(text));
}

export function clearStatus(): void {
  if (!showsStatus) return;
  showsStatus = false;
  process.off('exit', clearStatus);
  process.stderr.write(ERASE_LINE);
}

/** Writes results. Awaiting it keeps a slow reader from filling our memory. */
export async function print(lines: readonly string[]): Promise<void> {
  if (lines.length === 0) return;
  if (process.stdout.isTTY) clearStatus();
  const text = `${lines.map(printable).join('\n')}\n`;
  await new Promise((resolve) => process.stdout.write(text, resolve));
}

/** Writes an error or a warning. */
export function complain(message: string): void {
  clearStatus();
  process.stderr.write(`voiceband: ${printable(message)}\n`);
}
