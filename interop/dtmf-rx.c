/* Prints the digits that spandsp hears in 16-bit samples on standard input. */
#include <stdint.h>
#include <stdio.h>
#include <spandsp.h>

static void print(void *user_data, const char *digits, int length) {
  fwrite(digits, 1, length, stdout);
}

int main(void) {
  dtmf_rx_state_t *receiver = dtmf_rx_init(NULL, print, NULL);
  int16_t frame[160];
  for (int length; (length = fread(frame, sizeof *frame, 160, stdin)) > 0;) {
    dtmf_rx(receiver, frame, length);
  }
  return 0;
}
