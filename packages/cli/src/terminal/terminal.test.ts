import { afterEach, expect, test, vi } from 'vitest';
import { progressBar } from './progress';
import { clockTime } from './text';

afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

test.each([
  [0, '0:00.000'],
  [59_999.6, '1:00.000'],
  [3_599_999, '59:59.999'],
  [36_061_005, '10:01:01.005'],
])('%d ms is %s', (ms, text) => {
  expect(clockTime(ms)).toBe(text);
});

test('a short file gets no bar until it has kept the user waiting', () => {
  vi.useFakeTimers({ toFake: ['performance'] });
  const write = vi.fn();
  vi.stubGlobal('process', { env: {}, once() {}, stderr: { isTTY: true, columns: 11, write } });
  const show = progressBar();
  show(0.25, 30_000);
  vi.advanceTimersByTime(1000);
  show(undefined, 45_000);
  expect(write).not.toHaveBeenCalled();
  show(0.5, 60_000);
  show(0.51, 61_000);
  expect(write).toHaveBeenCalledExactlyOnceWith('\r\x1b[K 50% [####');
});
