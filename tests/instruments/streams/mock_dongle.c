/* Takes the place of librtlsdr under the real rtl_tcp. It sends a carrier at 146.2 MHz with
 * 2500 Hz of deviation at 1 kHz, in real time and in blocks of the library's default size. */
#include <math.h>
#include <stdint.h>
#include <string.h>
#include <time.h>

#define BLOCK 262144

static volatile uint32_t rate = 2048000, centre = 100000000;
static volatile int running;

uint32_t rtlsdr_get_device_count(void) { return 1; }
const char *rtlsdr_get_device_name(uint32_t index) { return "mock"; }
int rtlsdr_get_device_usb_strings(uint32_t index, char *maker, char *product, char *serial) {
    strcpy(maker, "mock"), strcpy(product, "mock"), strcpy(serial, "1");
    return 0;
}
int rtlsdr_open(void **device, uint32_t index) { *device = (void *)&rate; return 0; }
int rtlsdr_get_tuner_type(void *device) { return 5; }
int rtlsdr_get_tuner_gains(void *device, int *gains) { return 29; }
int rtlsdr_set_center_freq(void *device, uint32_t hz) { centre = hz; return 0; }
int rtlsdr_set_sample_rate(void *device, uint32_t hz) { rate = hz; return 0; }
int rtlsdr_cancel_async(void *device) { running = 0; return 0; }

#define IGNORED(name) int rtlsdr_##name(void *device) { return 0; }
IGNORED(close) IGNORED(reset_buffer) IGNORED(set_agc_mode) IGNORED(set_bias_tee)
IGNORED(set_direct_sampling) IGNORED(set_freq_correction) IGNORED(set_tuner_gain)
IGNORED(set_tuner_gain_mode)

int rtlsdr_read_async(void *device, void (*deliver)(uint8_t *, uint32_t, void *), void *context) {
    static uint8_t block[BLOCK];
    double phase = 0, seconds = 0;
    struct timespec due;
    clock_gettime(CLOCK_MONOTONIC, &due);
    for (running = 1; running;) {
        double step = 1.0 / rate, offset = 146.2e6 - centre;
        for (int at = 0; at < BLOCK; at += 2, seconds += step) {
            phase += 2 * M_PI * step * (offset + 2500 * cos(2000 * M_PI * seconds));
            block[at] = 128 + 64 * cos(phase), block[at + 1] = 128 + 64 * sin(phase);
        }
        phase = fmod(phase, 2 * M_PI);
        due.tv_nsec += 1e9 * step * BLOCK / 2;
        due.tv_sec += due.tv_nsec / 1000000000, due.tv_nsec %= 1000000000;
        clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &due, NULL);
        deliver(block, BLOCK, context);
    }
    return 0;
}
