/* spandsp's digit sender, dialling without end. Arguments: KEYS DIGIT_MS GAP_MS. Counts samples. */
#include "driver.h"
#include <spandsp.h>
#include <string.h>

static dtmf_tx_state_t **senders;
static const char *keys;
static int16_t frame[FRAME_SAMPLES];

static void set_up(char **args) {
  keys = args[0];
  senders = calloc(channels, sizeof *senders);
  for (int n = 0; n < channels; n++) {
    senders[n] = dtmf_tx_init(NULL);
    dtmf_tx_set_timing(senders[n], atoi(args[1]), atoi(args[2]));
    dtmf_tx_put(senders[n], keys + n % strlen(keys), -1);
  }
}

static void step(int channel) {
  int length = dtmf_tx(senders[channel], frame, FRAME_SAMPLES);
  if (length < FRAME_SAMPLES) {
    dtmf_tx_put(senders[channel], keys, -1);
    length += dtmf_tx(senders[channel], frame + length, FRAME_SAMPLES - length);
  }
  count += length;
}
