// The low-pass filter of the resampler: a sinc under a Kaiser window. These three numbers put the
// stop band, over 85 dB down, at half the lower rate, and keep 85% of the band below it flat.
/** Half the filter's length, in samples at the lower rate. */
const HALF_LENGTH = 32;
/** The -6 dB point, as a share of half the lower rate. */
const CUTOFF = 0.912;
const KAISER_BETA = 8.7;

/** The most taps (256 KiB) that a table with a row for every phase may have. */
const LARGEST_EXACT_TABLE = 65536;
/** Interpolating between this many rows for each sample at the lower rate errs by -98 dB. */
const STEPS_PER_SAMPLE = 128;
/** Lets the kernel add two phases in 32 bits. */
const LARGEST_TERM = 2 ** 30;

/** A ratio of rates in lowest terms: `up` outputs for each `down` inputs. */
export interface Ratio {
  readonly up: number;
  readonly down: number;
}

interface Design {
  readonly delaySamples: number;
  /** The length of a row, a multiple of 8. */
  readonly tapCount: number;
  /** 0 when there is a row for every phase; else there are this many rows and one more. */
  readonly phaseSteps: number;
  /** Each row has the tap for the oldest sample first. */
  readonly rows: Float32Array;
}

/** Finds the ratio by continued fractions, which also recovers it from a rate like 8000 × 5/6. */
export function ratioOf(fromHz: number, toHz: number): Ratio {
  const exact = toHz / fromHz;
  let previous = { up: 0, down: 1 };
  let ratio = { up: 1, down: 0 };
  let [dividend, divisor] = [toHz, fromHz];
  while (Math.abs(ratio.up / ratio.down - exact) > 1e-14 * exact) {
    const remainder = dividend % divisor;
    const term = Math.round((dividend - remainder) / divisor);
    const next = { up: term * ratio.up + previous.up, down: term * ratio.down + previous.down };
    if (Math.max(next.up, next.down) > LARGEST_TERM) break;
    [previous, ratio, dividend, divisor] = [ratio, next, divisor, remainder];
  }
  return ratio;
}

function besselI0(x: number): number {
  let sum = 1;
  for (let k = 1, term = 1; term > 1e-10 * sum; k++) {
    term *= (x * x) / (4 * k * k);
    sum += term;
  }
  return sum;
}

export function designFilter({ up, down }: Ratio): Design {
  const narrowing = Math.min(1, up / down);
  const delaySamples = Math.ceil(HALF_LENGTH * Math.max(1, up / down));
  const centre = (delaySamples * down) / up;
  const tapCount = 8 * Math.ceil(centre / 4);
  const exact = up * tapCount <= LARGEST_EXACT_TABLE;
  const phaseSteps = exact ? 0 : Math.ceil(STEPS_PER_SAMPLE * narrowing);

  const bandwidth = CUTOFF * narrowing;
  const gain = bandwidth / besselI0(KAISER_BETA);
  const rows = new Float32Array((exact ? up : phaseSteps + 1) * tapCount).map((_, n) => {
    const phase = Math.floor(n / tapCount) / (exact ? up : phaseSteps);
    const offset = phase + (tapCount - 1 - (n % tapCount)) - centre;
    if (Math.abs(offset) >= centre) return 0;
    const angle = Math.PI * bandwidth * offset;
    const window = besselI0(KAISER_BETA * Math.sqrt(1 - (offset / centre) ** 2));
    return gain * window * (angle === 0 ? 1 : Math.sin(angle) / angle);
  });
  return { delaySamples, tapCount, phaseSteps, rows };
}
