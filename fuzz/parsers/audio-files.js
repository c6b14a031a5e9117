import assert from 'node:assert/strict';
import { amrFileFormat } from '@voiceband/amr';
import { createAudioEncoder, readAudio } from '@voiceband/audio';
import { assertMessage, refusal } from '../lib/checks.js';
import { mutate, split } from '../lib/mutate.js';

async function read(input) {
  try {
    const reader = await readAudio(input, { formats: [amrFileFormat], onWarning: assertMessage });
    const { sampleRate, channelCount, lengthFrames } = reader;
    assert(
      sampleRate >= 1000 && sampleRate <= 768_000 && channelCount >= 1 && channelCount <= 1024,
    );
    let [frames, sum] = [0, 0];
    for await (const block of reader) {
      assert.equal(block.length, channelCount);
      frames += block[0].length;
      for (const sample of block[0]) sum = (Math.imul(sum, 31) + sample) | 0;
    }
    return { frames, sum, lengthFrames };
  } catch (error) {
    assert.equal(refusal(error), 'ERR_SM_FILE_FORMAT');
    return { message: error.message };
  }
}

/** @param framesPerByte - The most audio that the format can pack into a byte. */
function fileTarget(make, headerBytes, framesPerByte) {
  return {
    async check(random) {
      const { bytes, frames } = make(random);
      const isWhole = random.oneIn(16);
      const file = isWhole ? bytes : mutate(random, bytes, headerBytes);
      const found = await read(file);
      if (isWhole && frames !== undefined) assert.equal(found.frames, frames);
      if (random.oneIn(8)) {
        const chunked = await read(split(random, file));
        assert.deepEqual([chunked.frames, chunked.sum], [found.frames, found.sum]);
      }
      if (found.message) return 'refused';
      assert(found.frames <= framesPerByte * file.length);
      if (framesPerByte <= 2) assert.equal(found.lengthFrames, found.frames);
      return 'read';
    },
  };
}

function words(isBigEndian, ...fields) {
  const bytes = Buffer.alloc(fields.reduce((sum, [width]) => sum + width, 0));
  const write = isBigEndian ? 'writeUIntBE' : 'writeUIntLE';
  fields.reduce((at, [width, value]) => bytes[write](value, at, width), 0);
  return bytes;
}

const WAV_CODECS = [8, 16, 24, 32].map((bits) => [1, bits]);
WAV_CODECS.push([3, 32], [3, 64], [6, 8], [7, 8], [0x11, 4]);

function makeWav(random) {
  const kind = random.pick(['RIFF', 'RIFF', 'RIFX', 'RF64']);
  const own = (...fields) => words(kind === 'RIFX', ...fields);
  const chunk = (id, body, size = body.length) => [
    Buffer.from(id),
    own([4, size]),
    body,
    Buffer.alloc(body.length % 2),
  ];
  const [tag, bits] = random.pick(WAV_CODECS);
  const [channels, blocks, isExtensible] = [
    1 + random.size(3),
    1 + random.size(12),
    random.oneIn(4),
  ];
  const blockBytes = channels * (bits === 4 ? 12 : bits / 8);
  const frames = blocks * (bits === 4 ? 17 : 1);
  const data = random.bytes(blocks * blockBytes);
  const format = own(
    ...[
      [2, isExtensible ? 0xfffe : tag],
      [2, channels],
      [4, 8000],
      [4, 8000 * blockBytes],
    ],
    ...[
      [2, blockBytes],
      [2, bits],
    ],
    ...(isExtensible
      ? [
          [2, 22],
          [2, bits],
          [4, 0],
          [4, tag],
          [6, 0],
          [6, 0],
        ]
      : []),
  );
  const sizes = () =>
    [0, data.length, frames].flatMap((size) => [
      [4, size],
      [4, 0],
    ]);
  const body = Buffer.concat([
    Buffer.from('WAVE'),
    ...(kind === 'RF64' ? chunk('ds64', own(...sizes(), [4, 0])) : []),
    ...chunk('fmt ', format),
    ...(random.oneIn(3) ? chunk('fact', own([4, frames])) : []),
    ...(random.oneIn(3) ? chunk('LIST', random.bytes(random.size(9))) : []),
    ...chunk('data', data, kind === 'RF64' ? 0xffffffff : data.length),
  ]);
  return { bytes: Buffer.concat(chunk(kind, body)), frames };
}

function makeAu(random) {
  const [encoding, width] = random.pick([
    [1, 1],
    [2, 1],
    [3, 2],
    [4, 3],
    [5, 4],
    [6, 4],
    [7, 8],
    [27, 1],
  ]);
  const [channels, frames, note] = [1 + random.size(3), 1 + random.size(20), random.size(8)];
  const data = random.bytes(channels * frames * width);
  const header = [0x2e736e64, 24 + note, data.length, encoding, 8000, channels];
  const start = words(random.oneIn(2), ...header.map((word) => [4, word]));
  return { bytes: Buffer.concat([start, Buffer.alloc(note), data]), frames };
}

const AMR_FRAME_BYTES = { 0: 13, 1: 14, 2: 16, 3: 18, 4: 20, 5: 21, 6: 27, 7: 32, 8: 6, 15: 1 };

/** A frame as it is stored, whose bits are noise. */
export function amrFrame(random) {
  const [type, length] = random.pick(Object.entries(AMR_FRAME_BYTES));
  return random.bytes(length).fill((type << 3) | 4, 0, 1);
}

// Each file starts a codec of its own, which costs as much as a thousand frames. So a case is a
// chunk, and a sitting is the file that they make.
const amr = {
  sitting: 2000,
  async open(random) {
    const chunks = [createAudioEncoder({ format: 'amr', formats: [amrFileFormat] }).header()];
    if (random.oneIn(8)) chunks[0] = mutate(random, chunks[0]);
    return {
      check() {
        const isWhole = random.oneIn(2);
        chunks.push(isWhole ? amrFrame(random) : mutate(random, amrFrame(random), 1));
        return isWhole ? 'whole' : 'damaged';
      },
      async close() {
        const { frames = 0 } = await read(chunks);
        assert(frames % 160 === 0 && frames <= 160 * Buffer.concat(chunks).length);
      },
    };
  },
};

/** Layer III at 8 kHz and 8 kbit/s, with tags and a Xing header around frames of noise. */
function makeMp3(random) {
  const frame = () => Buffer.concat([Buffer.from('ffe318c4', 'hex'), random.bytes(68)]);
  const frames = random.list(7, frame);
  if (random.oneIn(2)) frames[0].write('Xing\0\0\0\x01\0\0\0\x06LAME', 13, 'latin1');
  const tags = ['', 'ID3\x04\0\0\0\0\0\x02ab', 'TAG'.padEnd(128), 'APETAGEX'.padEnd(32, '\0')];
  const [before, after] = [tags[random.below(2)], random.pick(tags)].map((tag) => Buffer.from(tag));
  return { bytes: Buffer.concat([before, ...frames, after]) };
}

export const audioFileTargets = {
  wav: fileTarget(makeWav, 64, 2),
  au: fileTarget(makeAu, 24, 1),
  amr,
  // Each case starts libmpg123. Only the search for frames and tags is ours.
  mp3: { ...fileTarget(makeMp3, 60, 48), cases: 20_000 },
};
