import { option, parseOptions } from '@voiceband/core';
import * as z from 'zod';
import { lazy } from '../settings';
const MAX_BITS = 65536;
const textSchema = lazy(() => z.string().regex(/^[01]{0,65536}$/, { error: `at most ${MAX_BITS} of the digits 0 and 1` }));
const wordsSchema = lazy(() => z.strictObject({
    bitLength: option.integer(0, MAX_BITS),
    words: z.preprocess((words) => (words instanceof Uint32Array ? [...words] : words), z.array(option.integer(-(2 ** 31), 2 ** 32 - 1)).default([])),
}));
export function parseLineBits(call, field, bits) {
    const parse = (schema) => parseOptions(call, z.record(z.string(), schema), { [field]: bits })[field];
    if (typeof bits === 'string')
        return Array.from(parse(textSchema()), Number);
    const { bitLength, words } = parse(wordsSchema());
    return Array.from({ length: bitLength }, (_, n) => ((words[n >> 5] ?? -1) >>> (n & 31)) & 1);
}
