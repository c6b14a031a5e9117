import { dbm0ToPeak } from '@voiceband/core';
import { SAMPLES_PER_MS, type Scope } from '@voiceband/core/firmware';
import {
  type EmbeddedReceiver,
  embedReceiver,
  type Frame,
  type ModemEqualizer,
  type RxConfig,
} from '@voiceband/datacomm';
import { chosenModem } from '@voiceband/fmp/firmware';
import { parseFrame } from '../../t30/frames';
import type { FaxModem, LineEvent, ListenMode } from '../../t30/front-end';
import { FLAG, PROTOCOLS, reverseBits, TONE_HZ, V21_PRESET } from './modems';
import { BLOCK_SAMPLES, ToneFinder } from './tone-finder';

export interface ListenerOptions {
  /** The level below which nothing is heard. */
  readonly minLevelDbm0?: number;
  /** How long a hole the carrier of a page outlasts. Its end is reported that much later. */
  readonly pageHoleMs?: number;
  /** Takes up to 8 bits of V.21 as they come, the first lowest, ahead of the events they cause. */
  readonly onControlBits?: (word: number, count: number) => void;
}

/** Longer than two lost packets, and shorter than the least gap between signals. */
const HOLE_MS = 45;
/** The last 32 bits of a preamble. */
const FOUR_FLAGS = FLAG * 0x01010101;
/** Address, control and FCF. */
const LEAST_FRAME_OCTETS = 3;
/** Longer than it takes to know a preamble, or a training after its echo protection tone. */
const UNKNOWN_MS = 400;
/** The least power of a page's signal, as a share of that of the DCS. */
const PAGE_POWER_SHARE = 0.25;
const BLOCK_MS = BLOCK_SAMPLES / SAMPLES_PER_MS;
const TONES = ['cng', 'ced'] as const;

interface FastReceiver {
  readonly key: string;
  readonly modulation: FaxModem;
  readonly scope: Scope;
  readonly receiver: EmbeddedReceiver;
}

/** Turns line audio into events. It listens for V.21, a fast modem and the tones all at once. */
export class AudioListener {
  /** How much audio it has taken. */
  timeMs = 0;
  readonly #scope: Scope;
  readonly #hear: (event: LineEvent) => void;
  readonly #minLevelDbm0: number;
  readonly #leastPower: number;
  readonly #pageHoleMs: number;
  readonly #silence: number;
  readonly #control: EmbeddedReceiver;
  readonly #tones = TONES.map((tone) => new ToneFinder(TONE_HZ[tone]));
  readonly #equalizers: Partial<Record<FaxModem, ModemEqualizer>> = {};
  #fast: FastReceiver | undefined;
  /** What `listen` has asked for, until it takes effect between two reads. */
  #next: { mode: ListenMode | undefined } | undefined;
  /** The burst that is under way. An `unknown` one is a page whose training was missed. */
  #open: 'control' | 'fast' | 'unknown' | undefined;
  #lastBits = 0;
  /** The line's mean square over about 100 ms of V.21, and what that was during the last DCS. */
  #controlPower = 0;
  #dcsPower = Infinity;
  #loudMs = 0;
  #quietMs = 0;

