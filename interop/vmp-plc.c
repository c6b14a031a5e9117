// Conceals with spandsp. Each 20 ms on standard input is a 16-bit flag, 1 for lost, and 160 samples.
#include <spandsp.h>
#include <stdio.h>

int main(void) {
  plc_state_t *plc = plc_init(NULL);
  int16_t frame[161];
  while (fread(frame, sizeof frame, 1, stdin) == 1) {
    if (frame[0]) plc_fillin(plc, frame + 1, 160);
    else plc_rx(plc, frame + 1, 160);
    fwrite(frame + 1, 2, 160, stdout);
  }
  return 0;
}
