import { concatBytes } from '@voiceband/core/firmware';
import { sameBytes } from '../bytes';
import { parseIfp } from './codec';
import { announces, MODEMS } from './modems';
import {
  type IfpField,
  type IfpFieldType,
  type IfpPacket,
  SYNTAXES,
  type T38DataType,
  type T38Indicator,
  type T38Syntax,
} from './types';

/** What IFP packets say, once frames have been joined and repeats dropped. */
export type T38Message =
  | {
      /** A tone, or the start of a signal. */
      readonly type: 'indicator';
      /** Which one. */
      readonly indicator: T38Indicator;
      /** Whether it stands in for one that never came before some data. */
      readonly inferred: boolean;
    }
  | {
      /** A whole HDLC frame. */
      readonly type: 'frame';
      /** The modem that carried it. */
      readonly dataType: T38DataType;
      /** From the address on, with no FCS. The first bit on the line is the most significant. */
      readonly data: Uint8Array;
      /** False if its FCS was bad, it was cut short, or a lost packet may have been part of it. */
      readonly good: boolean;
    }
  | {
      /** A piece of a page without ECM, or of a training check. */
      readonly type: 'image';
      /** The modem that carried it. */
      readonly dataType: T38DataType;
      /** The first bit on the line is the most significant. */
      readonly data: Uint8Array;
    }
  | {
      /** A V.8 message or a V.34 rate. */
      readonly type: 'control';
      /** The field that holds it. */
      readonly field: IfpField;
    }
  | {
      /** The modem's signal has ended. */
      readonly type: 'end';
    }
  | {
      /** Packets that could not be repaired belong here. */
      readonly type: 'lost';
      /** How many. */
      readonly count: number;
    }
  | {
      /** A packet that is not valid in this syntax. */
      readonly type: 'malformed';
      /** The packet. */
      readonly data: Uint8Array;
    };

/** T.30's longest frame has 260 octets. One that passes this is given up as bad. */
export const LONGEST_FRAME_BYTES = 4096;

const isEndField = ({ type }: { type: IfpFieldType }): boolean => /fcs|sig-end/.test(type);

/** Turns one direction's IFP packets, in order, into messages. */
export class Assembler {
  /** Counts what a sound sender would not do, which tells the right syntax from the wrong one. */
  oddities = 0;
  readonly #syntax: T38Syntax;
  readonly #emit: (message: T38Message) => void;
  #indicator: T38Indicator | undefined;
  /** Of the signal that is carrying data, if one is. */
  #dataType: T38DataType | undefined;
  #frame: Uint8Array[] = [];
  #frameBytes = 0;
  #damaged = false;
  #lastEnding: Uint8Array | undefined;

  constructor(syntax: T38Syntax, emit: (message: T38Message) => void) {
    this.#syntax = syntax;
    this.#emit = emit;
  }

  /** What has come of a V.21 frame that has not ended yet. A gateway cannot wait for its end. */
  get openControlFrame(): Uint8Array | undefined {
    return this.#dataType === 'v21' && this.#frameBytes > 0 ? concatBytes(this.#frame) : undefined;
  }

  /** Takes a packet, and returns it decoded. */
  push(ifp: Uint8Array): IfpPacket | undefined {
    const packet = parseIfp(ifp, this.#syntax)?.packet;
    // Some senders repeat an ending, data and all, under new sequence numbers.
    if (this.#lastEnding && sameBytes(ifp, this.#lastEnding)) return packet;
    this.#lastEnding = undefined;
    if (!packet) {
      this.oddities += 4;
      this.#damaged = true;
      this.#emit({ type: 'malformed', data: new Uint8Array(ifp) });
    } else if (packet.type === 'indicator') {
      this.#indicate(packet.indicator, false);
      this.#damaged = false;
    } else {
      for (const field of packet.fields) this.#take(packet.dataType, field);
      if (packet.fields.every(isEndField)) this.#lastEnding = ifp;
    }
    return packet;
  }

  /** Notes that packets are missing here. */
  lose(count: number): void {
    this.#damaged = true;
    this.#emit({ type: 'lost', count });
  }

  /** Gives up the frame that is open, if one is. */
  endFrame(): void {
    if (this.#frameBytes === 0) return;
    this.oddities += 2;
    this.#closeFrame(false);
  }

  #endSignal(): void {
    this.endFrame();
    if (this.#dataType) this.#emit({ type: 'end' });
    this.#dataType = this.#indicator = undefined;
  }

  #indicate(indicator: T38Indicator, inferred: boolean): void {
    if (this.#dataType) this.oddities++;
    this.#endSignal();
    this.#indicator = indicator;
    this.#emit({ type: 'indicator', indicator, inferred });
  }

  #take(dataType: T38DataType, field: IfpField): void {
    const { type, data } = field;
    const isImage = type.startsWith('t4');
    if (!isImage && !type.startsWith('hdlc')) {
      if (!/^v(8|34)/.test(dataType)) this.oddities += 2;
      this.#emit({ type: 'control', field: { type, data: data && new Uint8Array(data) } });
      return;
    }
    if (isEndField(field) === Boolean(data) || (isImage && dataType === 'v21')) this.oddities++;
    if (data) {
      if (!announces(this.#indicator, dataType)) {
        this.oddities++;
        this.#indicate(MODEMS[dataType].indicator, true);
      }
      this.#dataType = dataType;
      if (isImage) this.#emit({ type: 'image', dataType, data: new Uint8Array(data) });
      else this.#extendFrame(data);
    }
    if (type.includes('fcs')) {
      if (this.#frameBytes === 0) this.oddities++;
      this.#closeFrame(type.includes('ok'));
    }
    // Either kind of ending closes either kind of signal.
    if (type.endsWith('sig-end')) this.#endSignal();
  }

  #extendFrame(data: Uint8Array): void {
    this.#frame.push(data);
    this.#frameBytes += data.length;
    if (this.#frameBytes <= LONGEST_FRAME_BYTES) return;
    this.#closeFrame(false);
    this.#damaged = true;
  }

  #closeFrame(fcsOk: boolean): void {
    if (this.#dataType && this.#frameBytes > 0) {
      const good = fcsOk && !this.#damaged;
      this.#emit({ type: 'frame', dataType: this.#dataType, data: concatBytes(this.#frame), good });
    }
    this.#frame = [];
    this.#frameBytes = 0;
    this.#damaged = false;
  }
}

/** Works out a stream's syntax by reading it both ways. */
export class SyntaxGuesser {
  readonly #readers = SYNTAXES.map((syntax) => new Assembler(syntax, () => {}));

  /** `undefined` while the stream makes as much sense in one as in the other. */
  get syntax(): T38Syntax | undefined {
    const [old, recent] = this.#readers.map(({ oddities }) => oddities);
    if (old === recent) return undefined;
    return old < recent ? '1998' : '2002';
  }

  push(ifp: Uint8Array): void {
    for (const reader of this.#readers) reader.push(ifp);
  }
}
