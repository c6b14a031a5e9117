// One caller, from its offer to the checks that follow its hang-up.
import assert from 'node:assert/strict';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openAudioFile } from '@voiceband/audio/node';
import { createCall } from '@voiceband/call';
import { readPages, sendFax } from '@voiceband/fax';
import { KEYS } from '@voiceband/testing/signals';
import { openWire } from './wire.js';

export const KINDS = [
  'menu',
  'menu by tones',
  'menu by SRTP',
  'conference',
  'fax over audio',
  'fax over T.38',
];

export const codecsOf = (kind) => ['pcmu', 'pcma', ...(kind.startsWith('fax') ? [] : ['g722'])];

/** How long anything may take that is due at once. It is long, since the machine may be busy. */
const PATIENCE_MS = 20_000;
const FAX_MS = 90_000;
/** Tones and modems cannot ride out a gap, and a busy machine holds the phones up at times. */
const DEEP_JITTER = { initialDelayMs: 400, targetDelayMs: 400, maxDelayMs: 2000 };
const PAGES = await readPages(Buffer.from(`P4 1728 40 ${'@  '.repeat(72 * 40)}`));

/** Waits until `isDone()`, or fails with `what`. */
export async function until(what, isDone, limitMs = PATIENCE_MS) {
  for (let ms = 0; !isDone(); ms += 50) {
    assert(ms < limitMs, typeof what === 'function' ? what() : what);
    await sleep(50);
  }
}

/** Reads a recording to its end, and returns its length and the peak of its far end. */
async function playBack(file) {
  const audio = await openAudioFile(file);
  let [frames, peak] = [0, 0];
  for await (const [left] of audio) {
    frames += left.length;
    for (const sample of left) peak = Math.max(peak, sample);
  }
  return { durationMs: (1000 * frames) / audio.sampleRate, peak };
}

class Caller {
  sent = '';
  heard = '';
  collected = '';
  /** How the pool's call ended, once it has. */
  end;
  #answer;

  constructor(run, kind, random, codec) {
    Object.assign(this, { run, kind, random, codec, id: run.nextId++ });
    this.file = join(run.folder, `${this.id}.wav`);
    this.isFax = kind.startsWith('fax');
  }

  async dial() {
    const { run, kind, random, id, file, isFax } = this;
    const byTones = kind === 'menu by tones';
    const options = {
      srtp: kind === 'menu by SRTP' ? 'required' : 'off',
      ...((isFax || byTones) && { jitter: DEEP_JITTER }),
    };
    const codecs = [this.codec ?? random.pick(codecsOf(kind))];
    // A modem trains again after each loss, so it is given fewer.
    const lossOneIn = kind === 'fax over audio' ? 1000 : 40;
    this.wire = await openWire(random, { lossOneIn, tally: run.tally });
    this.phone = await createCall(run.phones, { ...options, codecs });
    const offer = this.#carry(this.phone.offer());
    this.placed = await run.pool.place({ id, kind, offer, file, options, prompt: run.prompt });
    this.placed.on('message', ({ digit = '', collected = '', answer }) => {
      this.heard += digit;
      this.collected += collected;
      this.#answer ??= answer;
    });
    this.placed.ended.then((end) => {
      this.end = end;
      this.phone.close();
    });
    await this.#accept(this.placed.answer);
  }

