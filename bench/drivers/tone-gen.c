/* spandsp's tone generator, on one unbroken dual tone. Arguments: HZ HZ. Counts samples. */
#include "driver.h"
#include <spandsp.h>

static tone_gen_state_t **generators;
static int16_t frame[FRAME_SAMPLES];

static void set_up(char **args) {
  tone_gen_descriptor_t *tone =
      tone_gen_descriptor_init(NULL, atoi(args[0]), -13, atoi(args[1]), -13, 1000, 0, 0, 0, 1);
  generators = calloc(channels, sizeof *generators);
  for (int n = 0; n < channels; n++) generators[n] = tone_gen_init(NULL, tone);
}

static void step(int channel) { count += tone_gen(generators[channel], frame, FRAME_SAMPLES); }
