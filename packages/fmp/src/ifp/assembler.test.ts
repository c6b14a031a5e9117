import { expect, test } from 'vitest';
import { Assembler, SyntaxGuesser } from './assembler';

const hex = (text) => new Uint8Array(Buffer.from(text, 'hex'));
const FRAME = 'c001800002ffc821';
const [OK, BAD, OK_END, END] = ['c00120', 'c00130', 'c00140', 'c00110'];

function assemble(...packets) {
  const said = [];
  const assembler = new Assembler('1998', ({ type, indicator, inferred, good, data, count }) => {
    const words = [
      indicator ?? type,
      inferred && 'inferred',
      good === false && 'bad',
      data && Buffer.from(data).toString('hex'),
      count,
    ];
    said.push(words.filter(Boolean).join(' '));
  });
  for (const each of packets) {
    if (typeof each === 'number') assembler.lose(each);
    else assembler.push(hex(each));
  }
  return said.join(', ');
}

test.each([
  [
    'joins a frame',
    ['06', 'c001800000ff', 'c001800001c821', OK, FRAME, BAD, END],
    'v21-preamble, frame ffc821, frame bad ffc821, end',
  ],
  ['infers an indicator', [FRAME, OK_END], 'v21-preamble inferred, frame ffc821, end'],
  ['takes short training as one', ['1c', 'd001e0000001'], 'v17-14400-short-training, image 01'],
  [
    'drops repeated endings',
    ['06', FRAME, OK, OK, OK_END, OK_END, END],
    'v21-preamble, frame ffc821, end',
  ],
  [
    'takes data in an ending once',
    ['1e', 'd001f0000001', 'd001f0000001'],
    'v17-14400-long-training, image 01, end',
  ],
  [
    'lets hdlc-sig-end close an image',
    ['1e', 'd001e0000001', 'd00110'],
    'v17-14400-long-training, image 01, end',
  ],
  [
    'spoils only the frame that a gap touches',
    ['06', FRAME, 2, OK, FRAME, OK],
    'v21-preamble, lost 2, frame bad ffc821, frame ffc821',
  ],
  [
    'doubts a frame that follows a gap',
    ['06', 1, FRAME, OK],
    'v21-preamble, lost 1, frame bad ffc821',
  ],
  [
    'trusts one that follows an indicator',
    [1, '06', FRAME, OK],
    'lost 1, v21-preamble, frame ffc821',
  ],
  [
    'gives up a frame that is cut short',
    ['06', FRAME, '00'],
    'v21-preamble, frame bad ffc821, end, no-signal',
  ],
  [
    'reports a malformed packet',
    ['06', FRAME, 'ff', OK],
    'v21-preamble, malformed ff, frame bad ffc821',
  ],
])('%s', (_, packets, said) => {
  expect(assemble(...packets)).toBe(said);
});

test('a frame that never ends is let go in bad pieces', () => {
  const said = assemble('06', ...Array(1400).fill(FRAME), OK).split(', ');
  expect(said.slice(1).map((each) => [each.slice(0, 9), (each.length - 10) / 2])).toEqual([
    ['frame bad', 4098],
    ['frame bad', 102],
  ]);
});

test.each([
  [['02', '06', FRAME], undefined],
  [['06', FRAME, OK_END], '1998'],
  [['06', FRAME, OK, END], '1998'],
  [['06', FRAME, OK, FRAME, OK], '1998'],
  [['06', FRAME, 'c00120', '00'], '2002'],
  [['06', FRAME, 'c00110', FRAME, 'c00120'], '2002'],
  [['1e', 'd001e0000001'], '1998'],
  [['1e', 'd001b0000001'], '2002'],
])('%j is in the syntax of %s', (packets, syntax) => {
  const guesser = new SyntaxGuesser();
  for (const each of packets) guesser.push(hex(each));
  expect(guesser.syntax).toBe(syntax);
});