  #carry(offer) {
    const carried = this.wire.carry('phone', offer);
    return this.kind === 'menu by tones' ? carried.replaceAll('telephone-event', 'none') : carried;
  }

  async #accept(answer) {
    if (!this.end) await this.phone.accept(this.wire.carry('call', answer));
  }

  async #reoffer(makeOffer) {
    if (this.end) return;
    this.#answer = undefined;
    try {
      this.placed.send(this.#carry(await makeOffer()));
      await until('a re-offer was not answered', () => this.#answer || this.end);
      await this.#accept(this.#answer);
      this.run.tally.reoffers++;
    } catch (error) {
      if (!this.end) throw error;
    }
  }

  /** Presses keys, with a session refresh in the midst of some, and a hold between others. */
  async talk(isOver) {
    const { phone, random } = this;
    await phone.play(this.run.prompt);
    while (!this.end && !isOver()) {
      const keys = random.list(1 + random.below(4), () => random.pick(KEYS)).join('');
      this.sent += keys;
      const refresh =
        random.oneIn(3) && sleep(random.below(300)).then(() => this.#reoffer(() => phone.offer()));
      await Promise.all([phone.sendDigits(keys), refresh]);
      const isHeard = () => this.end || this.heard.length >= this.sent.length;
      await until(() => `it heard ${this.heard} of ${this.sent}`, isHeard);
      if (!random.oneIn(5)) continue;
      await this.#reoffer(() => phone.offer({ direction: 'inactive' }));
      await sleep(random.below(600));
      await this.#reoffer(() => phone.offer({ direction: 'sendrecv' }));
      await sleep(200);
    }
    if (this.kind === 'conference') return;
    const isCollected = () => this.end || this.collected.length >= this.sent.length;
    await until(() => `it collected ${this.collected} of ${this.sent}`, isCollected);
  }

  async fax() {
    let result;
    const sending = sendFax(this.phone.channel, { pages: PAGES }).wait();
    sending.then(
      (value) => (result = value),
      (error) => (result = error),
    );
    await sleep(this.random.below(2000));
    await this.#reoffer(() =>
      this.kind === 'fax over T.38' ? this.phone.offerT38() : this.phone.offer(),
    );
    await until('a fax did not end', () => result, FAX_MS);
    if (!this.end) assert.equal(result.reason, 'finished', result.message);
    // The receiver has yet to hear the last frame.
    await sleep(1500);
  }

  async check(isWhole) {
    const { run, sent, heard, collected, end, isFax } = this;
    const check = (keys) => assert.equal(keys, isWhole ? sent : sent.slice(0, keys.length));
    if (!isFax) check(heard);
    if (this.kind !== 'conference') check(collected);
    run.tally.digits += isFax ? 0 : heard.length;
    if (end.reason === 'worker-died') {
      assert.equal(this.placed.worker, run.killedWorker, 'it ended with another worker');
      run.tally.killed++;
      // The header is written within a second.
      if (heard.length > 6) assert((await playBack(this.file)).durationMs > 0);
      return;
    }
    await until('a promise of the call was never settled', () => run.reports.has(this.id));
    const { callMs, recorded, fax } = run.reports.get(this.id);
    run.reports.delete(this.id);
    const { durationMs, peak } = await playBack(this.file);
    assert.deepEqual([recorded.droppedMs, recorded.durationMs], [0, durationMs]);
    assert(Math.abs(durationMs - callMs) <= 40, `${durationMs} ms of ${callMs} were recorded`);
    run.tally.recordings++;
    if (heard.length > 6) assert(peak > 1000, 'the recording is silent');
    if (!isFax || !isWhole) return;
    assert.deepEqual(fax.pages, PAGES);
    run.tally.faxes++;
  }
}

/**
 * Makes a call and checks it. Resolves with whether the pool took it.
 *
 * @param isOver - Says when a caller who presses keys has had enough.
 * @param hangUpMs - When it hangs up, whatever it is doing. By default it finishes first.
 * @param codec - By default it picks one.
 * @param onPlaced - Gets its worker, or nothing if it was refused.
 */
export async function makeCall(run, kind, random, { isOver, hangUpMs, codec, onPlaced }) {
  const caller = new Caller(run, kind, random, codec);
  let timer;
  try {
    await caller.dial().finally(() => onPlaced?.(caller.placed?.worker));
    if (hangUpMs !== undefined) timer = setTimeout(() => caller.placed.close(), hangUpMs);
    await (caller.isFax ? caller.fax() : caller.talk(isOver));
    const isWhole = !caller.end;
    caller.placed.close();
    await caller.placed.ended;
    await caller.check(isWhole);
    run.tally.calls++;
  } catch (error) {
    const wasKilled = error.code === 'ERR_SM_NO_SUCH_MODULE' && run.killedWorker !== undefined;
    if (error.code === 'ERR_SM_NO_CAPACITY') run.tally.refused++;
    else if (!wasKilled) run.fail(`call ${caller.id}, ${kind}: ${error.message}`);
  } finally {
    clearTimeout(timer);
    for (const each of [caller.placed, caller.phone, caller.wire]) each?.close();
    await rm(caller.file, { force: true });
  }
  return caller.placed !== undefined;
}
