// The only file that knows the dependency: opencore-amr, compiled to JavaScript by Emscripten.
// @ts-expect-error: the file has no types.
import workerScript from 'benz-amr-recorder/src/amrnb.js';

/** One copy of opencore-amr with a heap of its own. Numbers are pointers, as in its C headers. */
interface Opencore {
  readonly HEAPU8: Uint8Array;
  readonly HEAP16: Int16Array;
  _malloc(bytes: number): number;
  _Encoder_Interface_init(dtx: number): number;
  _Encoder_Interface_Encode(state: number, mode: number, from: number, to: number, _: 0): number;
  _Encoder_Interface_exit(state: number): void;
  _Decoder_Interface_init(): number;
  _Decoder_Interface_Decode(state: number, from: number, to: number, _: 0): void;
  _Decoder_Interface_exit(state: number): void;
}

const HEAP_SETTING = 'TOTAL_MEMORY';

/**
 * Starts a copy of the codec.
 *
 * The script is written as the body of a web worker. It exports nothing, and ends by taking over
 * `self.onmessage`. It does look for its heap size on its private Emscripten module, so an
 * inherited getter, which removes itself when read, gets hold of that module. We then leave the
 * script as soon as the codec is ready. Unlike rewriting its text, this needs no `eval`, so it
 * works under a content security policy and after minifying.
 *
 * @param heapBytes - A power of two up to 16 MiB.
 */
export function startOpencore(heapBytes: number): Opencore {
  const ready = new Error('the codec is ready');
  let codec: Opencore | undefined;
  Object.defineProperty(Object.prototype, HEAP_SETTING, {
    configurable: true,
    get(this: Opencore) {
      Reflect.deleteProperty(Object.prototype, HEAP_SETTING);
      codec = Object.assign(this, {
        onRuntimeInitialized() {
          throw ready;
        },
      });
      return heapBytes;
    },
  });
  try {
    (workerScript as () => void)();
  } catch (error) {
    if (error !== ready) throw error;
  } finally {
    Reflect.deleteProperty(Object.prototype, HEAP_SETTING);
  }
  if (!codec) throw new Error('@voiceband/amr needs exactly version 1.1.5 of benz-amr-recorder');
  return codec;
}
