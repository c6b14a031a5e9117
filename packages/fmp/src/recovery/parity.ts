import { isZeroFrom, sameBytes, xor } from '../bytes';
import type { Parity } from '../wire/udptl';

/**
 * Which packets each FEC entry covers. With `asterisk`, which spandsp shares, the last entry
 * covers the newest packet; with `annex-c` the first does. They agree when there is one entry.
 */
export type FecOrder = 'asterisk' | 'annex-c';

export const FEC_ORDERS: readonly FecOrder[] = ['asterisk', 'annex-c'];

/** The most packets that one datagram's FEC may cover. Asterisk's own limit is 16. */
export const LONGEST_REACH = 64;

/** How many packets before its datagram lies each one that this entry covers. */
function agesOf(entry: number, count: number, span: number, order: FecOrder): number[] {
  const newest = order === 'asterisk' ? count - entry : entry + 1;
  return Array.from({ length: span }, (_, n) => newest + n * count);
}

/** @param earlier - At least `span × count` primaries, newest first. */
export function makeParity(
  earlier: readonly Uint8Array[],
  span: number,
  count: number,
  order: FecOrder,
): Parity {
  const entries = Array.from({ length: count }, (_, entry) =>
    xor(agesOf(entry, count, span, order).map((age) => earlier[age - 1])),
  );
  return { span, entries };
}

/** The packets that a repair draws on, by how far they lie before the datagram with the FEC. */
interface RepairContext {
  known(age: number): Uint8Array | undefined;
  /** Cuts the padding from a result. `invalid` means that no sender could have sent it. */
  trim(padded: Uint8Array, mayBePadded: boolean): Uint8Array | 'invalid' | 'unsure';
}

/** The repairs that follow from one order, by age; `undefined` if what is known rules it out. */
function solve(
  { span, entries }: Parity,
  order: FecOrder,
  context: RepairContext,
): Map<number, Uint8Array> | undefined {
  const repairs = new Map<number, Uint8Array>();
  for (const [n, entry] of entries.entries()) {
    const ages = agesOf(n, entries.length, span, order);
    const missing = ages.filter((age) => !context.known(age));
    const others = ages.flatMap((age) => context.known(age) ?? []);
    if (others.some((other) => !isZeroFrom(other, entry.length))) return undefined;
    if (missing.length > 1) continue;
    const rest = xor([entry, ...others]).subarray(0, entry.length);
    if (missing.length === 0) {
      if (isZeroFrom(rest, 0)) continue;
      return undefined;
    }
    const ifp = context.trim(
      rest,
      others.some(({ length }) => length >= entry.length),
    );
    if (ifp === 'invalid') return undefined;
    if (ifp !== 'unsure') repairs.set(missing[0], ifp);
  }
  return repairs;
}

/**
 * Repairs from FEC whose order nobody has stated. The wrong order gives packets that look valid,
 * so an order is used only once the stream has ruled out the other, or where both agree.
 */
export class ParitySolver {
  order: FecOrder | undefined;

  repairs(parity: Parity, context: RepairContext): Map<number, Uint8Array> {
    const [asterisk, annexC] = FEC_ORDERS.map((order) => solve(parity, order, context));
    if (!asterisk || !annexC) {
      const only = asterisk ?? annexC;
      if (!only) return new Map();
      const order = asterisk ? 'asterisk' : 'annex-c';
      // One datagram against all the earlier ones may be damaged, so it only reopens the question.
      this.order = (this.order ?? order) === order ? order : undefined;
      return this.order ? only : new Map<number, Uint8Array>();
    }
    if (this.order) return this.order === 'asterisk' ? asterisk : annexC;
    return new Map(
      [...asterisk].filter(([age, ifp]) => {
        const other = annexC.get(age);
        return other && sameBytes(ifp, other);
      }),
    );
  }
}
