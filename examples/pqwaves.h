/* pqwaves.h: reads pqrun's waveform stream, version 1, in a fixed buffer.
 * C99, for little-endian machines. docs/stream-format.md defines the stream.
 *
 *     static pq_reader r;
 *     if (pq_open(&r, stdin) == PQ_OK)
 *         while (pq_next(&r) == PQ_OK) { ... r.head, r.body ... }
 *
 * The stream was whole only if r.status is then PQ_END.
 */
#ifndef PQWAVES_H
#define PQWAVES_H

#include <stdint.h>
#include <stdio.h>
#include <string.h>

#define PQ_MAX_BODY (256 * 1024)
#define PQ_MAX_SAMPLES 16384

enum { PQ_BLOCK = 1, PQ_TRIGGER, PQ_GRADIENT, PQ_RF, PQ_ADC, PQ_ABORT_FRAME = 254, PQ_END_FRAME = 255 };
enum { PQ_CONTINUED = 1, PQ_CONTINUES = 2, PQ_UNMODULATED = 4 };

typedef enum {
    PQ_OK,        /* there is a frame */
    PQ_END,       /* the stream is whole; head.start is its duration */
    PQ_ABORTED,   /* the run failed: ramp down; body.reason has head.count bytes */
    PQ_CUT_SHORT, /* the stream stops without an end frame */
    PQ_DAMAGED    /* this is no stream of version 1 */
} pq_status;

typedef struct {
    uint8_t kind, flags;
    uint16_t channel;
    uint32_t size;
    int64_t start, step; /* ps; sample i is centred at start + (i + 1/2) * step */
    uint32_t count, block;
} pq_head;

typedef union {
    struct {
        uint32_t pass, unused;
        struct { uint32_t number; int32_t value; } labels[PQ_MAX_BODY / 8 - 1];
    } block;
    struct { uint32_t type; } trigger; /* 1 output, 2 wait for input */
    float gradient[PQ_MAX_SAMPLES];    /* Hz/m */
    struct {
        double frequency, phase;
        int64_t centre;
        uint32_t total;
        uint16_t channels;
        char use, unused;
        struct { float re, im; } samples[PQ_MAX_SAMPLES]; /* Hz */
    } rf;
    struct {
        double frequency, phase;
        uint32_t total, unused;
        float phases[PQ_MAX_SAMPLES]; /* rad; multiply the signal by exp(-i * phase) */
    } adc;
    struct { uint64_t frames, bytes; } end;
    char reason[PQ_MAX_BODY];
} pq_body;

typedef struct {
    pq_head head;
    pq_body body;
    pq_status status;
    FILE *in;
    uint64_t frames, bytes;
} pq_reader;

/* pq_open passes over the header, whose JSON a driver does not need. */
static inline pq_status pq_open(pq_reader *r, FILE *in) {
    struct { char magic[8]; uint32_t version, size; } lead;
    r->in = in;
    r->frames = 0;
    if (fread(&lead, sizeof lead, 1, in) != 1) return r->status = PQ_CUT_SHORT;
    if (memcmp(lead.magic, "PQWAVES\n", 8) != 0 || lead.version != 1) return r->status = PQ_DAMAGED;
    r->bytes = sizeof lead + (uint64_t)lead.size;
    while (lead.size > 0) {
        uint32_t part = lead.size < PQ_MAX_BODY ? lead.size : PQ_MAX_BODY;
        if (fread(&r->body, 1, part, in) != part) return r->status = PQ_CUT_SHORT;
        lead.size -= part;
    }
    return r->status = PQ_OK;
}

/* pq_needed returns the bytes that a frame's count calls for, or -1 if its kind is unknown. */
static inline int64_t pq_needed(const pq_head *h) {
    int64_t n = h->count;
    switch (h->kind) {
    case PQ_BLOCK: return 8 + 8 * n;
    case PQ_TRIGGER: return 8;
    case PQ_GRADIENT: return 4 * n;
    case PQ_RF: return 32 + 8 * n;
    case PQ_ADC: return 24 + 4 * n;
    case PQ_ABORT_FRAME: return n;
    case PQ_END_FRAME: return 16;
    }
    return -1;
}

/* pq_next reads the next frame of a known kind. */
static inline pq_status pq_next(pq_reader *r) {
    pq_head *h = &r->head;
    while (r->status == PQ_OK) {
        if (fread(h, sizeof *h, 1, r->in) != 1) return r->status = PQ_CUT_SHORT;
        int64_t needed = pq_needed(h);
        if (h->size > PQ_MAX_BODY || needed > (int64_t)h->size || (needed < 0 && h->kind >= 128) ||
            (h->kind >= PQ_GRADIENT && h->kind <= PQ_ADC && h->count > PQ_MAX_SAMPLES) ||
            (h->kind == PQ_GRADIENT && h->channel > 2))
            return r->status = PQ_DAMAGED;
        if (fread(&r->body, 1, h->size, r->in) != h->size) return r->status = PQ_CUT_SHORT;
        if (h->kind == PQ_ABORT_FRAME) return r->status = PQ_ABORTED;
        if (h->kind == PQ_END_FRAME)
            return r->status = r->body.end.frames == r->frames && r->body.end.bytes == r->bytes ? PQ_END : PQ_DAMAGED;
        r->frames++;
        r->bytes += sizeof *h + h->size;
        if (needed >= 0) break;
    }
    return r->status;
}

#endif
