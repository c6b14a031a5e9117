// Damage of the kinds that break parsers: above all, lengths and counts at their extremes.

const EXTREMES = [0, 1, 2, 0x7f, 0x80, 0xff, 0x7fff, 0x8000, 0xffff, 2 ** 31 - 1, 2 ** 31, -2, -1];

function setField(random, bytes, at) {
  const width = random.pick([1, 2, 4]);
  const start = random.oneIn(4) ? at : at - (at % width);
  const nearRest = bytes.length - start + random.below(17) - 12;
  const value = random.oneIn(4) ? nearRest : random.pick(EXTREMES);
  const isBigEndian = random.oneIn(2);
  for (let n = 0; n < width; n++)
    bytes[start + (isBigEndian ? width - 1 - n : n)] = value >> (8 * n);
  return bytes;
}

const around = (bytes, at, middle, skipped = 0) =>
  Buffer.concat([bytes.subarray(0, at), middle, bytes.subarray(at + skipped)]);

const MUTATIONS = [
  setField,
  setField,
  setField,
  (random, bytes, at) => ((bytes[at] ^= 1 << random.below(8)), bytes),
  (random, bytes, at) => ((bytes[at] += random.below(9) - 4), bytes),
  (random, bytes, at) => ((bytes[at] = random.below(256)), bytes),
  (random, bytes, at) => bytes.subarray(0, at),
  (random, bytes, at) => around(bytes, at, random.bytes(random.size(40)), random.size(40)),
  (random, bytes, at) => around(bytes, at, bytes.subarray(at, at + random.size(200))),
  (random, bytes, at) => bytes.fill(random.pick([0, 255]), at, Math.min(bytes.length, at + 8)),
];

/** A copy with one to four faults, half of them in the first `headerBytes`. */
export function mutate(random, original, headerBytes = 16) {
  let bytes = Buffer.from(original);
  for (let left = 1 + random.size(3); left > 0; left--) {
    const at = random.below(random.oneIn(2) ? Math.min(headerBytes, bytes.length) : bytes.length);
    bytes = random.pick(MUTATIONS)(random, bytes, at);
  }
  return bytes;
}

/** The same bytes in up to four chunks. */
export function split(random, bytes) {
  const cuts = random.list(3, () => random.size(bytes.length)).sort((a, b) => a - b);
  return [0, ...cuts].map((start, n) => bytes.subarray(start, cuts[n]));
}
