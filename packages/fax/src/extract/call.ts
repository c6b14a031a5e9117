import { peakToDbm0 } from '@voiceband/core';
import { chosenModem, describeT30Frame, t30FrameName } from '@voiceband/fmp/firmware';
import { readDcs, type Settings } from '../t30/capabilities';
import type { Arrival } from '../t30/document';
import { type Frame, parseFrame } from '../t30/frames';
import { isBrief } from '../t30/plain-page';
import { passesTrainingCheck } from '../t30/quality';
import { CallEnded } from '../t30/reasons';
import { senseOf } from './content';
import { OverheardDocument } from './document';
import type { ExtractedOrigin, FaxExtractEvent } from './events';
import { Dialogue, type Outcome } from './outcome';
import { PageReader } from './page-reader';
import { Parties } from './parties';
import type { FastBurst, Heard, RawFrame, Span } from './side';
import { counted } from './wording';

/** The longest of T.30's timers. */
const QUIET_MS = 65_000;
/** Time for the other machine's DCN, or a repeat. */
const AFTER_DCN_MS = 5000;
/** A machine that still waits repeats its tone or its DIS sooner than this. */
const REDIAL_MS = 10_000;
const TOO_LONG: Outcome = {
  reason: 'too-long',
  message: 'The call holds too much to be read whole.',
};

const namesIn = (heard: Heard): (string | undefined)[] =>
  heard.kind === 'control'
    ? heard.frames.map((each) => (each.good ? t30FrameName(each.data) : ''))
    : [];

