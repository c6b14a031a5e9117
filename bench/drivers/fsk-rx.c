/* spandsp's FSK receiver. Its arguments are the index of its preset, and the encoding: with "async"
 * it counts octets, framed as its own caller ID receiver frames them; with "hdlc" it counts good
 * frames, in sync mode as its own fax receiver does. */
#include "driver.h"
#include <spandsp.h>
#include <string.h>

static fsk_rx_state_t **receivers;

static void frame_bit(void *user_data, int bit) {
  int *bits_left = user_data;
  if (*bits_left > 0) count += --*bits_left == 0;
  else if (bit == 0) *bits_left = 9;
}

static void take_frame(void *user_data, const uint8_t *octets, int length, int is_good) {
  count += length > 0 && is_good;
}

static void set_up(char **args) {
  const fsk_spec_t *preset = &preset_fsk_specs[atoi(args[0])];
  int *bits_left = calloc(channels, sizeof *bits_left);
  receivers = calloc(channels, sizeof *receivers);
  for (int n = 0; n < channels; n++) {
    if (strcmp(args[1], "hdlc") == 0) {
      hdlc_rx_state_t *hdlc = hdlc_rx_init(NULL, 0, 0, 1, take_frame, NULL);
      receivers[n] = fsk_rx_init(NULL, preset, FSK_FRAME_MODE_SYNC, (put_bit_func_t)hdlc_rx_put_bit, hdlc);
    } else {
      receivers[n] = fsk_rx_init(NULL, preset, FSK_FRAME_MODE_ASYNC, frame_bit, bits_left + n);
    }
  }
}

static void step(int channel) { fsk_rx(receivers[channel], input_frame(channel), FRAME_SAMPLES); }
