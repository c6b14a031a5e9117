import type { AsyncSettings } from '../settings';
import { type Decoder, type DecoderOutput, type Encoder, HALF_MARK, pushBits } from './coder';

export function octetsInCharacter(dataBits: number): 1 | 2 {
  return dataBits > 8 ? 2 : 1;
}

export function pushCharacter(
  symbols: number[],
  value: number,
  dataBits: number,
  stopBits: number,
): void {
  pushBits(symbols, value << 1, 1 + dataBits);
  pushBits(symbols, -1, Math.floor(stopBits));
  if (stopBits % 1 !== 0) symbols.push(HALF_MARK);
}

export function asyncEncoder({ dataBits, stopBits }: AsyncSettings): Encoder {
  const unit = octetsInCharacter(dataBits);
  return {
    unit,
    underruns: false,
    encode({ octets }, symbols) {
      const value = octets.shift() | (unit === 2 ? octets.shift() << 8 : 0);
      pushCharacter(symbols, value, dataBits, stopBits);
    },
    idle: (symbols) => void symbols.push(1),
  };
}

/** For a line that brings its own clock. As in V.14, a stop bit may be left out. */
export function asyncDecoder({ dataBits }: AsyncSettings, output: DecoderOutput): Decoder {
  const octets = octetsInCharacter(dataBits);
  /** The data bits so far, or -1 between characters. */
  let count = -1;
  let value = 0;
  return {
    bits(word, length) {
      for (let n = 0; n < length; n++) {
        const bit = (word >> n) & 1;
        if (count < 0) {
          if (bit === 0) count = value = 0;
          continue;
        }
        value |= bit << count;
        if (++count < dataBits) continue;
        output.character(value, octets);
        count = -1;
      }
    },
    reset: () => void (count = -1),
  };
}
