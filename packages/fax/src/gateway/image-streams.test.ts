import { concatBytes } from '@voiceband/core/firmware';
import { describe, expect, test } from 'vitest';
import { decodePage, encodePage } from '../pages';
import { testPage } from '../pages/test-page';
import { CheckStream, PageStream } from './image-streams';

const bitsOf = (data) => Array.from(data, (octet) => octet.toString(2).padStart(8, '0')).join('');

/** Takes `pace` octets for each 7 that it adds. */
function pass(stream, data, pace) {
  const taken = [stream.take(4)];
  for (let at = 0; at < data.length; at += 7) {
    stream.add(data.subarray(at, at + 7));
    taken.push(stream.take(pace));
  }
  stream.isEnded = true;
  while (!stream.isOver) taken.push(stream.take(100));
  return concatBytes(taken);
}

test('a check idles on ones until its zeros begin, and keeps its errors', () => {
  const stream = new CheckStream();
  expect([...stream.take(2)]).toEqual([0xff, 0xff]);
  stream.add(Uint8Array.of(0xff, 0xff, 0xf0, 0, 0xff, 4));
  expect([...stream.take(6)]).toEqual([0xf0, 0, 0xff, 4, 0, 0]);
});

describe.each(['mh', 'mr'])('a page in %s', (coding) => {
  const page = testPage();
  const data = encodePage(page, { coding });
  const decode = (bytes) => decodePage(bytes, { ...page, coding });

  test('that keeps running dry is filled only before EOLs, and never within RTC', () => {
    const sent = pass(new PageStream(0), concatBytes([Uint8Array.of(0xff, 0x55), data, data]), 30);
    expect(decode(sent)).toMatchObject({ ended: true, page: { data: page.data, badRows: 0 } });
    const eol = coding === 'mh' ? '0{11}1' : '0{11}11';
    expect(bitsOf(sent)).toMatch(new RegExp(`^1{32,}0{11}.*(${eol}){6}0+$`));
  });

  test('has its least row time restored', () => {
    const rows = bitsOf(pass(new PageStream(576), data, 1)).split(/(?<=0{11})1/);
    expect(Math.min(...rows.slice(1, 1 + page.height).map(({ length }) => length + 1))).toBe(576);
  });

  test('loses fill that it does not need', () => {
    const filled = encodePage(page, { coding, minRowBits: 2000 });
    const sent = pass(new PageStream(0), filled, 0);
    expect(decode(sent).page.data).toEqual(page.data);
    expect(sent.length).toBeLessThan(data.length + 100);
  });

  test('keeps its last row when RTC is missing', () => {
    const sent = pass(new PageStream(0), encodePage(page, { coding, rtc: false }), 30);
    expect(decode(sent).page.data).toEqual(page.data);
  });
});

test('a row with no end is cut', () => {
  const stream = new PageStream(0);
  stream.add(
    concatBytes([Uint8Array.of(0, 1), new Uint8Array(100_000).fill(0x55), Uint8Array.of(0, 1)]),
  );
  expect(stream.bufferedOctets).toBeGreaterThan(4096);
  expect(stream.bufferedOctets).toBeLessThan(4100);
});