/** Follows one call between two other machines. */
export class CallReader {
  readonly #origin: ExtractedOrigin;
  readonly #report: (event: FaxExtractEvent) => void;
  readonly #dialogue = new Dialogue();
  readonly #document = new OverheardDocument();
  readonly #pages = new PageReader({
    infer: (settings, { startMs }) => this.#negotiate(settings, { startMs, endMs: startMs }, true),
    page: (arrival, span) => this.#takePage(arrival, span),
  });
  readonly #parties = new Parties();
  /** Where the sender was last heard. */
  #sender: Pick<Heard, 'channel' | 'power'>;
  #endMs: number;
  /** The settings that were last reported. */
  #terms = '';
  #hasUnknownFormat = false;
  #isTooLong = false;

  constructor(call: number, first: Heard, report: (event: FaxExtractEvent) => void) {
    this.#origin = { call, channel: first.channel, startMs: Math.round(first.startMs) };
    this.#sender = first;
    this.#endMs = first.endMs;
    this.#report = report;
  }

  /** Whether it is sure to be part of a fax call. */
  static isBegunBy(heard: Heard): boolean {
    if (heard.kind === 'fast') return heard.modem !== undefined && senseOf(heard) > 0;
    return heard.kind === 'tone' || namesIn(heard).some(Boolean);
  }

  get openSinceMs(): number {
    return this.#pages.openSinceMs;
  }

  isOverAt(nowMs: number): boolean {
    return nowMs > this.#endMs + (this.#dialogue.hungUp ? AFTER_DCN_MS : QUIET_MS);
  }

  /** Whether this belongs to the next call. Many end with no DCN. */
  isEndedBy(heard: Heard): boolean {
    const { hungUp, command, hasImage } = this.#dialogue;
    const names = namesIn(heard);
    if (hungUp) return CallReader.isBegunBy(heard) && !names.includes('DCN');
    if (heard.kind !== 'tone' && !names.includes('DIS')) return false;
    if (command?.ends === 'EOM') return false;
    const quietMs = heard.startMs - this.#endMs;
    if (command?.ends === 'EOP' || (hasImage && heard.kind !== 'tone')) return true;
    return quietMs > REDIAL_MS && (hasImage || heard.kind === 'tone') && this.#hasAnswer();
  }

  take(heard: Heard): void {
    if (heard.kind === 'fast' && heard.data.length + heard.frames.length === 0 && isBrief(heard))
      return;
    this.#endMs = Math.max(this.#endMs, heard.endMs);
    this.#bounded(() => {
      if (heard.kind === 'fast') return this.#takeFast(heard);
      if (heard.kind === 'tone') {
        this.#dialogue.tally(heard.tone);
        return this.#report({ type: 'tone', ...this.#at(heard), tone: heard.tone });
      }
      this.#pages.noteControl(heard, heard.frames.at(-1)?.good ?? false);
      for (const frame of heard.frames) this.#takeRawFrame(frame, heard);
    });
  }

  end(): void {
    this.#bounded(() => this.#pages.end());
    const { pages, badPages, missedPages, rejectedPages } = this.#document;
    const { reason, message } = this.#isTooLong ? TOO_LONG : this.#dialogue.outcome(rejectedPages);
    const damaged = reason === 'finished' ? 0 : this.#dialogue.count('damaged');
    const sentences = [
      message,
      damaged > 1 && `${damaged} commands or replies were damaged, as by noise or lost packets.`,
      badPages.length > 0 && `Damaged in the recording: page ${badPages.join(', ')}.`,
      missedPages > 0 && `${counted(missedPages, 'page')} could not be read from the recording.`,
      missedPages > 0 &&
        this.#hasUnknownFormat &&
        'Colour, JBIG and resolutions of 300 dpi or more are not supported.',
    ];
    this.#report({
      type: 'result',
      ...this.#origin,
      durationMs: Math.round(this.#endMs - this.#origin.startMs),
      reason,
      message: sentences.filter(Boolean).join(' '),
      ...this.#parties.ids,
      polled: this.#parties.sender === 'answerer',
      pages,
      badPages,
      missedPages,
    });
  }

  #hasAnswer(): boolean {
    return ['ced', 'DIS', 'DCS'].some((name) => this.#dialogue.count(name) > 0);
  }

  #bounded(work: () => void): void {
    try {
      if (!this.#isTooLong) work();
    } catch (error) {
      if (!(error instanceof CallEnded)) throw error;
      this.#isTooLong = true;
    }
  }

  #at({ channel, startMs }: { channel: number; startMs: number }): ExtractedOrigin {
    return { call: this.#origin.call, channel, startMs: Math.round(startMs) };
  }

  #lasting({
    startMs,
    endMs,
  }: Span): ExtractedOrigin & { durationMs: number; levelDbm0: number | undefined } {
    const { channel, power } = this.#sender;
    const level = peakToDbm0(Math.sqrt(2 * power));
    const levelDbm0 = Number.isFinite(level) ? Math.round(10 * level) / 10 : undefined;
    return {
      ...this.#at({ channel, startMs }),
      durationMs: Math.round(endMs - startMs),
      levelDbm0,
    };
  }

  #takeRawFrame({ data, good, startMs }: RawFrame, burst: Heard): void {
    const { channel } = burst;
    const frame = good ? parseFrame(data) : undefined;
    const from = frame && this.#parties.take(frame, data[2], channel);
    const { name, detail } = describeT30Frame(data);
    const origin = this.#at({ channel, startMs });
    this.#report({ type: 'frame', ...origin, from, name, detail: good ? detail : '', data, good });
    if (!good) this.#dialogue.tally('damaged');
    if (!frame || !from) return;
    this.#pages.takeFrame(frame);
    this.#document.note(frame.name);
    this.#dialogue.takeFrame(frame, from);
    this.#takeSetting(frame, burst);
  }

  #takeSetting({ name, field }: Frame, burst: Heard): void {
    const pages = this.#pages;
    const modem = name === 'DCS' || name === 'CTC' ? chosenModem(field) : undefined;
    if (!modem) return;
    this.#sender = burst;
    if (name === 'DCS') {
      pages.start(readDcs(field));
      this.#hasUnknownFormat ||= !pages.settings;
      this.#dialogue.tryRate(modem.bitRate);
    } else if (pages.settings) {
      pages.settings = { ...pages.settings, modem };
    }
    if (pages.settings) this.#negotiate(pages.settings, burst, false);
  }

  #negotiate(settings: Settings, span: Span, inferred: boolean): void {
    const { modem, ecm, coding, resolution, width } = settings;
    const terms = {
      modem: modem.modulation,
      bitRate: modem.bitRate,
      ecm,
      coding,
      resolution,
      width,
    };
    if (this.#terms === JSON.stringify(terms)) return;
    this.#terms = JSON.stringify(terms);
    this.#report({
      type: 'negotiated',
      ...this.#lasting(span),
      ...this.#parties.ids,
      ...terms,
      inferred,
    });
  }

  #takeFast(burst: Heard<FastBurst>): void {
    const { modem, snrDb, data, lostPackets } = burst;
    this.#sender = burst;
    const content = this.#pages.takeBurst(burst);
    if (content === 'unreadable' && isBrief(burst)) return;
    if (content === 'image') this.#dialogue.takeImage();
    const frames = burst.frames.filter(({ name }) => name === 'FCD').length;
    // Any other data looks like damaged frames too.
    const badFrames = frames > 0 ? burst.badFrames : 0;
    const isWhole = content === 'image' && badFrames + lostPackets === 0;
    this.#report({
      type: 'signal',
      ...this.#lasting(burst),
      content,
      modem: modem?.modulation,
      bitRate: modem?.bitRate,
      snrDb: snrDb && Math.round(10 * snrDb) / 10,
      frames,
      badFrames,
      lostPackets,
      good:
        content === 'training' ? passesTrainingCheck(data, modem?.bitRate ?? 0, false) : isWhole,
    });
  }

  #takePage(arrival: Arrival, span: Span | undefined): void {
    const { page, good } = this.#document.add(arrival);
    if (!page || !span) return;
    const pageNumber = this.#document.pages.length;
    this.#report({ type: 'page', ...this.#lasting(span), pageNumber, page, good });
  }
}
