import { createCipheriv } from 'node:crypto';
import type { SrtpConfig } from './config';

/** What RFC 3711 §4.3 derives from a master key, for either RTP or RTCP. */
export interface SessionKeys {
  cipherKey: Uint8Array;
  authKey: Uint8Array;
  salt: Uint8Array;
}

const AUTH_KEY_BYTES = 20;

function derive({ masterKey, masterSalt }: SrtpConfig, label: number, length: number): Uint8Array {
  // The derivation rate is 0, so the label alone changes the salt. GCM's short salt ends in zeros.
  const iv = new Uint8Array(16);
  iv.set(masterSalt);
  iv[7] ^= label;
  const cipher = createCipheriv(`aes-${masterKey.length * 8}-ctr`, masterKey, iv);
  return cipher.update(new Uint8Array(length));
}

/** Derives the session keys. RTP has labels 0 to 2, and RTCP 3 to 5 (RFC 3711 §4.3.2). */
export function deriveKeys(config: SrtpConfig, protocol: 'rtp' | 'rtcp'): SessionKeys {
  const label = protocol === 'rtp' ? 0 : 3;
  return {
    cipherKey: derive(config, label, config.masterKey.length),
    authKey: derive(config, label + 1, AUTH_KEY_BYTES),
    salt: derive(config, label + 2, config.masterSalt.length),
  };
}
