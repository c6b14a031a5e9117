// The tables of kernels/modem-rx.ts, whose files give the layouts.
import { LINE_RATE_HZ } from '@voiceband/core/firmware';
import { type Mode, nextTrellisState, perMode, pulseAt, turnOf } from './modes';
import { knownPoints, trainingsOf } from './training';

const PERIOD_SAMPLES = 80;
const CARRIER_PEAK = 0.75 * 32768;
const PEAK_REACH = 12;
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
    return Math.round(CARRIER_PEAK * (n < PERIOD_SAMPLES ? Math.cos(angle) : -Math.sin(angle)));
  });
}

/** The signal's autocorrelation at a lag in samples, with white noise 30 dB down. */
function correlationAt({ baud, carrierHz, rollOff }: Mode, lag: number): number {
  if (lag === 0) return 1.001;
  // Beside the times at which the raised cosine's formula is 0/0, it is smooth.
  const time = (lag * baud) / LINE_RATE_HZ + 1e-7;
  const angle = Math.PI * time;
  const pulse =
    (Math.sin(angle) * Math.cos(rollOff * angle)) / angle / (1 - (2 * rollOff * time) ** 2);
  return pulse * Math.cos((2 * Math.PI * carrierHz * lag) / LINE_RATE_HZ);
}

/** The weights that guess a sample from those on both sides, found from Levinson's predictor. */
function interpolatorTable(mode: Mode): Float32Array {
  let predictor = [1];
  let error = correlationAt(mode, 0);
  for (let order = 1; order <= PEAK_REACH; order++) {
    const rest = predictor.reduce(
      (sum, value, n) => sum + value * correlationAt(mode, order - n),
      0,
    );
    const reflection = -rest / error;
    predictor = [...predictor, 0].map((value, n, old) => value + reflection * old[order - n]);
    error *= 1 - reflection ** 2;
  }
  const productAt = (lag: number): number =>
    predictor.slice(lag).reduce((sum, value, n) => sum + value * predictor[n], 0);
  return Float32Array.from({ length: PEAK_REACH }, (_, n) => -productAt(n + 1) / productAt(0));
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
    interpolator: interpolatorTable(mode),
    filters: filterTable(mode),
    decisions: mode.modem === 'v17' ? viterbiTable(mode) : slicerTable(mode),
    knownX: Float32Array.from(known, ([x]) => x),
    knownY: Float32Array.from(known, ([, y]) => y),
  };
});
