import assert from 'node:assert/strict';
import { decodeMessage } from '../../packages/adsi/src/messages/decode';
import { decodeKeys, encodeKeys } from '../../packages/adsi/src/messages/dtmf';
import { encodeCall, encodeWaiting } from '../../packages/adsi/src/messages/encode';
import { checksumOf } from '../../packages/adsi/src/messages/format';
import { HdlcDecoder, hdlcEncoder } from '../../packages/datacomm/src/encodings/hdlc';
import { assertFinite, assertSameBytes } from '../lib/checks.js';
import { mutate } from '../lib/mutate.js';

const MOST_OCTETS = 16;

const hdlc = {
  sitting: 100,
  open(random) {
    const [crcBits, crcPolynomial] = random.pick([
      [16, 0x1021],
      [32, 0x04c11db7],
      [0, 0],
      [5, 5],
    ]);
    const settings = { type: 'hdlc', crcBits, crcPolynomial, idleOnes: random.pick([0, 7, 15]) };
    const frames = [];
    const output = { frame: (frame) => frames.push(frame), idle() {} };
    const decoder = new HdlcDecoder(settings, output, MOST_OCTETS);
    function bitsOf(data) {
      const bits = [];
      const outbox = { octets: { take: () => data }, frameLengths: [data.length] };
      hdlcEncoder({ ...settings, initialFlags: 2 }).encode(outbox, bits);
      return bits;
    }
    return {
      check() {
        const data = random.bytes(1 + random.size(MOST_OCTETS + 8));
        const isWhole = random.oneIn(4) && data.length <= MOST_OCTETS;
        frames.length = 0;
        const line = Array.from(isWhole ? bitsOf(data) : mutate(random, bitsOf(data)));
        while (line.length > 0) {
          const bits = line.splice(0, random.oneIn(8) ? 1 + random.below(8) : 8);
          const word = bits.reduce((sum, bit, n) => sum | ((bit & 1) << n), 0);
          decoder.bits(word, bits.length);
        }
        for (const { data, verdict } of frames) {
          assert(data.length >= 1 && data.length <= MOST_OCTETS, `${data.length} ${verdict}`);
        }
        if (isWhole) {
          // Whatever came before it.
          assert.equal(frames.at(-1).verdict, 'good');
          assertSameBytes(frames.at(-1).data, data);
        }
        return frames.at(-1)?.verdict ?? 'nothing';
      },
    };
  },
};

const digits = (random) => random.list(3 + random.size(12), () => random.below(10)).join('');

function callerIdMessages(random) {
  const format = random.pick(['mdmf', 'mdmf', 'sdmf']);
  const extra = () => ({ id: 32 + random.below(200), bytes: random.bytes(random.size(20)) });
  const common = {
    format,
    modem: 'bell202',
    parameters: format === 'sdmf' ? [] : random.list(random.size(2), extra),
  };
  const call = {
    ...common,
    number: digits(random),
    name: 'A Caller',
    month: 12,
    day: 31,
    hour: 23,
    minute: 59,
  };
  const on = random.oneIn(2);
  const messages = [encodeCall('fuzz', call), encodeWaiting('fuzz', { ...common, on })];
  assert.equal(decodeMessage(messages[0]).number, call.number);
  assert.equal(decodeMessage(messages[1]).on, on);
  return messages;
}

const callerId = {
  sitting: 50,
  open(random) {
    const messages = callerIdMessages(random);
    return {
      check() {
        const bytes = Uint8Array.from(mutate(random, random.pick(messages), 6));
        // Most get a right length and checksum, to reach the parameters.
        if (bytes.length > 2 && !random.oneIn(8)) {
          bytes[1] = bytes.length - 3;
          bytes[bytes.length - 1] = checksumOf(bytes.subarray(0, -1));
        }
        const message = decodeMessage(bytes);
        if (!message) return 'refused';
        assertFinite(message);
        assert.equal(checksumOf(bytes), 0);
        assert.match(message.number ?? '', /^[\d+*#() -]*$/);
        const { month = 1, day = 1, hour = 0, minute = 0 } = message;
        assert(month >= 1 && month <= 12 && day >= 1 && day <= 31 && hour < 24 && minute < 60);
        return 'read';
      },
    };
  },
};

const KEYS = '0123456789ABCD*#';

const dtmfCallerId = {
  check(random) {
    const number = digits(random);
    const whole = encodeKeys(random.pick(['a-c', 'a-hash', 'd-c', 'hash']), { number });
    assert.equal(decodeKeys(whole).number, number);
    const codes = mutate(
      random,
      [...whole].map((key) => KEYS.indexOf(key)),
    );
    const keys = Array.from(codes, (code) => KEYS[code & 15]).join('');
    const read = decodeKeys(keys);
    if (!read) return 'refused';
    assert(read.numberAbsence || (/^\d{3,20}$/.test(read.number) && keys.includes(read.number)));
    return 'read';
  },
};

export const lineDataTargets = { hdlc, 'caller-id': callerId, 'dtmf-caller-id': dtmfCallerId };
