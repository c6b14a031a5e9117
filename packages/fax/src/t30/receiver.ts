import { chosenModem, T30_MODEMS } from '@voiceband/fmp/firmware';
import type { Burst } from './bursts';
import { isSameModem, readDcs, readDis, type Settings, writeDis } from './capabilities';
import { type Arrival, ReceivedDocument } from './document';
import type { EcmBlock } from './ecm';
import { EcmPage } from './ecm-page';
import type { FaxProgress } from './events';
import {
  type Frame,
  isPostPageCommand,
  type PostPageCommand,
  readCommand,
  readPps,
  writePpr,
} from './frames';
import type { Procedure } from './line';
import { isBrief, PlainPage } from './plain-page';
import { needsRetraining, passesTrainingCheck } from './quality';
import { CallEnded, type FaxReason } from './reasons';
import { Terminal, type TerminalContext, type TerminalOptions } from './terminal';
import { T1_MS, T2_MS, TRIES } from './timers';

export interface ReceiverOptions extends TerminalOptions {
  readonly maxPages: number;
}

interface Reply {
  readonly name: string;
  readonly field?: Uint8Array;
}

const BEFORE_CED_MS = 200;
const CED_MS = 3000;
/** T2 at its nominal value, so that our DIS is in time for a sender that waits no longer than T2. */
const AFTER_EOM_MS = 6000;
/** After the longest training and check, and before the sender's T4 runs out. */
const TRAINING_CHECK_WAIT_MS = 3500;
/** When a carrier seems lost, the sender may well go on to the end of its page. */
const REST_OF_PAGE_MS = 60_000;
const LONGEST_PAGE_MS = 3_600_000;
const MAX_DOCUMENT_BYTES = 256 * 1024 * 1024;
/** A call is going nowhere once it has passed both of these with no new page or frame. */
const STALL = { bursts: 16, durationMs: 180_000 };

/**
 * The end of a call that answers, and receives a document. It takes each command whenever it comes,
 * since real senders keep to no strict order. It never sends CRP, which some take for MCF.
 */
export class Receiver extends Terminal<ReceiverOptions> {
  readonly document = new ReceivedDocument((report) => this.context.emit('page', report));
  #deadlineMs = 0;
  /** Set while we send DIS and wait for a DCS. */
  #identifying: { sinceMs: number; waitMs: number } | undefined;
  #settings: Settings | undefined;
  #awaitsCheck = false;
  /** Set once the line has passed its check. */
  #page: PlainPage | EcmPage | undefined;
  #lastReply: Reply | undefined;
  /** The last command that closed a page or a block, in case it comes again. */
  #closed: { id: string; reply: Reply; block?: EcmBlock } | undefined;
  /** The block for which we have sent PPR. */
  #requested: string | undefined;
  #isComplete = false;
  #junkInARow = 0;
  #progress = { atMs: 0, bursts: 0 };

  constructor(options: ReceiverOptions, context: TerminalContext) {
    super('answerer', options, context);
  }

