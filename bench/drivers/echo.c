/* speexdsp's echo canceller, with a span in samples as its argument. The first half of the input
 * is the reference, and the second is what comes back. Counts the frames that lose 20 dB. */
#include "driver.h"
#include <speex/speex_echo.h>

/* Measuring takes time, so only one channel in this many is measured. */
#define MEASURED_EVERY 50

static SpeexEchoState **cancellers;
static long loop_frames;

static void set_up(char **args) {
  int rate = 8000;
  loop_frames = input_samples / FRAME_SAMPLES / 2;
  cancellers = calloc(channels, sizeof *cancellers);
  for (int n = 0; n < channels; n++) {
    cancellers[n] = speex_echo_state_init(FRAME_SAMPLES, atoi(args[0]));
    speex_echo_ctl(cancellers[n], SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
    places[n] = n * loop_frames / channels;
  }
}

static double energy(const int16_t *frame) {
  double sum = 0;
  for (int n = 0; n < FRAME_SAMPLES; n++) sum += frame[n] * frame[n];
  return sum;
}

static void step(int channel) {
  const int16_t *reference = input + (long)places[channel] * FRAME_SAMPLES;
  const int16_t *heard = reference + input_samples / 2;
  int16_t output[FRAME_SAMPLES];
  if (++places[channel] == loop_frames) places[channel] = 0;
  speex_echo_cancellation(cancellers[channel], heard, reference, output);
  if (channel % MEASURED_EVERY == 0) count += 100 * energy(output) < energy(heard);
}
