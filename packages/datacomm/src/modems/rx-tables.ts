// The tables of kernels/modem-rx.ts, whose files give the layouts.
import { LINE_RATE_HZ } from '@voiceband/core/firmware';
import { type Mode, nextTrellisState, perMode, pulseAt, turnOf } from './modes';
import { knownPoints, trainingsOf } from './training';

const PERIOD_SAMPLES = 80;
const FILTER_TAPS = 24;
const FILTER_PHASES = 64;
/** The matched filter's gain for a steady carrier. */
const FILTER_GAIN = 32768;
/** The symbols of the alternation that come before the sequence in `knownX` and `knownY`. */
export const KNOWN_LEAD = 128;
const GRID_SIDE = 40;
/** The subsets, Y1 + 2·Y2 + 4·Y0, in the order in which the Viterbi decoder numbers them. */
const SUBSETS = [0, 4, 1, 7, 3, 6, 2, 5];

function carrierTable({ carrierHz }: Mode): Int16Array {
  return Int16Array.from({ length: 2 * PERIOD_SAMPLES }, (_, n) => {
    const angle = (2 * Math.PI * carrierHz * n) / LINE_RATE_HZ;
    return Math.round(32767 * (n < PERIOD_SAMPLES ? Math.cos(angle) : -Math.sin(angle)));
  });
}

function filterTable(mode: Mode): Int16Array {
  const symbolsPerSample = mode.baud / LINE_RATE_HZ;
  // The pulse on time lies this far before the window's middle, and the late one this far after.
  const shift = 1 / symbolsPerSample / 4;
  return Int16Array.from({ length: 2 * FILTER_PHASES * FILTER_TAPS }, (_, n) => {
    const row = Math.floor(n / FILTER_TAPS);
    const place = ((row >> 1) + 0.5) / FILTER_PHASES + (row & 1 ? shift : -shift);
    const offset = (n % FILTER_TAPS) - (FILTER_TAPS / 2 - 1) - place;
    // Cut off abruptly, the filter would change from one phase to the next, and so add noise.
    const taper = Math.max(0, 1 - (offset / (FILTER_TAPS / 2 - shift)) ** 16);
    const gain = FILTER_GAIN * symbolsPerSample * taper;
    return Math.round(gain * pulseAt(mode, offset * symbolsPerSample));
  });
}

function slicerTable({ points, bitsPerSymbol }: Mode): Int8Array {
  const table = new Int8Array(32);
  const outer = points.length - 8;
  // At two bits a symbol there are no points on the diagonals, so they are put out of reach.
  const diagonals = bitsPerSymbol === 2 ? [1e6, 1e6] : [points[1][0], points[outer + 1][0]];
  new Float32Array(table.buffer).set([points[0][0], points[outer][0], ...diagonals]);
  for (let word = (1 << bitsPerSymbol) - 1; word >= 0; word--) {
    table[16 + turnOf(bitsPerSymbol, word)] = word;
  }
  return table;
}

function viterbiTable({ points }: Mode): Int8Array {
  const labels = 16;
  const grid = labels + 32 * 32;
  const table = new Int8Array(grid + 16 * GRID_SIDE ** 2);
  for (let state = 0; state < 8; state++) {
    for (let y = 0; y < 4; y++) {
      const next = nextTrellisState(state, y);
      table[8 * (next & 1) + (next ^ SUBSETS.indexOf((state & 4) + y))] = 8 * state;
    }
  }
  const nearest = new Float32Array(8 * GRID_SIDE ** 2).fill(Infinity);
  const middleOf = (index: number): number => (index - (GRID_SIDE - 1) / 2) / 2;
  points.forEach(([x, y], index) => {
    const subset = SUBSETS.indexOf(index & 7);
    table[labels + 32 * (y & 31) + (x & 31)] = (index & 3) | ((index >> 3) << 2);
    for (let cell = 0; cell < GRID_SIDE ** 2; cell++) {
      const offX = x - middleOf(cell % GRID_SIDE);
      const offY = y - middleOf(Math.floor(cell / GRID_SIDE));
      if (offX * offX + offY * offY >= nearest[8 * cell + subset]) continue;
      nearest[8 * cell + subset] = offX * offX + offY * offY;
      table[grid + 16 * cell + 2 * subset] = x;
      table[grid + 16 * cell + 2 * subset + 1] = y;
    }
  });
  return table;
}

export const rxTablesOf = perMode((mode) => {
  const known = knownPoints(trainingsOf(mode).long, KNOWN_LEAD);
  return {
    carrier: carrierTable(mode),
    filters: filterTable(mode),
    decisions: mode.modem === 'v17' ? viterbiTable(mode) : slicerTable(mode),
    knownX: Float32Array.from(known, ([x]) => x),
    knownY: Float32Array.from(known, ([, y]) => y),
  };
});
