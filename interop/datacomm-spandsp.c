/* spandsp's FSK receiver, from 16-bit samples on standard input to octets on standard output.
 * Arguments: the index of its preset, and a mode. `sync` gives an octet for each bit. `framed N`
 * has spandsp frame characters of N data bits; `async N` frames its bits here, as its own caller ID
 * receiver does. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <spandsp.h>

static int data_bits;

static void print(void *user_data, int value) {
  if (value >= 0) putchar(value);
}

static void frame_bit(void *user_data, int bit) {
  static int count = -1, value;
  if (bit < 0 || count == data_bits) {
    if (bit >= 0) putchar(value);
    count = -1;
  } else if (count >= 0) {
    value |= bit << count++;
  } else if (bit == 0) {
    count = value = 0;
  }
}

int main(int argc, char **argv) {
  if (argc < 3) return 2;
  data_bits = argc > 3 ? atoi(argv[3]) : 0;
  int is_async = strcmp(argv[2], "async") == 0;
  int mode = is_async ? FSK_FRAME_MODE_ASYNC : data_bits ? data_bits + 2 : FSK_FRAME_MODE_SYNC;
  fsk_rx_state_t *receiver =
      fsk_rx_init(NULL, &preset_fsk_specs[atoi(argv[1])], mode, is_async ? frame_bit : print, NULL);
  int16_t frame[160];
  for (int length; (length = fread(frame, sizeof *frame, 160, stdin)) > 0;) {
    fsk_rx(receiver, frame, length);
  }
  return 0;
}
