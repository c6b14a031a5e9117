// Names what we cannot decode ourselves: audio for ffmpeg, and files that are not audio at all.
import { textOf } from '../bytes';
import { formatError } from '../errors';

/** Audio that ffmpeg may be able to read. */
export interface ForeignFormat {
  /** Undefined when we do not recognise it. */
  readonly name?: string;
  /** ffmpeg's name for it. */
  readonly demuxer?: string;
  /** Whether it may be unreadable from a pipe. */
  readonly seeks?: boolean;
}

/** How much of a file the functions here look at. */
export const FOREIGN_HEAD_BYTES = 4096;

/** Quiet G.711 reads as random letters, so a few letters alone are no signature. */
const SIGNATURES: [RegExp, ForeignFormat][] = [
  [/^fLaC[\0\x80]/, { name: 'FLAC', demuxer: 'flac' }],
  [/^OggS.{24}OpusHead/s, { name: 'Ogg Opus', demuxer: 'ogg' }],
  [/^OggS\0/, { name: 'Ogg', demuxer: 'ogg' }],
  [/^\0.{3}(ftyp|moov|mdat)/s, { name: 'M4A/MP4', demuxer: 'mov', seeks: true }],
  [/^.E\xdf\xa3/s, { name: 'WebM/Matroska', demuxer: 'matroska' }],
  [/^FORM.{4}AIF[FC]/s, { name: 'AIFF', demuxer: 'aiff', seeks: true }],
  [/^caff\0/, { name: 'CAF', demuxer: 'caf', seeks: true }],
  [/^#!AMR-WB/, { name: 'AMR-WB', demuxer: 'amr' }],
  [/^#!AMR/, { name: 'AMR', demuxer: 'amr' }],
  [/^#!iLBC/, { name: 'iLBC', demuxer: 'ilbc' }],
  [/^0&\xb2u\x8ef\xcf/, { name: 'WMA', demuxer: 'asf', seeks: true }],
  [/^riff\.\x91\xcf/, { name: 'Wave64', demuxer: 'w64' }],
  [/^RIFF.{4}AVI /s, { name: 'AVI', demuxer: 'avi', seeks: true }],
  [/^NIST_1A/, { name: 'NIST SPHERE', demuxer: 'nistsphere' }],
  [/^wvpk.{3}\0/s, { name: 'WavPack', demuxer: 'wv' }],
];

const NOT_AUDIO: [RegExp, string][] = [
  [/^(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|!--)/i, 'a web page'],
  [/^(\xef\xbb\xbf)?\s*<\?xml/, 'XML'],
  [/^(\xef\xbb\xbf)?(#EXTM3U|\[playlist\]|ffconcat )/, 'a playlist'],
  [/^version https:\/\/git-lfs/, 'a Git LFS pointer'],
  [/^%PDF-/, 'a PDF document'],
  [/^\x89PNG|^GIF8[79]a|^\xff\xd8\xff.{3}(JFIF|Exif)|^RIFF.{4}WEBP/s, 'an image'],
  [/^(\xd4\xc3\xb2\xa1|\xa1\xb2\xc3\xd4|M<\xb2\xa1|\xa1\xb2<M|\n\r\r\n)/, 'a packet capture'],
];

/** Formats with no signature. */
const BY_ENDING: Record<string, ForeignFormat | undefined> = {
  '.gsm': { name: 'GSM', demuxer: 'gsm' },
  '.g722': { name: 'G.722', demuxer: 'g722' },
  '.g723': { name: 'G.723.1', demuxer: 'g723_1' },
  '.g729': { name: 'G.729', demuxer: 'g729' },
  '.aac': { name: 'AAC', demuxer: 'aac' },
  '.ac3': { name: 'AC-3', demuxer: 'ac3' },
  '.eac3': { name: 'E-AC-3', demuxer: 'eac3' },
  '.mp1': { name: 'MP1', demuxer: 'mp3' },
};

function notAudio(what: string): Error {
  return formatError(`this is ${what}, not audio`);
}

/** Goes by signature alone, and throws for a file that is something other than audio. */
export function recogniseSignature(head: Uint8Array): ForeignFormat | undefined {
  const text = textOf(head, 0, 256);
  const other = NOT_AUDIO.find(([pattern]) => pattern.test(text));
  if (other) throw notAudio(other[1]);
  return SIGNATURES.find(([pattern]) => pattern.test(text))?.[1];
}

/** Each frame of 33 bytes starts with the four bits 1101. Quiet A-law has them everywhere. */
function isGsm(head: Uint8Array): boolean {
  const starts = head.filter((_, n) => n % 33 === 0);
  const looksLikeAlaw = head.filter((byte) => (byte & 0x70) === 0x50).length > head.length / 2;
  return starts.length >= 8 && starts.every((byte) => byte >> 4 === 0xd) && !looksLikeAlaw;
}

/** Each frame of an AAC stream starts with a sync word and gives its own length. */
function isAdts(head: Uint8Array): boolean {
  for (let count = 0, at = 0; count < 3; count++) {
    if (head[at] !== 0xff || (head[at + 1] & 0xf6) !== 0xf0) return false;
    const length = ((head[at + 3] & 3) << 11) | (head[at + 4] << 3) | (head[at + 5] >> 5);
    if (length < 7) return false;
    at += length;
  }
  return true;
}

/** The last resort, for a file with no signature that is not known to be raw. Throws for text. */
export function guessFormat(head: Uint8Array, ending: string): ForeignFormat {
  const named = BY_ENDING[isGsm(head) ? '.gsm' : isAdts(head) ? '.aac' : ending];
  if (named) return named;
  const start = textOf(head, 0, 4);
  if (/^PK\p{Cc}{2}/u.test(start) || (head[0] === 0x1f && head[1] === 0x8b)) {
    throw notAudio('a compressed archive');
  }
  if (head.length < 4 && ['RIFF', '.snd'].some((magic) => magic.startsWith(start))) {
    throw formatError('the file ends within its header, before any audio');
  }
  // G.711 silence is printable too, but has neither spaces nor punctuation.
  const text = new TextDecoder().decode(head);
  if (/[\s:]/.test(text) && !/[^\P{Cc}\s]|\ufffd./u.test(text)) throw notAudio('text');
  return {};
}

/** The error for a file that nothing at hand can decode. */
export function cannotDecode({ name }: ForeignFormat, remedy: string): Error {
  if (name) return formatError(`this is ${name}, which needs ffmpeg: ${remedy}`);
  return formatError(
    'this is not a known audio format; if it has no header, give its raw format (ulaw, alaw or s16le)',
  );
}
