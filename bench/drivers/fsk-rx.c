/* spandsp's FSK receiver, with its bits framed as its own caller ID receiver frames them. Its
 * argument is the index of its preset. Counts octets. */
#include "driver.h"
#include <spandsp.h>

static fsk_rx_state_t **receivers;

static void frame_bit(void *user_data, int bit) {
  int *bits_left = user_data;
  if (*bits_left > 0) count += --*bits_left == 0;
  else if (bit == 0) *bits_left = 9;
}

static void set_up(char **args) {
  const fsk_spec_t *preset = &preset_fsk_specs[atoi(args[0])];
  int *bits_left = calloc(channels, sizeof *bits_left);
  receivers = calloc(channels, sizeof *receivers);
  for (int n = 0; n < channels; n++) {
    receivers[n] = fsk_rx_init(NULL, preset, FSK_FRAME_MODE_ASYNC, frame_bit, bits_left + n);
  }
}

static void step(int channel) { fsk_rx(receivers[channel], input_frame(channel), FRAME_SAMPLES); }
