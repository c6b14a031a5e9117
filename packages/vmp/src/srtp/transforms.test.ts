import { expect, test } from 'vitest';
import { deriveKeys } from './keys';
import { CounterTransform, GcmTransform } from './transforms';

const hex = (text) => Buffer.from(text.replace(/\s/g, ''), 'hex');

test('RFC 3711 B.2: the key stream of counter mode', () => {
  const keys = {
    cipherKey: hex('2B7E151628AED2A6ABF7158809CF4F3C'),
    salt: hex('F0F1F2F3F4F5F6F7F8F9FAFBFCFD'),
    authKey: Buffer.alloc(20),
  };
  expect(new CounterTransform(keys, 10).sealRtp(Buffer.alloc(60), 12, 0).subarray(12, 60)).toEqual(
    hex(`E03EAD0935C95E80E166B16DD92B4EB4 D23513162B02D0F72A43A2FE4A5F97AB
      41E95B3BB0A2E8DD477901E4FCA894C0`),
  );
});

test('RFC 3711 B.3: key derivation', () => {
  const masterKey = hex('E1F97A0D3E018BE0D64FA32C06DE4139');
  const masterSalt = hex('0EC675AD498AFEEBB6960B3AABE6');
  expect(deriveKeys({ masterKey, masterSalt }, 'rtp')).toEqual({
    cipherKey: hex('C61E7A93744F39EE10734AFE3FF7A087'),
    salt: hex('30CBBC08863D8C85D49DB34A9AE1'),
    authKey: hex('CEBE321F6FF7716B6FD4AB49AF256A156D38BAA4'),
  });
});

const gcm = (length) =>
  new GcmTransform({
    cipherKey: Uint8Array.from({ length }, (_, i) => i),
    salt: Buffer.from('Quid pro quo'),
  });
const HEADER = '8040f17b 8041f8d3 5501a0b2';
const RTP = Buffer.concat([hex(HEADER), Buffer.from('Gallia est omnis divisa in partes tres')]);
const RTCP = hex(`81c8000d 4d617273 4e545031 4e545032 52545020 0000042a 0000e930 4c756e61
  deadbeef deadbeef deadbeef deadbeef deadbeef`);

test.each([
  [
    16,
    `f24de3a3 fb34de6c acba861c 9d7e4bca be633bd5 0d294e6f 42a5f47a 51c7d19b 36de3adf 8833899d
      7f27beb1 6a9152cf 765ee439 0cce`,
  ],
  [
    32,
    `32b1de78 a822fe12 ef9f78fa 332e33aa b1801238 9a58e2f3 b50b2a02 76ffae0f 1ba63799 b87b7aa3
      db36dfff d6b0f9bb 7878d7a7 6c13`,
  ],
])('RFC 7714 §16: SRTP with a key of %i bytes', (keyBytes, sealed) => {
  expect(gcm(keyBytes).sealRtp(RTP, 12, 0xf17b)).toEqual(hex(HEADER + sealed));
  expect(gcm(keyBytes).openRtp(hex(HEADER + sealed), 12, 0xf17b)).toEqual(RTP);
});

test('RFC 7714 §17: SRTCP, encrypted', () => {
  const sealed = hex(`81c8000d 4d617273 63e94885 dcdab67c a727d766 2f6b7e99 7ff5c0f7 6c06f32d
    c676a5f1 730d6fda 4ce09b46 86303ded 0bb9275b c84aa458 96cf4d2f c5abf872 45d9eade 800005d4`);
  expect(gcm(16).sealRtcp(RTCP, 0x5d4)).toEqual(sealed);
  expect(gcm(16).openRtcp(sealed)).toEqual(RTCP);
});

test('RFC 7714 §17: SRTCP, authenticated only', () => {
  const tagged = Buffer.concat([RTCP, hex('841dd968 3dd78ec9 2ae58790 125f62b3 000005d4')]);
  expect(gcm(16).openRtcp(tagged)).toEqual(RTCP);
});
