import { VoicebandError } from '@voiceband/core';
import { type CallProgressName, ID_OF_NAME } from './names';

/** A stretch of one tone, or of none, in a call-progress tone's definition. */
export interface CpToneState {
  /** 0 for no tone, and otherwise 1 + the tone's place in the table's tone set. Counterpart of `freq_id`. */
  code: number;
  /** Its least length. With 0 the state may be absent. */
  minMs: number;
  /** Its greatest length. Leave it out for no limit. */
  maxMs?: number;
}

export interface CpTone {
  readonly id: number;
  readonly name: string;
  /** Latest first. */
  readonly states: readonly Required<CpToneState>[];
  readonly isPreloaded: boolean;
}

const MOST_TONES = 1024;
const ANY = Infinity;

/** The card's table in its order of trial: a name, then the code and limits of each state. */
// prettier-ignore
const PRELOADED: readonly (readonly [CallProgressName, ...(readonly number[])[]])[] = [
  ['unobtainable', [1, 5000, ANY]],
  ['busy', [1, 300, 450], [0, 300, 450], [1, 300, 450], [0, 300, 450]],
  ['busy', [1, 352, 608], [0, 352, 608], [1, 352, 608], [0, 352, 608]],
  ['busy', [6, 400, 600], [0, 400, 600], [6, 400, 600], [0, 400, 600]],
  ['congestion', [1, 320, 480], [0, 420, 630], [1, 180, 270], [0, 280, 420]],
  ['ringback', [1, 320, 480], [0, 160, 240], [1, 320, 480]],
  ['ringback', [1, 320, 480], [0, 1600, 2400], [1, 320, 480]],
  ['ringback', [1, 300, 480], [7, 0, 32], [0, 160, 240], [7, 0, 32], [1, 300, 480]],
  ['ringback', [1, 300, 480], [7, 0, 32], [0, 1600, 2400], [7, 0, 32], [1, 300, 480]],
  ['ringback', [1, 800, 1200], [0, 1600, ANY]],
  ['ringback', [1, 1600, 2400], [0, 3200, 4800]],
  ['sit', [4, 260, 400], [0, 0, 32], [3, 260, 400], [0, 0, 32], [2, 260, 400]],
  ['fax-cng', [8, 416, 576], [0, 2240, 3456]],
  ['fax-ced', [9, 2592, 4000]],
  ['dial', [7, 3000, ANY]],
  ['reorder', [6, 200, 300], [0, 200, 300], [6, 200, 300], [0, 200, 300]],
  ['intercept', [1, 184, 276], [0, 0, 32], [5, 184, 276]],
  ['sit', [4, 304, 456], [0, 0, 32], [3, 304, 456], [0, 0, 32], [2, 304, 456]],
  ['sit', [4, 304, 456], [0, 0, 32], [3, 219, 329], [0, 0, 32], [2, 219, 329]],
  ['sit', [4, 304, 456], [0, 0, 32], [3, 219, 329], [0, 0, 32], [2, 304, 456]],
  ['sit', [4, 304, 456], [0, 0, 32], [3, 304, 456], [0, 0, 32], [2, 219, 329]],
];

/** One module's call-progress tones. The list is replaced, never changed, so listeners keep theirs. */
export class CpTable {
  toneSetId = 1;
  tones: readonly CpTone[] = PRELOADED.map(([name, ...states]) => ({
    id: ID_OF_NAME[name],
    name,
    states: states.map(([code, minMs, maxMs]) => ({ code, minMs, maxMs })),
    isPreloaded: true,
  }));

  reset(toneSetId: number): void {
    this.toneSetId = toneSetId;
    this.tones = [];
  }

  add(id: number, given: string | undefined, states: CpTone['states']): void {
    if (this.tones.length >= MOST_TONES) {
      const message = `addInputCpTone: the module's table is full, at ${MOST_TONES} tones`;
      throw new VoicebandError('ERR_SM_NO_RESOURCES', message);
    }
    const name = given ?? this.tones.find((tone) => tone.id === id)?.name ?? `tone-${id}`;
    this.tones = [...this.tones, { id, name, states, isPreloaded: false }];
  }
}
