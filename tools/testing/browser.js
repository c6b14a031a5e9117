// Chromium, driven as a user drives it.
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chromium } from 'playwright-core';

function findChromium() {
  const { VOICEBAND_CHROMIUM, PATH = '' } = process.env;
  const onPath = PATH.split(delimiter).flatMap((folder) =>
    ['chromium', 'chromium-browser'].map((name) => join(folder, name)),
  );
  const found = VOICEBAND_CHROMIUM || onPath.find((path) => existsSync(path));
  if (!found) throw new Error('Install chromium, or set VOICEBAND_CHROMIUM to its path.');
  return found;
}

export function launchBrowser(args = []) {
  const quiet = ['--disable-gpu', '--disable-quic', '--disable-background-networking'];
  return chromium.launch({ executablePath: findChromium(), args: [...quiet, ...args] });
}

/** Runs in the page, and keeps what it sends to the speaker in `played`. */
function tapSpeaker() {
  const { prototype } = globalThis.AudioBufferSourceNode;
  const { start } = prototype;
  globalThis.played = [];
  prototype.start = function (...times) {
    globalThis.played.push(this.buffer.getChannelData(0).slice());
    return start.apply(this, times);
  };
}

/** Opens a file. `problems` gathers its errors, dialogs and requests for anything but a file. */
export async function openPage(browser, path, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const problems = [];
  page.setDefaultTimeout(120_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('dialog', (dialog) => problems.push(dialog.message()) && dialog.dismiss());
  page.on(
    'request',
    (request) => /^(file|data):/.test(request.url()) || problems.push(request.url()),
  );
  await page.addInitScript(tapSpeaker);
  await page.goto(pathToFileURL(path).href);
  return { page, problems };
}

/** Waits until the pictures in sight are drawn whole. */
export async function drawn(page) {
  await page.evaluate(async () => {
    for (let n = 0; n < 3; n++) await new Promise(globalThis.requestAnimationFrame);
  });
  await page.locator('[aria-busy=true]').first().waitFor({ state: 'detached' });
}

/** The first `count` buffers sent to the speaker since the last call, end to end, as 16-bit PCM. */
export async function takePlayed(page, count = 1) {
  await page.waitForFunction((least) => globalThis.played.length >= least, count);
  const levels = await page.evaluate(
    (least) =>
      globalThis.played
        .splice(0)
        .slice(0, least)
        .flatMap((buffer) => [...buffer]),
    count,
  );
  return Int16Array.from(levels, (level) => Math.round(level * 32768));
}

/** Whether the page fits its window without scrolling sideways. */
export const fitsWidth = (page) =>
  page.evaluate(() => globalThis.document.documentElement.scrollWidth <= globalThis.innerWidth);
