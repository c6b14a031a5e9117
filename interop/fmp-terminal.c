/* Two spandsp T.38 terminals on a clock that standard input drives, with no network of their own.
 *
 *   fmp-terminal SEND.tif RECEIVE.tif ECM T38_VERSION
 *
 * Terminal 0 calls and sends, and terminal 1 answers.
 * In:  "i TERMINAL SEQUENCE HEX" gives one an IFP packet; "t" lets 20 ms pass.
 * Out: "o TERMINAL HEX" is an IFP packet from one; "f TERMINAL NAME" a T.30 frame that it sent;
 *      "e TERMINAL CODE PAGES ECM" the end of its call; "t" the end of the 20 ms.
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <spandsp.h>

static int on_packet(t38_core_state_t *core, void *side, const uint8_t *ifp, int length, int count)
{
    printf("o %d ", (int) (intptr_t) side);
    for (int n = 0; n < length; n++) printf("%02x", ifp[n]);
    printf("\n");
    return 0;
}

static void on_frame(t30_state_t *t30, void *side, int received, const uint8_t *frame, int length)
{
    if (!received && length >= 3) printf("f %d %s\n", (int) (intptr_t) side, t30_frametype(frame[2]));
}

static void on_end(t30_state_t *t30, void *side, int code)
{
    t30_stats_t stats;
    t30_get_transfer_statistics(t30, &stats);
    printf("e %d %d %d %d\n", (int) (intptr_t) side, code, side ? stats.pages_rx : stats.pages_tx,
           stats.error_correcting_mode);
}

int main(int argc, char **argv)
{
    if (argc != 5) return 2;
    t38_terminal_state_t *terminals[2];
    for (intptr_t side = 0; side < 2; side++) {
        terminals[side] = t38_terminal_init(NULL, side == 0, on_packet, (void *) side);
        t30_state_t *t30 = t38_terminal_get_t30_state(terminals[side]);
        t38_set_t38_version(t38_terminal_get_t38_core_state(terminals[side]), atoi(argv[4]));
        t30_set_tx_ident(t30, side ? "+1 555 0199" : "+1 555 0123");
        t30_set_ecm_capability(t30, atoi(argv[3]));
        t30_set_phase_e_handler(t30, on_end, (void *) side);
        t30_set_real_time_frame_handler(t30, on_frame, (void *) side);
        if (side == 0) t30_set_tx_file(t30, argv[1], -1, -1);
        else t30_set_rx_file(t30, argv[2], -1);
    }

    static char line[4096], text[4096];
    static uint8_t ifp[2048];
    while (fgets(line, sizeof line, stdin)) {
        int side, sequence, length = 0;
        if (sscanf(line, "i %d %d %s", &side, &sequence, text) == 3) {
            while (text[2 * length] && sscanf(text + 2 * length, "%2hhx", &ifp[length]) == 1) length++;
            t38_core_rx_ifp_packet(t38_terminal_get_t38_core_state(terminals[side & 1]), ifp, length, sequence);
            continue;
        }
        for (side = 0; side < 2; side++) t38_terminal_send_timeout(terminals[side], 160);
        printf("t\n");
        fflush(stdout);
    }
    for (int side = 0; side < 2; side++) t38_terminal_free(terminals[side]);
    return 0;
}
