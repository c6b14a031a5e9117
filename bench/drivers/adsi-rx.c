/* spandsp's Bell 202 caller ID receiver. Counts messages. */
#include "driver.h"
#include <spandsp.h>

static adsi_rx_state_t **receivers;

static void found(void *user_data, const uint8_t *message, int length) { count++; }

static void set_up(char **args) {
  receivers = calloc(channels, sizeof *receivers);
  for (int n = 0; n < channels; n++) {
    receivers[n] = adsi_rx_init(NULL, ADSI_STANDARD_CLASS, found, NULL);
  }
}

static void step(int channel) { adsi_rx(receivers[channel], input_frame(channel), FRAME_SAMPLES); }
