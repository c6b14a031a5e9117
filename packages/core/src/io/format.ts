import * as z from 'zod';
import { option } from '../options';

/** How samples are laid out as bytes: 16-bit little-endian, or G.711. */
export type SampleFormat = 's16le' | 'ulaw' | 'alaw';

/** The array that holds samples of a format. */
export type Samples<Format extends SampleFormat> = Format extends 's16le' ? Int16Array : Uint8Array;

const MINUTE_MS = 60_000;

/** The options that every buffer between the application and a module has. */
export const bufferOptions = {
  format: z.enum(['s16le', 'ulaw', 'alaw']).default('s16le'),
  sampleRate: option.integer(1000, 192000).default(8000),
  maxBufferMs: option.number(20, 120 * MINUTE_MS).default(10 * MINUTE_MS),
};
