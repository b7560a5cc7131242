/* A driver in outline. It adds samples up where a real one would queue them.
 *
 *     cc -std=c99 -O2 -o driver driver.c
 *     pqrun render seq.seq --out - | ./driver
 */
#include "pqwaves.h"

int main(void) {
    static pq_reader r;
    unsigned long blocks = 0, rf = 0, adc = 0;
    double area[3] = {0, 0, 0}, energy = 0;

    pq_open(&r, stdin);
    while (pq_next(&r) == PQ_OK) {
        const double step = (double)r.head.step * 1e-12;
        switch (r.head.kind) {
        case PQ_BLOCK: /* all before this time is complete, and can be played */
            blocks++;
            break;
        case PQ_GRADIENT:
            for (uint32_t i = 0; i < r.head.count; i++) area[r.head.channel] += r.body.gradient[i] * step;
            break;
        case PQ_RF:
            for (uint32_t i = 0; i < r.head.count; i++) {
                const double re = r.body.rf.samples[i].re, im = r.body.rf.samples[i].im;
                energy += (re * re + im * im) * step;
            }
            rf += r.head.count;
            break;
        case PQ_ADC:
            adc += r.head.count;
            break;
        }
    }
    if (r.status != PQ_END) { /* gradients may be on here: ramp them down */
        fprintf(stderr, "driver: the stream is %s\n", r.status == PQ_DAMAGED ? "damaged" : "incomplete");
        return 1;
    }
    printf("%lu blocks in %g s; %lu RF and %lu ADC samples; areas %.4f %.4f %.4f 1/m; RF energy %.3f Hz^2 s\n",
           blocks, (double)r.head.start * 1e-12, rf, adc, area[0], area[1], area[2], energy);
    return 0;
}
