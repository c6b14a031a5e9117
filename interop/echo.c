/* speexdsp's echo canceller with a span of 64 ms. Standard input brings 20 ms of the input and then
 * 20 ms of the reference, by turns. */
#include <speex/speex_echo.h>
#include <stdio.h>

int main(void) {
  int rate = 8000;
  short frames[2][160], output[160];
  SpeexEchoState *canceller = speex_echo_state_init(160, 512);
  speex_echo_ctl(canceller, SPEEX_ECHO_SET_SAMPLING_RATE, &rate);
  while (fread(frames, sizeof frames, 1, stdin) == 1) {
    speex_echo_cancellation(canceller, frames[0], frames[1], output);
    fwrite(output, sizeof output, 1, stdout);
  }
  return 0;
}
