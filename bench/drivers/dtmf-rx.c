/* spandsp's digit receiver, with its default settings. Counts digits. */
#include "driver.h"
#include <spandsp.h>

static dtmf_rx_state_t **receivers;

static void found(void *user_data, const char *digits, int length) { count += length; }

static void set_up(char **args) {
  receivers = calloc(channels, sizeof *receivers);
  for (int n = 0; n < channels; n++) receivers[n] = dtmf_rx_init(NULL, found, NULL);
}

static void step(int channel) { dtmf_rx(receivers[channel], input_frame(channel), FRAME_SAMPLES); }
