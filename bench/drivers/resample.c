/* speexdsp's resampler at quality 5. Arguments: FROM_HZ TO_HZ. Counts the samples that it makes. */
#include "driver.h"
#include <speex/speex_resampler.h>

static SpeexResamplerState **resamplers;
static int from_hz;
static int16_t frame[960];

static void set_up(char **args) {
  from_hz = atoi(args[0]);
  resamplers = calloc(channels, sizeof *resamplers);
  for (int n = 0; n < channels; n++) {
    resamplers[n] = speex_resampler_init(1, from_hz, atoi(args[1]), 5, NULL);
  }
}

/* Every channel takes the whole input, which is one frame at the first rate. */
static void step(int channel) {
  spx_uint32_t taken = from_hz / 50, made = sizeof frame / sizeof *frame;
  speex_resampler_process_int(resamplers[channel], 0, input, &taken, frame, &made);
  count += made;
}
