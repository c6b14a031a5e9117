/** On the way out, a symbol is 0, 1 or this: a 1 that lasts half a bit. */
export const HALF_MARK = 2;
/** Adds the lowest `count` bits of `value`, the lowest first. */
export function pushBits(symbols, value, count) {
    for (let n = 0; n < count; n++)
        symbols.push((value >>> n) & 1);
}
