// T.30 leaves it to the receiver to judge a training check and a page. These limits are ours.
import type { FaxPage } from '../pages';
import { forEachRow } from '../pages/page-rows';

const ZEROS_MS = 1000;
/** The junk that one or two lost packets leave, and the zeros that show it to be over. */
const HOLE_MS = { least: 18, most: 70 };
const RECOVERED_MS = 20;
const MAX_BAD_SHARE = 0.05;
const RETRAIN_BAD_SHARE = 0.01;
/** A millimetre of paper, which leaves a line of text legible. */
const MAX_BAD_RUN = { standard: 4, fine: 8, superfine: 16 };
const RESENT_SHARE = 0.9;

/**
 * Some checks open with ones or junk, so only the longest run of zeros counts. A lost packet does
 * not end a run, since a slower modem would lose it too. It leaves more junk than noise does.
 * With ECM a run may also hold one error, as a few frames sent again cost less than a slower modem.
 */
export function passesTrainingCheck(data: Uint8Array, bitRate: number, ecm: boolean): boolean {
  const msEach = 8000 / bitRate;
  let [totalMs, earlierMs, runMs, junkMs, gapMs] = [0, 0, 0, 0, 0];
  for (const octet of data) {
    if (octet !== 0) {
      gapMs += (gapMs > 0 ? runMs : 0) + msEach;
      junkMs += msEach;
      runMs = 0;
    } else if (gapMs === 0) {
      totalMs += msEach;
    } else if ((runMs += msEach) >= RECOVERED_MS) {
      const wasHole = junkMs >= HOLE_MS.least && gapMs <= HOLE_MS.most;
      if (!wasHole) earlierMs = ecm && gapMs < HOLE_MS.least ? totalMs : 0;
      totalMs = (wasHole ? totalMs : 0) + runMs;
      runMs = junkMs = gapMs = 0;
    }
    if (earlierMs + totalMs + msEach / 2 >= ZEROS_MS) return true;
  }
  return false;
}

export function isLegible({ badRows, longestBadRun, height, resolution }: FaxPage): boolean {
  return badRows <= MAX_BAD_SHARE * height && longestBadRun <= MAX_BAD_RUN[resolution];
}

export function needsRetraining({ badRows, height }: FaxPage): boolean {
  return badRows > RETRAIN_BAD_SHARE * height;
}

function distinctRows(page: FaxPage): Set<number> {
  const hashes = new Set<number>();
  forEachRow(page, ({ changes, count }) => {
    let hash = 0;
    for (let n = 0; n < count; n++) hash = Math.imul(hash ^ (changes[n] + 1), 0x9e3779b1) >>> 1;
    if (count > 0) hashes.add(hash);
  });
  return hashes;
}

/**
 * Whether a page is another copy of a rejected one. T.30 does not say: after RTN, some senders send
 * the page again and others go on to the next.
 */
export function isResendOf(page: FaxPage, rejected: FaxPage): boolean {
  const [rows, earlier] = [page, rejected].map(distinctRows);
  const shared = [...earlier].filter((hash) => rows.has(hash)).length;
  if (shared === 0) return rows.size + earlier.size === 0;
  // Pages may open with the same letterhead, so a small fragment proves nothing.
  const [fewer, more] = [rows.size, earlier.size].sort((a, b) => a - b);
  return shared >= RESENT_SHARE * fewer && shared >= more / 4;
}
