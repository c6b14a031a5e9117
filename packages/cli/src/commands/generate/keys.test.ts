import { expect, test, vi } from 'vitest';
import { parseKeys } from './keys';

test.each([
  ['0123456789*#abcdABCD', '0123456789*#ABCDABCD'],
  ['(202) 555-0123,,42#', '2025550123,,42#'],
  ['[030]/12.34\t5\r\n', '03012345'],
  ['\ufeff\u202a555\u00a0\u201101\u201323\u202c', '5550123'],
  ['０３（１２）＃，１', '0312#,1'],
])('%j is %s', (typed, keys) => {
  const warn = vi.fn();
  expect(parseKeys(typed, warn)).toBe(keys);
  expect(warn).not.toHaveBeenCalled();
});

test('a leading + is left out with a warning', () => {
  const warn = vi.fn();
  expect(parseKeys('(+44) 20', warn)).toBe('4420');
  expect(warn).toHaveBeenCalledExactlyOnceWith(expect.stringContaining('+ has no tone'));
});

test.each([
  ['1-800-FLOWERS', '"F" is not a key'],
  ['1+1', '"+" is not a key'],
  ['1📞', '"📞" is not a key'],
  ['', 'no keys'],
  ['( , )', 'no keys'],
])('%j is refused', (typed, message) => {
  expect(() => parseKeys(typed, () => {})).toThrow(message);
});
