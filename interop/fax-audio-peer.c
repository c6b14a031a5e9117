/* spandsp at one end of an audio line, in lock step through two named pipes.
 *
 *   IN OUT fax SENDS CALLS ECM MODEMS FILE.tif   its fax terminal; MODEMS is its bit mask
 *   IN OUT modem LINK                            its class 1 modem, in real time, on a pty that LINK names
 *
 * A packet is a 16-bit word and 160 samples. Inwards the word is 1 if the packet was lost.
 * Outwards it is -1 until the call has ended, and then the bit rate if it succeeded, or else 0.
 */
#define _GNU_SOURCE
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>
#include <spandsp.h>

#define SAMPLES 160

static FILE *in, *out;
static struct { int16_t word, samples[SAMPLES]; } heard, sent = {.word = -1};

static int take(void)
{
    memset(sent.samples, 0, sizeof sent.samples);
    return fread(&heard, sizeof heard, 1, in) == 1;
}

static void give(void)
{
    fwrite(&sent, sizeof sent, 1, out);
    fflush(out);
}

static void on_end(t30_state_t *t30, void *unused, int code)
{
    t30_stats_t stats;
    t30_get_transfer_statistics(t30, &stats);
    sent.word = code == 0 ? stats.bit_rate : 0;
}

static void run_fax(int sends, int calls, int ecm, int modems, const char *file)
{
    fax_state_t *fax = fax_init(NULL, calls);
    t30_state_t *t30 = fax_get_t30_state(fax);
    fax_set_transmit_on_idle(fax, 1);
    t30_set_tx_ident(t30, "+1 555 0123");
    t30_set_ecm_capability(t30, ecm);
    t30_set_supported_compressions(t30, T30_SUPPORT_T4_1D_COMPRESSION | T30_SUPPORT_T4_2D_COMPRESSION | T30_SUPPORT_T6_COMPRESSION);
    t30_set_supported_modems(t30, modems);
    t30_set_phase_e_handler(t30, on_end, NULL);
    if (sends) t30_set_tx_file(t30, file, -1, -1);
    else t30_set_rx_file(t30, file, -1);
    for (; take(); give()) {
        if (heard.word) fax_rx_fillin(fax, SAMPLES);
        else fax_rx(fax, heard.samples, SAMPLES);
        fax_tx(fax, sent.samples, SAMPLES);
    }
    fax_free(fax);
}

static int pty, clear_to_send = 1, call_event;

static int to_host(at_state_t *at, void *unused, const uint8_t *text, size_t length)
{
    return write(pty, text, length) < 0;
}

static int on_control(t31_state_t *modem, void *unused, int operation, const char *value)
{
    if (operation == AT_MODEM_CONTROL_CALL) call_event = AT_CALL_EVENT_CONNECTED;
    if (operation == AT_MODEM_CONTROL_ANSWER) call_event = AT_CALL_EVENT_ANSWERED;
    if (operation == AT_MODEM_CONTROL_CTS) clear_to_send = value != NULL;
    return 0;
}

static void run_modem(const char *link)
{
    struct termios mode;
    pty = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK);
    if (pty < 0 || grantpt(pty) || unlockpt(pty) || tcgetattr(pty, &mode)) exit(1);
    cfmakeraw(&mode);
    if (tcsetattr(pty, TCSANOW, &mode) || symlink(ptsname(pty), link)) exit(1);
    t31_state_t *modem = t31_init(NULL, to_host, NULL, on_control, NULL, NULL, NULL);
    struct timespec due;
    clock_gettime(CLOCK_MONOTONIC, &due);
    for (; take(); give()) {
        char text[256];
        int length = clear_to_send ? read(pty, text, sizeof text) : 0;
        if (length > 0) t31_at_rx(modem, text, length);
        if (call_event) t31_call_event(modem, call_event);
        call_event = 0;
        t31_rx(modem, heard.samples, SAMPLES);
        t31_tx(modem, sent.samples, SAMPLES);
        if ((due.tv_nsec += 20000000) >= 1000000000) due.tv_nsec -= 1000000000, due.tv_sec++;
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
    }
}

int main(int argc, char **argv)
{
    in = fopen(argv[1], "rb");
    out = fopen(argv[2], "wb");
    if (strcmp(argv[3], "modem") == 0) run_modem(argv[4]);
    else run_fax(atoi(argv[4]), atoi(argv[5]), atoi(argv[6]), atoi(argv[7]), argv[8]);
    return 0;
}
