import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeG711, encodeG711 } from '@voiceband/core';
import { runPeer, samplesOf, tempFolder } from '@voiceband/testing/peers';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';

const DRIVER = `
#include <stdio.h>
#include <spandsp.h>
int main(int argc, char **argv) {
  int ulaw = argv[1][0] == 'u', code;
  int16_t sample;
  if (argv[2][0] == 'e')
    while (fread(&sample, 2, 1, stdin)) putchar(ulaw ? linear_to_ulaw(sample) : linear_to_alaw(sample));
  else
    while ((code = getchar()) != EOF) {
      sample = ulaw ? ulaw_to_linear(code) : alaw_to_linear(code);
      fwrite(&sample, 2, 1, stdout);
    }
}`;

const driver = join(tempFolder(afterAll), 'g711');
const codes = new Uint8Array(256).map((_, n) => n);
const samples = new Int16Array(65536).map((_, n) => n - 32768);

beforeAll(() => {
  writeFileSync(`${driver}.c`, DRIVER);
  runPeer('cc', ['-o', driver, `${driver}.c`, '-lspandsp']);
});

const soxType = { s16le: 's16', ulaw: 'ul', alaw: 'al' };
const ffmpegType = { s16le: 's16le', ulaw: 'mulaw', alaw: 'alaw' };
const commands = {
  spandsp: (from, to) => [driver, ...(from === 's16le' ? [to, 'encode'] : [from, 'decode'])],
  sox: (from, to) => `sox -D -r 8000 -c 1 -t ${soxType[from]} - -t ${soxType[to]} -`.split(' '),
  ffmpeg: (from, to) => `ffmpeg -f ${ffmpegType[from]} -i - -f ${ffmpegType[to]} -`.split(' '),
};

function convert(peer, from, to, array) {
  const [program, ...args] = commands[peer](from, to);
  return runPeer(program, args, { input: new Uint8Array(array.buffer) });
}

/** For each sample, how far away the nearest is that we would have given the peer's value. */
function boundaryShifts(theirCodes, law) {
  const ours = decodeG711(encodeG711(samples, law), law);
  return [...decodeG711(theirCodes, law)].map((value, n) =>
    value > ours[n] ? ours.indexOf(value, n) - n : n - ours.lastIndexOf(value, n),
  );
}

// Encoders differ only in where they put the boundary between two codes. We use G.711's decision
// values, and negate by ones' complement as G.191 does, so that the two signs mirror each other.
// spandsp negates µ-law by two's complement, which moves the negative boundaries by 1. sox first
// rounds to 14 or 13 bits. ffmpeg takes the nearest level, which is not the standard's boundary
// where two segments meet.
describe.each([
  ['spandsp', 'alaw', 0],
  ['spandsp', 'ulaw', 1],
  ['sox', 'alaw', 4],
  ['sox', 'ulaw', 2],
  ['ffmpeg', 'alaw', 128],
  ['ffmpeg', 'ulaw', 128],
])('%s, %s', (peer, law, largestShift) => {
  test('all 256 codes decode alike', () => {
    expect(decodeG711(codes, law)).toEqual(samplesOf(convert(peer, law, 's16le', codes)));
  });

  test(`all 65536 samples encode alike, but within ${largestShift} of a boundary`, () => {
    const shifts = boundaryShifts(convert(peer, 's16le', law, samples), law);
    expect(shifts).toHaveLength(65536);
    expect(shifts.reduce((most, shift) => Math.max(most, Math.abs(shift)))).toBe(largestShift);
  });
});
