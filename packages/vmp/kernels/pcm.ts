// Payloads to samples and back. G.711 goes through tables that the caller builds.

/** `table` holds the sample for each code. */
export function expand(table: usize, codes: usize, samples: usize, length: i32): void {
  for (let n: usize = 0; n < <usize>length; n++) {
    store<i16>(samples + (n << 1), load<i16>(table + (<usize>load<u8>(codes + n) << 1)));
  }
}

/** `table` holds the code for the top 14 bits of each sample. */
export function compress(table: usize, samples: usize, codes: usize, length: i32): void {
  for (let n: usize = 0; n < <usize>length; n++) {
    store<u8>(codes + n, load<u8>(table + (<usize>load<u16>(samples + (n << 1)) >> 2)));
  }
}

/** Changes the byte order of L16. It writes whole vectors, so up to 7 samples past `length`. */
export function swap(input: usize, output: usize, length: i32): void {
  for (let offset: usize = 0; offset < <usize>(length << 1); offset += 16) {
    const samples = v128.load(input + offset);
    v128.store(output + offset, v128.or(i16x8.shl(samples, 8), i16x8.shr_u(samples, 8)));
  }
}
