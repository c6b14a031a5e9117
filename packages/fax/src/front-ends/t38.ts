import {
  Composer,
  type FeedItem,
  Pacer,
  t38AgreementOf,
  type T38DataType,
  type T38Indicator,
} from '@voiceband/fmp/firmware';
import type { FastMode, Modem, Signal } from '../t30/front-end';
import type { ChannelFrontEnd, FrontEndContext } from './front-end';
import { T38Reader } from './t38-reader';

/**
 * This much of a page without ECM is sent at once, so that the far gateway has rows in hand against
 * jitter. spandsp's adds a false row when it runs dry.
 */
export const HEAD_START_MS = 240;

export function dataTypeOf({ modulation, bitRate }: Modem): T38DataType {
  return `${modulation === 'v27ter' ? 'v27' : modulation}-${bitRate}` as T38DataType;
}

export function trainingOf({ modem, shortTraining }: FastMode): T38Indicator {
  const length = modem.modulation !== 'v17' ? '' : shortTraining ? '-short' : '-long';
  return `${dataTypeOf(modem)}${length}-training` as T38Indicator;
}

/** The zeros that HDLC adds, one after every five ones. */
function stuffedBits(frame: Uint8Array): number {
  let [stuffed, ones] = [0, 0];
  for (const octet of frame) {
    for (let bit = 7; bit >= 0; bit--) {
      ones = (octet >> bit) & 1 ? ones + 1 : 0;
      if (ones === 5) [stuffed, ones] = [stuffed + 1, 0];
    }
  }
  return stuffed;
}

function composeFrames(
  composer: Composer,
  dataType: T38DataType,
  bitRate: number,
  frames: readonly Uint8Array[],
): void {
  for (const frame of frames) {
    composer.frame(dataType, frame);
    // Without this a gateway would fall behind over a long block, and our T4 would start early.
    composer.steps.push({ durationMs: (1000 * stuffedBits(frame)) / bitRate });
  }
}

/** Sends the page ahead of its time on the line, and then waits for the line. */
function composePage(composer: Composer, dataType: T38DataType, data: Uint8Array): void {
  const { steps } = composer;
  let [at, aheadMs] = [steps.length, 0];
  composer.image(dataType, data);
  for (; at < steps.length && aheadMs < HEAD_START_MS; at++) {
    aheadMs += steps[at].durationMs;
    steps[at] = { ...steps[at], durationMs: 0 };
  }
  steps.push({ durationMs: aheadMs });
}

function compose(composer: Composer, signal: Signal): void {
  if (signal.type === 'silence') return void composer.steps.push(signal);
  if (signal.type === 'tone') composer.indicator(signal.tone, signal.durationMs);
  else if (signal.type === 'control') composeFrames(composer, 'v21', 300, signal.frames);
  else {
    const dataType = dataTypeOf(signal.modem);
    composer.indicator(trainingOf(signal));
    if (signal.type !== 'image')
      composeFrames(composer, dataType, signal.modem.bitRate, signal.frames);
    // Only a training check has the long training.
    else if (signal.shortTraining) composePage(composer, dataType, signal.data);
    else composer.image(dataType, signal.data);
  }
  composer.indicator('no-signal', 0);
}

/** T.30's signals as T.38 packets, at the pace of the modems that they stand for. */
export class T38FrontEnd implements ChannelFrontEnd {
  readonly maxBitRate: number;
  readonly #context: FrontEndContext;
  readonly #reader: T38Reader;
  readonly #maxIfpBytes: number;
  #pacer = new Pacer();
  #leftMs = 0;

  constructor(context: FrontEndContext) {
    const { channel, scope, output, options, hear } = context;
    const agreed = t38AgreementOf(channel);
    this.#context = context;
    this.#reader = new T38Reader(options.syntax ?? agreed.syntax, hear);
    this.#maxIfpBytes = options.maxIfpBytes ?? agreed.maxIfpBytes ?? Infinity;
    this.maxBitRate = agreed.maxBitRate ?? Infinity;
    output.setFormat({ kind: 't38' });
    scope.onClose(() => output.setFormat({}));
  }

  get pendingMs(): number {
    return this.#pacer.isIdle ? 0 : Math.max(1, this.#leftMs);
  }

  send(signals: readonly Signal[]): void {
    const composer = new Composer(this.#reader.syntax, this.#maxIfpBytes, {});
    if (!this.#pacer.isIdle) composer.indicator('no-signal', 0);
    for (const signal of signals) compose(composer, signal);
    this.#pacer = new Pacer();
    this.#pacer.add(composer.steps);
    this.#leftMs = composer.steps.reduce((sum, { durationMs }) => sum + durationMs, 0);
  }

  /** Each packet names its own modem. */
  listen(): void {}

  read(): void {
    for (const item of this.#context.input.readPackets<FeedItem>('t38')) this.#reader.take(item);
  }

  write(): void {
    const { output, scope } = this.#context;
    this.#pacer.write(output, scope.host);
    this.#leftMs -= scope.host.epochMs;
  }
}
