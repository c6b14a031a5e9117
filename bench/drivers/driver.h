/* The main loop of every driver, which defines set_up and step.
 *
 * The first argument is the number of channels. Standard input brings a line with a number of
 * samples, those samples, and then a line for each round with its number of frames. A round is
 * answered with its CPU time in nanoseconds and the running total in `count`. */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define FRAME_SAMPLES 160

static int channels;
static int16_t *input;
static long input_samples;
/* Results so far, such as digits, which show that the work was done. */
static long count;
/* The frame of the input that each channel is at. */
static int *places;

/* Makes every channel's state. It gets the arguments after the number of channels. */
static void set_up(char **args);
/* Does one frame on one channel. */
static void step(int channel);

/* The channel's next frame. The input is a loop, and the channels are spread evenly round it. */
static inline const int16_t *input_frame(int channel) {
  const int16_t *frame = input + (long)places[channel] * FRAME_SAMPLES;
  if (++places[channel] == input_samples / FRAME_SAMPLES) places[channel] = 0;
  return frame;
}

static long long cpu_ns(void) {
  struct timespec now;
  clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &now);
  return now.tv_sec * 1000000000LL + now.tv_nsec;
}

int main(int argc, char **argv) {
  char line[32];
  if (argc < 2 || !fgets(line, sizeof line, stdin)) return 2;
  channels = atoi(argv[1]);
  input_samples = atol(line);
  input = calloc(input_samples + 1, sizeof *input);
  places = calloc(channels, sizeof *places);
  if (!input || !places) return 1;
  if (fread(input, sizeof *input, input_samples, stdin) != (size_t)input_samples) return 1;
  for (int n = 0; n < channels; n++) places[n] = n * (input_samples / FRAME_SAMPLES) / channels;
  set_up(argv + 2);

  while (fgets(line, sizeof line, stdin)) {
    long long start = cpu_ns();
    for (int frames = atoi(line); frames > 0; frames--) {
      for (int n = 0; n < channels; n++) step(n);
    }
    printf("%lld %ld\n", cpu_ns() - start, count);
    fflush(stdout);
  }
  return 0;
}
