// Restores the peaks that full scale has cut off, as it does to one sample in 30 at 0 dBm0. A modem
// leaves a quarter of the band empty, so a sample follows from its neighbours.
import { MIXER_GAIN, PEAK_REACH, peaksOf, PERIOD_SAMPLES, Receiver, SAMPLE_ROW } from './state';

/** Just below the greatest values of µ-law and A-law. */
export const CLIPPED: i16 = 32000;
const HIGHEST: f32 = 32767 / MIXER_GAIN - 100;
/** Clipped samples often lie close together, so each guess improves the others. */
const PASSES = 4;
const WINDOW = PERIOD_SAMPLES + 2 * PEAK_REACH;

/** Where the carrier's cosine is for a sample of the window, which ends with a period. */
@inline
function carrierAt(rx: Receiver, n: i32): usize {
  return rx.carrier + 2 * ((n + 2 * PERIOD_SAMPLES - WINDOW) % PERIOD_SAMPLES);
}

/** Mends the period of mixed samples that ends `PEAK_REACH` before the newest. */
export function restorePeaks(rx: Receiver): void {
  const mixed = rx.samples + 2 * (rx.sampleCount - WINDOW), plain = peaksOf(rx);
  for (let n = 0; n < WINDOW; n++) {
    const at = mixed + 2 * n, carrier = carrierAt(rx, n);
    const sum = <i32>load<i16>(at) * load<i16>(carrier) + <i32>load<i16>(at, SAMPLE_ROW) * load<i16>(carrier, 2 * PERIOD_SAMPLES);
    store<f32>(plain + 4 * n, <f32>sum / (32768 * MIXER_GAIN * MIXER_GAIN));
  }
  for (let pass = 0; pass < PASSES; pass++) {
    for (let n = PEAK_REACH; n < WINDOW - PEAK_REACH; n++) {
      const at = plain + 4 * n, sign = copysign<f32>(1, load<f32>(at));
      if (abs(load<f32>(at)) < <f32>CLIPPED) continue;
      let guess: f32 = 0;
      for (let offset: usize = 4; offset <= <usize>(4 * PEAK_REACH); offset += 4) {
        guess += load<f32>(rx.interpolator + offset - 4) * (load<f32>(at - offset) + load<f32>(at + offset));
      }
      const sample = sign * min(HIGHEST, max(<f32>CLIPPED + 100, sign * guess));
      const carrier = carrierAt(rx, n);
      store<f32>(at, sample);
      store<i16>(mixed + 2 * n, (<i32>sample * load<i16>(carrier)) >> 15);
      store<i16>(mixed + 2 * n, (<i32>sample * load<i16>(carrier, 2 * PERIOD_SAMPLES)) >> 15, SAMPLE_ROW);
    }
  }
}
