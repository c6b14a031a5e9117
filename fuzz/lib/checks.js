import assert from 'node:assert/strict';
import { VoicebandError } from '@voiceband/core';

/** A message must be short, on one line, and free of the traces of a bug. */
export function assertMessage(message) {
  assert.match(message, /^[^\n\r]{1,600}$/);
  assert.doesNotMatch(message, /\[object |Cannot read prop|is not a function/);
}

/** Throws `error` again unless it is a clear refusal. Returns its code. */
export function refusal(error) {
  if (!(error instanceof VoicebandError) || error.code === 'ERR_SM_FIRMWARE_PROBLEM') throw error;
  assertMessage(error.message);
  return error.code;
}

/** No number in a plain result may be NaN or infinite, but for the level of silence. */
export function assertFinite(value, name = 'the result') {
  if (value === -Infinity && name === 'levelDbm0') return;
  if (typeof value === 'number') assert(Number.isFinite(value), `${name} is ${value}`);
  if (value?.constructor !== Object && !Array.isArray(value)) return;
  for (const key in value) assertFinite(value[key], key);
}

export function assertSameBytes(actual, expected) {
  if (Buffer.compare(actual, expected) === 0) return;
  assert.equal(Buffer.from(actual).toString('hex'), Buffer.from(expected).toString('hex'));
}
