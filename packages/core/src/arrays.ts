import { badParameter } from './options';

/** The name of a typed array's type. Unlike `instanceof`, it holds for arrays from another realm. */
export function typeOf(value: unknown): string | undefined {
  if (value instanceof Int16Array) return 'Int16Array';
  if (value instanceof Uint8Array) return 'Uint8Array';
  return (value as Int16Array | undefined)?.[Symbol.toStringTag];
}

/** Whether a value is samples or bytes. */
export function isChunk(value: unknown): boolean {
  return typeOf(value) === 'Int16Array' || typeOf(value) === 'Uint8Array';
}

export function assertArray(
  call: string,
  field: string,
  value: unknown,
  type: 'Int16Array' | 'Uint8Array',
): void {
  if (typeOf(value) !== type) throw badParameter(call, field, value, `an array of type ${type}`);
}

/** Joins bytes into an array that shares its memory with nothing. */
export function concatBytes(parts: readonly ArrayLike<number>[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((sum, part) => sum + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}