  constructor(scope: Scope, hear: (event: LineEvent) => void, options: ListenerOptions = {}) {
    const { minLevelDbm0 = -48, pageHoleMs = HOLE_MS } = options;
    this.#scope = scope;
    this.#hear = hear;
    this.#minLevelDbm0 = minLevelDbm0;
    this.#leastPower = dbm0ToPeak(minLevelDbm0) ** 2 / 2;
    this.#pageHoleMs = pageHoleMs;
    this.#silence = scope.alloc(2 * scope.host.epochSamples);
    const line = { preset: V21_PRESET, minLevelDbm0, carrierOffMs: HOLE_MS } as const;
    this.#control = embedReceiver(
      scope,
      { protocol: 'fsk-rx', encoding: 'hdlc', ...line },
      {
        carrier: () => this.#end('control'),
        bits: (word, count) => {
          options.onControlBits?.(word, count);
          this.#findFlags(word, count);
        },
        frame: (frame) => this.#takeControl(frame),
      },
    );
  }

  /** Says which fast modem to expect, if any. Saying the same again changes nothing. */
  listen(mode: ListenMode | undefined): void {
    this.#next = { mode };
  }

  /** Takes up to an epoch of samples from the module's memory. */
  read(pointer: number, length: number): void {
    if (this.#next) this.#changeMode(this.#next.mode);
    this.timeMs += length / SAMPLES_PER_MS;
    if (this.#open !== 'fast') this.#measure(pointer >> 1, length);
    this.#control.read(pointer, length);
    this.#fast?.receiver.read(pointer, length);
  }

  /** Lets up to an epoch pass unheard. */
  skip(length: number): void {
    this.flush();
    this.read(this.#silence, length);
  }

  /** Ends the burst that is under way. */
  flush(): void {
    if (this.#open === 'fast') this.#fast?.receiver.restart();
    this.#end(this.#open);
  }

  #begin(burst: 'control' | 'fast' | 'unknown'): void {
    if (this.#open === burst) return;
    this.flush();
    this.#open = burst;
    this.#hear({ type: 'carrier', fast: burst !== 'control' });
  }

  #end(burst: 'control' | 'fast' | 'unknown' | undefined): void {
    if (burst === undefined || this.#open !== burst) return;
    this.#open = undefined;
    this.#lastBits = this.#loudMs = 0;
    this.#hear({ type: 'end' });
  }

  #findFlags(word: number, count: number): void {
    for (let n = 0; n < count; n++) {
      this.#lastBits = (this.#lastBits << 1) | ((word >> n) & 1);
      if (this.#lastBits === FOUR_FLAGS) this.#begin('control');
    }
  }

  #takeControl({ data: octets, verdict }: Frame): void {
    const data = reverseBits(octets);
    const good = verdict === 'good';
    if (data.length < LEAST_FRAME_OCTETS) return;
    // The bits that follow the last flag look like the start of a frame.
    if (!good && (this.#open !== 'control' || (verdict === 'aborted' && data[1] >> 4 !== 0xc)))
      return;
    this.#begin('control');
    const frame = good ? parseFrame(data) : undefined;
    const modem = frame?.name === 'DCS' && chosenModem(frame.field);
    if (modem) {
      // The training may begin before the end of this burst is certain.
      this.listen({ modem, shortTraining: false, framed: false });
      this.#dcsPower = this.#controlPower;
    }
    this.#hear({ type: 'frame', data, good, fast: false });
  }

  #changeMode(mode: ListenMode | undefined): void {
    this.#next = undefined;
    const carrierOffMs = mode?.shortTraining || mode?.framed ? this.#pageHoleMs : HOLE_MS;
    const key =
      mode && [mode.modem.modulation, mode.modem.bitRate, mode.framed, carrierOffMs].join();
    const old = this.#fast;
    if (key === old?.key) return;
    if (old) this.#equalizers[old.modulation] = old.receiver.equalizer;
    old?.scope.close();
    this.#fast = mode && key ? this.#createFast(mode, key, carrierOffMs) : undefined;
    if (this.#open !== 'control') this.#end(this.#open);
  }

  #createFast({ modem, framed }: ListenMode, key: string, carrierOffMs: number): FastReceiver {
    const { modulation, bitRate } = modem;
    const scope = this.#scope.child();
    const config = {
      protocol: `${PROTOCOLS[modulation]}-rx`,
      bitRate,
      encoding: framed ? 'hdlc' : 'sync',
      equalizer: this.#equalizers[modulation],
      minLevelDbm0: this.#minLevelDbm0,
      carrierOffMs,
    } as RxConfig;
    let isBlockOver = false;
    const receiver = embedReceiver(scope, config, {
      carrier: (present) => {
        isBlockOver &&= !present;
        if (present) this.#begin('fast');
        else this.#end('fast');
      },
      data: (octets) => this.#hear({ type: 'image', data: reverseBits(octets) }),
      frame: ({ data: octets, verdict }) => {
        const good = verdict === 'good';
        // What follows RCP is the turn-off, and then noise.
        if (octets.length < LEAST_FRAME_OCTETS || (!good && isBlockOver)) return;
        const data = reverseBits(octets);
        if (good) isBlockOver = parseFrame(data)?.name === 'RCP';
        this.#hear({ type: 'frame', data, good, fast: true });
      },
    });
    return { key, modulation, scope, receiver };
  }

  #measure(start: number, length: number): void {
    const samples = this.#scope.host.memory.i16;
    for (let at = start; at + BLOCK_SAMPLES <= start + length; at += BLOCK_SAMPLES) {
      let sum = 0;
      for (let n = at; n < at + BLOCK_SAMPLES; n++) sum += samples[n] * samples[n];
      const power = sum / BLOCK_SAMPLES;
      if (this.#open === 'control') {
        this.#controlPower += 0.05 * (power - this.#controlPower);
      } else if (this.#fast && this.#dcsPower < Infinity) {
        this.#followLevel(power > PAGE_POWER_SHARE * this.#dcsPower);
      }
      const heard = this.#open || power < this.#leastPower ? 0 : power;
      for (let n = 0; n < TONES.length; n++) {
        if (this.#tones[n].take(samples, at, heard)) this.#hear({ type: 'tone', tone: TONES[n] });
      }
    }
  }

  /** A page that went unnoticed would make its command look like a repeat, and be confirmed. */
  #followLevel(isLoud: boolean): void {
    this.#quietMs = isLoud ? 0 : this.#quietMs + BLOCK_MS;
    if (isLoud && (this.#loudMs += BLOCK_MS) >= UNKNOWN_MS) this.#begin('unknown');
    if (this.#quietMs < HOLE_MS) return;
    this.#loudMs = 0;
    this.#end('unknown');
  }
}
