import { srtpKeysFromDtls } from '@voiceband/dtls';
import { expect, test } from 'vitest';

const run = (from, length) => Uint8Array.from({ length }, (_, n) => from + n);

test.each([
  ['SRTP_AES128_CM_SHA1_80', 'aes-cm-128-hmac-sha1-80', 16, 14, [0, 16, 32, 46, 60]],
  [2, 'aes-cm-128-hmac-sha1-32', 16, 14, [0, 16, 32, 46, 60]],
  ['aead-aes-128-gcm', 'aead-aes-128-gcm', 16, 12, [0, 16, 32, 44, 56]],
  ['SRTP_AEAD_AES_256_GCM', 'aead-aes-256-gcm', 32, 12, [0, 32, 64, 76, 88]],
])('RFC 5764 §4.2: the keys of %s come before its salts', (name, profile, key, salt, at) => {
  const client = { profile, masterKey: run(at[0], key), masterSalt: run(at[2], salt) };
  const server = { profile, masterKey: run(at[1], key), masterSalt: run(at[3], salt) };
  const keyingMaterial = Buffer.from(run(0, at[4]));
  const keys = ['client', 'server'].map((role) =>
    srtpKeysFromDtls({ keyingMaterial, profile: name, role }),
  );
  keyingMaterial.fill(0);
  expect(keys).toEqual([
    { tx: client, rx: server },
    { tx: server, rx: client },
  ]);
});

test.each([
  [{ keyingMaterial: run(0, 59) }, /is 59 bytes long; expected a Uint8Array of 60 bytes/],
  [{ keyingMaterial: 'SECRET' }, /keyingMaterial is of type string; expected/],
  [{ profile: 'SRTP_NULL_HMAC_SHA1_80' }, /profile is "SRTP_NULL_HMAC_SHA1_80"; expected one of/],
  [{ role: 'active' }, /role is "active"; expected one of "client", "server"/],
])('a mistake is named without the keys: %#', (change, message) => {
  const options = { keyingMaterial: run(0, 60), profile: 1, role: 'client', ...change };
  expect(() => srtpKeysFromDtls(options)).toThrow(message);
});
