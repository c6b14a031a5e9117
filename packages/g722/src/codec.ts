import type { Codec, Firmware, Host, Scope } from '@voiceband/core/firmware';
import { adpcmKernel, type AdpcmKernel } from './generated/adpcm';
import { buildTables } from './tables';

/** A coder's state is that of its two bands, and then the samples by which its filters delay. */
const [STATE_BYTES, BANDS_BYTES, DELAY_SAMPLES] = [220, 176, 22];
/** 120 ms, which is the most that a coder is given at a time. */
const MAX_OCTETS = 960;

/** What the coders of one module share. */
interface Shared {
  readonly kernel: AdpcmKernel;
  readonly tables: number;
  /** Where a payload lies while it is coded. */
  readonly octets: number;
  readonly spareState: number;
}

function load({ memory }: Host): Shared {
  const kernel = memory.kernel(adpcmKernel);
  return {
    kernel,
    tables: memory.store(buildTables()),
    octets: memory.alloc(MAX_OCTETS),
    spareState: memory.alloc(STATE_BYTES),
  };
}

function startCoder(scope: Scope): Shared & { state: number } {
  const shared = scope.host.require<Shared>('g722', 'g722');
  return { ...shared, state: scope.alloc(STATE_BYTES) };
}

const codec: Codec = {
  name: 'g722',
  encodingName: 'G722',
  payloadType: 9,
  // The clock is half the sampling rate, by an old mistake that RFC 3551 §4.5.2 keeps.
  clockRate: 8000,
  sampleRates: [16_000],
  sampleBased: true,
  ticksOf: (frame) => frame.length,

  createEncoder(scope, { frameSamples }) {
    const { kernel, tables, octets, state } = startCoder(scope);
    const { memory } = scope.host;
    const count = frameSamples >> 1;
    let payload: Uint8Array = new Uint8Array(0);
    return {
      encode(pointer) {
        kernel.encode(tables, state, pointer, octets, count);
        // Growing the memory empties the view.
        if (payload.length === 0) payload = memory.u8.subarray(octets, octets + count);
        return payload;
      },
    };
  },

  createDecoder(scope) {
    const { kernel, tables, octets, state, spareState } = startCoder(scope);
    const { memory } = scope.host;
    return {
      decode(frame, pointer) {
        memory.u8.set(frame, octets);
        kernel.decode(tables, state, octets, pointer, frame.length);
      },
      // Left as it was before a long loss, the decoder would come back with a burst of up to 12 dB.
      // So it decodes what an encoder in step with it would have sent for the concealment.
      follow(pointer, length) {
        const count = (length - DELAY_SAMPLES) >> 1;
        const input = pointer + 2 * DELAY_SAMPLES;
        memory.u8.copyWithin(spareState, state, state + BANDS_BYTES);
        memory.u8.copyWithin(spareState + BANDS_BYTES, pointer, input);
        kernel.encode(tables, spareState, input, octets, count);
        kernel.decode(tables, state, octets, pointer, count);
      },
    };
  },
};

/** The firmware `g722`, which gives RTP endpoints and calls the codec of the same name. */
export const g722: Firmware = { name: 'g722', codecs: [codec], load };
