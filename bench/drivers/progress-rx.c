/* spandsp's digit receiver and its supervisory tone receiver, with the US tones and the fax tones.
 * Counts digits and tones. */
#include "driver.h"
#include <spandsp.h>

/* Each element is two frequencies and the limits of its length in ms. A row of zeros ends a tone. */
static const int ELEMENTS[][4] = {
    {350, 440, 1000, 0}, {0},
    {440, 480, 1600, 2400}, {0, 0, 3200, 4800}, {0},
    {480, 620, 400, 600}, {0, 0, 400, 600}, {0},
    {480, 620, 200, 300}, {0, 0, 200, 300}, {0},
    {950, 0, 260, 400}, {1400, 0, 260, 400}, {1800, 0, 260, 400}, {0},
    {1100, 0, 416, 576}, {0, 0, 2240, 3456}, {0},
    {2100, 0, 2600, 0}, {0},
};

static dtmf_rx_state_t **digit_receivers;
static super_tone_rx_state_t **tone_receivers;

static void found_digits(void *user_data, const char *digits, int length) { count += length; }

static void found_tone(void *user_data, int code, int level, int delay) { count += code >= 0; }

static void set_up(char **args) {
  super_tone_rx_descriptor_t *plan = super_tone_rx_make_descriptor(NULL);
  int tone = -1;
  for (size_t n = 0; n < sizeof ELEMENTS / sizeof *ELEMENTS; n++) {
    const int *element = ELEMENTS[n];
    if (element[2] == 0) {
      tone = -1;
      continue;
    }
    if (tone < 0) tone = super_tone_rx_add_tone(plan);
    super_tone_rx_add_element(plan, tone, element[0], element[1], element[2], element[3]);
  }
  digit_receivers = calloc(channels, sizeof *digit_receivers);
  tone_receivers = calloc(channels, sizeof *tone_receivers);
  for (int n = 0; n < channels; n++) {
    digit_receivers[n] = dtmf_rx_init(NULL, found_digits, NULL);
    tone_receivers[n] = super_tone_rx_init(NULL, plan, found_tone, NULL);
  }
}

static void step(int channel) {
  const int16_t *frame = input_frame(channel);
  dtmf_rx(digit_receivers[channel], frame, FRAME_SAMPLES);
  super_tone_rx(tone_receivers[channel], frame, FRAME_SAMPLES);
}
