// The constants of ITU-T G.722, in the layout that kernels/adpcm.ts describes.

const HALF_FILTER = [3, -11, -11, 53, 12, -156, 32, 362, -210, -805, 951, 3876];
const DECISIONS = [
  35, 72, 110, 150, 190, 233, 276, 323, 370, 422, 473, 530, 587, 650, 714, 786, 858, 940, 1023,
  1121, 1219, 1339, 1458, 1612, 1765, 1980, 2195, 2557, 2919, 2919, 2919, 2919,
];
const SIX_BIT_LEVELS = [
  17, 54, 91, 130, 170, 211, 254, 300, 347, 396, 447, 501, 558, 618, 682, 750, 822, 899, 982, 1072,
  1170, 1279, 1399, 1535, 1689, 1873, 2088, 2376, 2738, 3101,
];
const FOUR_BIT_LEVELS = [0, 150, 323, 530, 786, 1121, 1612, 2557];
const LOG_STEPS = [-60, -30, 58, 172, 334, 538, 1198, 3042];
const HIGH_ADAPTATIONS = [-926, 798, -202, -214, 926, 798, 202, -214];

/** The tables, and the kernel's working room after them. */
const TABLE_BYTES = 20_960;

const count = (length: number): number[] => [...Array(length).keys()];

function levelOf(code: number): number {
  if (code >= 62) return -SIX_BIT_LEVELS[63 - code];
  if (code >= 32) return SIX_BIT_LEVELS[61 - code];
  // No encoder sends the codes below 4.
  return -SIX_BIT_LEVELS[code < 4 ? 0 : 33 - code];
}

function adaptationOf(code: number): number[] {
  const index = code < 8 ? (8 - code) % 8 : 15 - code;
  return [code < 8 ? -FOUR_BIT_LEVELS[index] : FOUR_BIT_LEVELS[index], LOG_STEPS[index]];
}

/** A quarter of the low band's step, for the 64 log steps from `64 * n`. */
function stepOf(n: number): number {
  return (Math.round(2048 * 2 ** ((n % 32) / 32)) << (n >> 5)) >> 8;
}

export function buildTables(): Int16Array {
  const taps = [...HALF_FILTER, ...[...HALF_FILTER].reverse()];
  const tables = new Int16Array(TABLE_BYTES / 2);
  tables.set([
    ...taps,
    ...taps.map((tap, n) => (n % 2 ? tap : -tap)),
    ...taps.map((tap, n) => (n % 2 ? -tap : taps[n + 1])),
    ...taps.map((tap, n) => (n % 2 ? taps[n - 1] : tap)),
    ...count(64).map(levelOf),
    ...count(16).flatMap(adaptationOf),
    ...HIGH_ADAPTATIONS,
    ...count(360).map(stepOf),
    ...count(289)
      .map(stepOf)
      .flatMap((step) => DECISIONS.map((level) => (level * step) >> 10)),
  ]);
  return tables;
}
