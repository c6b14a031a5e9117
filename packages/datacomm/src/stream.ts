import { type Channel, VoicebandError } from '@voiceband/core';
import { requireHalves } from './line';
import type { DataReceiver } from './rx/receiver';
import type { DataTransmitter } from './tx/transmitter';

/** A data channel as web streams, which Node's `pipeline` and `Duplex.fromWeb` take too. */
export interface DataStream {
  /**
   * The received octets; with HDLC, a chunk for each frame. It ends when the receiver is stopped,
   * and fails at an overrun or a bad frame. Cancelling it closes the receiver.
   */
  readonly readable: ReadableStream<Uint8Array>;
  /**
   * The octets to send, with back-pressure; with HDLC, a frame for each chunk. Closing it finishes
   * the transmitter, and completes after the last bit. It fails at an underrun.
   */
  readonly writable: WritableStream<Uint8Array | string>;
}

async function nextChunk(rx: DataReceiver): Promise<Uint8Array | undefined> {
  for (await rx.event; !rx.closed; await rx.event) {
    const next = rx.status();
    if (next.status === 'overrun') {
      const message = `the stream was not read in time, and ${next.lostOctets} octets are lost`;
      throw new VoicebandError('ERR_SM_NO_CAPACITY', message);
    }
    if (next.status !== 'data') continue;
    const frame = rx.readFrame();
    if (frame === undefined) return rx.read();
    if (frame.verdict === 'good') return frame.data;
    const message = `a frame's verdict is ${frame.verdict}; listen for frame to get such frames too`;
    throw new VoicebandError('ERR_SM_BAD_DATA_LENGTH', message);
  }
  return undefined;
}

function readableOf(rx: DataReceiver): ReadableStream<Uint8Array> {
  let isCancelled = false;
  const source: UnderlyingDefaultSource<Uint8Array> = {
    async pull(controller) {
      const chunk = await nextChunk(rx).catch((error: unknown) => {
        rx.close();
        throw error;
      });
      if (chunk) controller.enqueue(chunk);
      else if (!isCancelled) controller.close();
    },
    cancel() {
      isCancelled = true;
      rx.close();
    },
  };
  return new ReadableStream(source, { highWaterMark: 0 });
}

function writableOf(tx: DataTransmitter): WritableStream<Uint8Array | string> {
  const fail = (error: unknown): never => {
    tx.close();
    throw error;
  };
  return new WritableStream({
    // An abort must not wait for a write that is blocked.
    start: ({ signal }) => signal.addEventListener('abort', () => tx.close()),
    write: (chunk) => tx.write(chunk, { blocking: true }).then(() => undefined, fail),
    async close() {
      tx.control({ command: 'finish' });
      if ((await tx.wait()).reason === 'finished') return;
      const message = 'the transmitter was stopped before it had sent the whole stream';
      throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
    },
  });
}

function configured<Half>(half: Half | undefined, side: string): Half {
  if (half) return half;
  const message = `datacommStream: the channel has no protocol that ${side}`;
  throw new VoicebandError('ERR_SM_WRONG_CHANNEL_STATE', message);
}

/** Returns the streams of a channel that has been configured. Each throws if its half has not. */
export function datacommStream(channel: Channel): DataStream {
  const { rx, tx } = requireHalves(channel, 'datacommStream');
  let readable: DataStream['readable'] | undefined;
  let writable: DataStream['writable'] | undefined;
  return {
    get readable() {
      return (readable ??= readableOf(configured(rx, 'receives')));
    },
    get writable() {
      return (writable ??= writableOf(configured(tx, 'sends')));
    },
  };
}
