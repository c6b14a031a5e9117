/* spandsp's caller ID, between hex lines and 16-bit samples. Usage: adsi-peer send|receive STANDARD */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <spandsp.h>

static void print(void *user_data, const uint8_t *message, int length) {
  for (int n = 0; n < length; n++) printf("%02x", message[n]);
  printf("\n");
}

int main(int count, char **args) {
  int16_t frame[160];
  int length;
  if (strcmp(args[1], "receive") == 0) {
    adsi_rx_state_t *receiver = adsi_rx_init(NULL, atoi(args[2]), print, NULL);
    while ((length = fread(frame, sizeof *frame, 160, stdin)) > 0) adsi_rx(receiver, frame, length);
    return 0;
  }
  for (char line[600]; fgets(line, sizeof line, stdin);) {
    uint8_t message[300];
    for (length = 0; sscanf(line + 2 * length, "%2hhx", message + length) == 1;) length++;
    adsi_tx_state_t *sender = adsi_tx_init(NULL, atoi(args[2]));
    adsi_tx_put_message(sender, message, length);
    while ((length = adsi_tx(sender, frame, 160)) > 0) fwrite(frame, sizeof *frame, length, stdout);
    memset(frame, 0, sizeof frame);
    for (int n = 0; n < 5; n++) fwrite(frame, sizeof *frame, 160, stdout);
    adsi_tx_free(sender);
  }
  return 0;
}
