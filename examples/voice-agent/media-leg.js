import { EventEmitter } from 'node:events';
import { toG711Frames } from '@voiceband/audio';
import { createSink, createSource, openModule } from '@voiceband/core';
import { createPath, pathsFirmware } from '@voiceband/paths';
import { listenFor, td } from '@voiceband/tonedetect';

const EPOCH_MS = 20;
const SAME_PRESS_MS = 1000;

/**
 * One call on a WebSocket in the Twilio Media Streams format. It emits `start`, `digit`, `beep`,
 * `said` once speech has been played to its end, and `error` for a message that it cannot use.
 */
export class MediaLeg extends EventEmitter {
  // The caller's audio drives the clock, so the network's jitter leaves no gaps in it.
  #module = openModule({ firmware: [pathsFirmware, td], clock: 'manual' });
  #source = createSource(this.#module, { format: 'ulaw' });
  #path = createPath(this.#module);
  #socket;
  #streamSid;
  #presses = [];
  #turn = 0;

  constructor(socket) {
    super();
    this.#path.connect(this.#source.datafeed);
    this.#path.toneDetect({ eliminate: true });
    this.#path.on('digit', ({ digit }) => this.#press(digit, 'audio'));

    const channel = this.#module.allocChannel('input');
    channel.connect(this.#source.datafeed);
    listenFor(channel, { beeps: true }).on('beep', (beep) => this.emit('beep', beep));

    const sink = createSink(this.#module, { sampleRate: 16000 });
    sink.connect(this.#path.datafeed);
    /** The caller with the keys taken out: a stream of 16-bit little-endian PCM at 16 kHz. */
    this.audio = sink.readable;

    this.#socket = socket;
    socket.on('message', (text) => {
      try {
        this.#receive(JSON.parse(text));
      } catch (error) {
        this.emit('error', error);
      }
    });
    socket.on('error', (error) => this.emit('error', error));
    socket.on('close', () => {
      this.#module.advance(this.#path.latencyMs + 2 * EPOCH_MS); // the last words are still inside
      this.#module.close();
    });
  }

  /** Speaks, in place of any earlier speech. The arguments are those of `toG711Frames`. */
  async say(speech, options) {
    const turn = this.interrupt();
    for await (const frame of toG711Frames(speech, options)) {
      if (turn !== this.#turn || this.#module.closed) return;
      await this.#send('media', { media: { payload: Buffer.from(frame).toString('base64') } });
    }
    await this.#send('mark', { mark: { name: String(turn) } });
  }

  /** Stops speaking, and drops what the far end has not yet played. */
  interrupt() {
    if (this.#turn > 0) this.#send('clear');
    return ++this.#turn;
  }

  #send(event, fields) {
    const text = JSON.stringify({ event, streamSid: this.#streamSid, ...fields });
    return new Promise((resolve) => this.#socket.send(text, resolve));
  }

  #receive({ event, start, media, dtmf, mark }) {
    if (event === 'start') {
      this.#streamSid = start.streamSid;
      this.emit('start', start);
    } else if (event === 'media' && media.track !== 'outbound') {
      this.#source.write(Buffer.from(media.payload, 'base64'));
      while (this.#source.bufferedMs >= EPOCH_MS) this.#module.advance(EPOCH_MS);
    } else if (event === 'dtmf' && /^[\d*#A-D]$/.test(dtmf.digit)) {
      this.#press(dtmf.digit, 'message');
    } else if (event === 'mark' && mark.name === String(this.#turn)) {
      this.emit('said');
    } else if (event === 'stop') {
      this.#socket.close();
    }
  }

  /** A carrier may send one press both as a message and in the audio. The first to come counts. */
  #press(digit, by) {
    const atMs = this.#module.timeMs;
    this.#presses = this.#presses.filter((each) => atMs - each.atMs < SAME_PRESS_MS).slice(-32);
    const twin = this.#presses.findIndex((each) => each.digit === digit && each.by !== by);
    if (twin >= 0) return void this.#presses.splice(twin, 1);
    this.#presses.push({ digit, by, atMs });
    this.emit('digit', digit);
  }
}