  protected *converse(): Procedure<FaxReason> {
    const { line } = this;
    // Plain CED, as ANSam would invite V.34.
    yield* line.send(
      { type: 'silence', durationMs: BEFORE_CED_MS },
      { type: 'tone', tone: 'ced', durationMs: CED_MS },
    );
    this.#identifying = { sinceMs: line.nowMs, waitMs: this.options.waitMs };
    this.#deadlineMs = line.nowMs;
    for (;;) {
      const burst = yield* line.receive(this.#deadlineMs);
      if (burst) yield* burst.fast ? this.#takeFast(burst) : this.#takeControl(burst);
      else if (this.#identifying) yield* this.#identify(this.#identifying);
      else if (this.#awaitsCheck) yield* this.#judgeCheck(false);
      else return 'sender-silent';
      this.#checkProgress();
    }
  }

  protected conclude(reason: FaxReason): FaxReason {
    const page = this.#page;
    const arriving = this.line.drain().find(({ fast }) => fast);
    if (arriving && page?.bytes === 0) page.add(arriving);
    this.#keepUnconfirmed({ mayBeGood: true });
    // Many senders drop the line after the last page, with no DCN.
    if (this.#isComplete) return this.document.isWhole ? 'finished' : 'pages-damaged';
    if (reason !== 'remote-hung-up') return reason;
    const causes: Record<string, FaxReason | undefined> = {
      FTT: 'training-failed',
      PPR: 'too-many-errors',
      RTN: 'pages-damaged',
    };
    return causes[this.#lastReply?.name ?? ''] ?? reason;
  }

  protected progress(): FaxProgress | undefined {
    const bytes = this.#page ? this.#page.bytes + this.line.arrivingBytes : 0;
    return bytes > 0 ? { pageNumber: this.document.pages.length + 1, bytes } : undefined;
  }

  *#identify({ sinceMs, waitMs }: { sinceMs: number; waitMs: number }): Procedure {
    const { line, options } = this;
    const limitMs = Math.max(sinceMs, line.attachedMs) + waitMs;
    if (line.nowMs >= limitMs) throw this.notIdentified();
    // A DIS offers a modem at all of its rates or not at all.
    const modems = options.modems.filter((each) =>
      T30_MODEMS.every((it) => it.modulation !== each || it.bitRate <= line.maxBitRate),
    );
    const dis = this.frame('DIS', writeDis({ modems, ecm: options.ecm }));
    yield* line.reply([...this.identity('CSI'), dis]);
    // An uneven wait, longer than T4, keeps us from retrying in step with the sender.
    this.#deadlineMs = Math.min(limitMs, line.nowMs + 4500 + ((line.nowMs * 0.618) % 400));
  }

  *#takeControl(burst: Burst): Procedure {
    if (this.#page instanceof PlainPage) this.#page.noteControl(burst);
    this.noteIdentity('TSI', burst.frames);
    for (const frame of burst.frames) {
      if (frame.name === 'DCS' && frame.field.length >= 3) return this.#takeDcs(frame.field);
      const reply = this.#replyTo(frame);
      if (reply) return yield* this.#send(reply);
    }
    // The sender will repeat what we could not read, but a babbling line must not hold the call.
    if (!this.#identifying && ++this.#junkInARow <= TRIES) this.#waitAtLeast(T2_MS);
  }

  /** It is accepted even if we have sent no DIS, as one may have gone before a switch to T.38. */
  #takeDcs(field: Uint8Array): void {
    this.#keepUnconfirmed({ mayBeGood: false });
    this.#identifying = this.#page = this.#closed = this.#requested = undefined;
    this.#isComplete = false;
    this.#settings = readDcs(field);
    if (!this.#settings) throw new CallEnded('incompatible');
    this.#awaitsCheck = true;
    this.line.listen({ modem: this.#settings.modem, shortTraining: false, framed: false });
    this.#deadlineMs = this.line.nowMs + TRAINING_CHECK_WAIT_MS;
  }

  *#takeFast(burst: Burst): Procedure {
    const page = this.#page;
    if (this.#awaitsCheck && this.#settings) {
      const { modem, ecm } = this.#settings;
      const passed = passesTrainingCheck(burst.data, modem.bitRate, ecm);
      if (passed || !isBrief(burst)) yield* this.#judgeCheck(passed);
    } else if (page instanceof EcmPage) {
      if (page.add(burst)) this.#noteProgress();
      const hasEnded = burst.frames.at(-1)?.name === 'RCP';
      if (hasEnded || burst.frames.length > 0 || !isBrief(burst)) this.#awaitCommand(hasEnded);
      if (burst.frames.length > 0) this.#listenForPage({ shortTraining: true });
    } else if (page?.add(burst)) {
      this.#awaitCommand(page.hasEnded);
    }
    if (page && burst.overran) throw new CallEnded('too-long');
  }

  *#judgeCheck(passed: boolean): Procedure {
    const settings = this.#settings;
    this.#awaitsCheck = false;
    if (!passed || !settings || !this.modems.some((each) => isSameModem(each, settings.modem))) {
      this.line.listen(undefined);
      return yield* this.#send({ name: 'FTT' });
    }
    this.announce(settings);
    this.#beginPage();
    this.#listenForPage({ shortTraining: true });
    yield* this.#send({ name: 'CFR' });
  }

  #replyTo({ name, field }: Frame): Reply | undefined {
    const page = this.#page;
    if (name === 'CRP' || name === 'RR') return this.#lastReply;
    if (name === 'DTC' || (name === 'DIS' && !readDis(field).hasDocument && !this.#settings))
      throw new CallEnded('nothing-to-receive');
    if (page instanceof PlainPage)
      return isPostPageCommand(name) ? this.#replyToPage(page, name) : undefined;
    if (!page) return undefined;
    if (name === 'PPS') return this.#replyToPps(page, field);
    if (name === 'EOR' && field.length > 0) return this.#replyToEor(page, readCommand(field));
    return name === 'CTC' ? this.#replyToCtc(field) : undefined;
  }

  #replyToPage(page: PlainPage, command: PostPageCommand): Reply {
    if (!page.wasSent && this.#closed?.id === command) {
      this.#beginPage();
      return this.#closed.reply;
    }
    const arrival = page.arrival();
    const retrain = command === 'MPS' && arrival.page && needsRetraining(arrival.page);
    const reply = { name: !arrival.good ? 'RTN' : retrain ? 'RTP' : 'MCF' };
    this.#endPage(arrival, command, reply);
    this.#closed = { id: command, reply };
    return reply;
  }

  #replyToPps(page: EcmPage, field: Uint8Array): Reply | undefined {
    const pps = readPps(field);
    if (!pps) return undefined;
    const id = `${pps.page} ${pps.block}`;
    const { block } = page;
    const closed = this.#closed;
    if (closed?.id === id && closed.block && block.repeats(closed.block) && !this.#requested) {
      page.discardBlock();
      return closed.reply;
    }
    // Frames carry no block number, so those of the next block would fill the gaps in this one.
    if (this.#requested !== undefined && this.#requested !== id) {
      page.discardBlock();
      throw new CallEnded('protocol-error');
    }
    block.expect(pps.frames);
    const missing = block.missing();
    if (missing.length > 0) {
      this.#requested = id;
      return { name: 'PPR', field: writePpr(missing, block.count) };
    }
    const reply = this.#endBlock(page, pps.command, (good) => (good ? 'MCF' : 'PIN'));
    this.#closed = { id, reply, block };
    return reply;
  }

  /** EOR and CTC are honoured after any number of PPRs. */
  #replyToEor(page: EcmPage, command: PostPageCommand | undefined): Reply {
    if (this.#closed?.id === 'EOR' && !this.#requested && page.block.size === 0)
      return this.#closed.reply;
    const reply = this.#endBlock(page, command, () => 'ERR');
    this.#closed = { id: 'EOR', reply };
    return reply;
  }

  #replyToCtc(field: Uint8Array): Reply | undefined {
    const modem = chosenModem(field);
    if (!modem || !this.#settings) return undefined;
    const changed = !isSameModem(modem, this.#settings.modem);
    this.#settings = { ...this.#settings, modem };
    if (changed) this.announce(this.#settings);
    this.#listenForPage({ shortTraining: false });
    return { name: 'CTR' };
  }

  #endBlock(
    page: EcmPage,
    command: PostPageCommand | undefined,
    nameFor: (good: boolean) => string,
  ): Reply {
    this.#requested = undefined;
    page.endBlock();
    if (!command) return { name: nameFor(true) };
    const arrival = page.arrival();
    const reply = { name: nameFor(arrival.good) };
    this.#endPage(arrival, command, reply);
    return reply;
  }

  #endPage(arrival: Arrival, command: PostPageCommand, reply: Reply): void {
    const { document, options } = this;
    this.#beginPage();
    this.#noteProgress();
    document.add(arrival, command === 'EOP');
    this.#isComplete = command === 'EOP';
    if (command === 'EOM' && reply.name !== 'RTN')
      this.#identifying = { sinceMs: this.line.nowMs + AFTER_EOM_MS, waitMs: T1_MS };
    const isFull = arrival.good && command !== 'EOP' && document.pages.length >= options.maxPages;
    const tooMany = document.pages.length > options.maxPages;
    if (isFull || tooMany || document.arrivals > TRIES * options.maxPages)
      this.#refuse('too-many-pages');
    if (document.bytes > MAX_DOCUMENT_BYTES) this.#refuse('too-long');
  }

  #refuse(reason: FaxReason): never {
    this.#isComplete = false;
    throw new CallEnded(reason);
  }

  #beginPage(): void {
    const settings = this.#settings;
    if (settings) this.#page = settings.ecm ? new EcmPage(settings) : new PlainPage(settings);
  }

  /** Keeps what has come of a page that will get no verdict. */
  #keepUnconfirmed({ mayBeGood }: { mayBeGood: boolean }): void {
    if (!this.#page || this.#page.bytes === 0) return;
    const { page, good } =
      this.#page instanceof EcmPage ? this.#page.fragment() : this.#page.arrival();
    if (page) this.document.add({ page, good: good && mayBeGood }, false);
  }

  #listenForPage({ shortTraining }: { shortTraining: boolean }): void {
    if (!this.#settings) return;
    const { modem, ecm } = this.#settings;
    this.line.listen({ modem, shortTraining, framed: ecm }, LONGEST_PAGE_MS);
  }

  *#send(reply: Reply): Procedure {
    this.#lastReply = reply;
    this.#junkInARow = 0;
    yield* this.line.reply([this.frame(reply.name, reply.field)]);
    this.#deadlineMs = this.line.nowMs + (this.#identifying ? AFTER_EOM_MS : T2_MS);
  }

  #awaitCommand(hasEnded: boolean): void {
    this.#deadlineMs = this.line.nowMs + (hasEnded ? T2_MS : REST_OF_PAGE_MS);
  }

  #waitAtLeast(durationMs: number): void {
    this.#deadlineMs = Math.max(this.#deadlineMs, this.line.nowMs + durationMs);
  }

  #noteProgress(): void {
    this.#progress = { atMs: this.line.nowMs, bursts: 0 };
  }

  #checkProgress(): void {
    if (!this.#settings) return this.#noteProgress();
    const { atMs } = this.#progress;
    if (++this.#progress.bursts > STALL.bursts && this.line.nowMs - atMs > STALL.durationMs)
      throw new CallEnded('no-progress');
  }
}
