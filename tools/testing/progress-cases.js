// Call-progress tones as lines carry them, made without the product.
import { concat, mix, silence, sine } from './signals.js';

/** Steps of `[frequenciesHz, onMs, offMs]`, repeated. `random` gives each sine a phase. */
export function cadence(steps, { cycles = 1, levelDbm0 = -20, random = () => 0 } = {}) {
  const sound = (frequenciesHz, durationMs) =>
    mix(
      ...frequenciesHz.map((frequencyHz) =>
        sine({ frequencyHz, levelDbm0, durationMs, phase: 2 * Math.PI * random() }),
      ),
    );
  const cycle = () => steps.flatMap(([hz, onMs, offMs = 0]) => [sound(hz, onMs), silence(offMs)]);
  return concat(Array.from({ length: cycles }, cycle).flat());
}

/** A V.25 answer tone, with a phase reversal every 450 ms and V.8's modulation if asked. */
export function answerTone({
  durationMs,
  reverses,
  depth = 0,
  levelDbm0 = -20,
  frequencyHz = 2100,
}) {
  return sine({ frequencyHz, levelDbm0, durationMs }).map((sample, n) => {
    const sign = reverses && Math.floor(n / 3600) % 2 === 1 ? -1 : 1;
    return sample * sign * (1 + depth * Math.sin((2 * Math.PI * 15 * n) / 8000));
  });
}

const sit = (...parts) => parts.map(([hz, onMs, offMs]) => [[hz], onMs, offMs]);

/** Each tone with its name, and the id that the card's table gives it, if any. */
// prettier-ignore
export const PROGRESS_TONES = [
  ['US dial', 'dial', 8, 1, [[[350, 440], 3500]]],
  ['425 Hz dial', 'dial', 1, 1, [[[425], 5200]]],
  ['UK unobtainable', 'unobtainable', 1, 1, [[[400], 5200]]],
  ['US ringback', 'ringback', 4, 2, [[[440, 480], 2000, 4000]]],
  ['US PBX ringback', 'ringback', 4, 2, [[[440, 480], 1000, 3000]]],
  ['UK ringback', 'ringback', 4, 2, [[[400, 450], 400, 200], [[400, 450], 400, 2000]]],
  ['425 Hz ringback 1/4', 'ringback', 4, 2, [[[425], 1000, 4000]]],
  ['425 Hz ringback 1.5/3', 'ringback', undefined, 2, [[[425], 1500, 3000]]],
  ['US busy', 'busy', 2, 4, [[[480, 620], 500, 500]]],
  ['UK busy', 'busy', 2, 4, [[[400], 375, 375]]],
  ['425 Hz busy 480', 'busy', 2, 4, [[[425], 480, 480]]],
  ['425 Hz busy 330', 'busy', 2, 4, [[[425], 330, 330]]],
  ['450 Hz busy', 'busy', 2, 4, [[[450], 350, 350]]],
  ['US reorder', 'reorder', 9, 5, [[[480, 620], 250, 250]]],
  ['425 Hz congestion 200', 'congestion', undefined, 5, [[[425], 200, 200]]],
  ['425 Hz congestion 250', 'congestion', undefined, 5, [[[425], 250, 250]]],
  ['UK congestion', 'congestion', 3, 3, [[[400], 400, 350], [[400], 225, 525]]],
  ['US intercept', 'intercept', 11, 4, [[[440], 230], [[620], 230]]],
  ['SIT E.180', 'sit', 5, 2, sit([950, 330, 30], [1400, 330, 30], [1800, 330, 1000])],
  ['SIT intercept', 'sit', 5, 1, sit([913.8, 274], [1370.6, 274], [1776.7, 380])],
  ['SIT vacant code', 'sit', 5, 1, sit([985.2, 380], [1370.6, 274], [1776.7, 380])],
  ['SIT reorder', 'sit', 5, 1, sit([913.8, 274], [1428.5, 380], [1776.7, 380])],
  ['SIT no circuit', 'sit', 5, 1, sit([985.2, 380], [1428.5, 380], [1776.7, 380])],
  ['CNG', 'fax-cng', 6, 2, [[[1100], 500, 3000]]],
  ['CED', 'fax-ced', 7, 1, [[[2100], 2600]]],
].map(([label, name, cardId, cycles, steps]) => ({ label, name, cardId, cycles, steps }));
