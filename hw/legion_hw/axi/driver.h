/* A driver for legion_core, in C99 that is also C++. Written by `legion generate`.

   It allocates nothing, calls no library, and never makes a write that the core would refuse.
   It takes no locks, so use each core from one thread. Names that end in _ are its own. */
#ifndef LEGION_CORE_DRIVER_H
#define LEGION_CORE_DRIVER_H

#include <stddef.h>
#include <stdint.h>

/* @registers */

/* Define both before including this file if the registers are not plain memory. */
#ifndef LEGION_CORE_READ
#define LEGION_CORE_READ(address) (*(volatile uint32_t *)(address))
#define LEGION_CORE_WRITE(address, value) (*(volatile uint32_t *)(address) = (value))
#endif

enum legion_core_status {
    LEGION_CORE_OK = 0,
    LEGION_CORE_ERR_ABSENT = 1,
    LEGION_CORE_ERR_MISMATCH = 2,
    LEGION_CORE_ERR_BUSY = 3,
    LEGION_CORE_ERR_RANGE = 4,
    LEGION_CORE_ERR_DAMAGED = 5,
    LEGION_CORE_ERR_TIMEOUT = 6,
    LEGION_CORE_ERR_FAILED = 7,
    LEGION_CORE_ERR_CUT = 8,
    LEGION_CORE_ERR_NO_ROOM = 9
};

static inline const char *legion_core_explain(enum legion_core_status status) {
    switch (status) {
    case LEGION_CORE_OK: return "all is well";
    case LEGION_CORE_ERR_ABSENT: return "no core answers at that address";
    case LEGION_CORE_ERR_MISMATCH: return "the driver was generated for another kind of core";
    case LEGION_CORE_ERR_BUSY: return "the core must be stopped first";
    case LEGION_CORE_ERR_RANGE: return "a setting is missing, read-only or out of range";
    case LEGION_CORE_ERR_DAMAGED: return "the weights are damaged, or in another format";
    case LEGION_CORE_ERR_TIMEOUT: return "the core did not answer in time";
    case LEGION_CORE_ERR_FAILED: return "the frame failed, and gave no records";
    case LEGION_CORE_ERR_CUT: return "the frame's records stopped part of the way through";
    case LEGION_CORE_ERR_NO_ROOM: return "the frame had more records than there was room for";
    }
    return "not a status of this driver";
}

/* legion_core_open fills this in. You may change `polls` between calls. */
struct legion_core {
    uintptr_t base;
    uint32_t polls;     /* A wait gives up when it has looked this many more times. */
    uint32_t failures_; /* The count of failed frames, as far as they have been reported. */
    uint32_t midway_;   /* A bit for each stream that a timeout left inside a frame. */
};

struct legion_core_word_ {
    uint32_t address, value;
};

/* Reads any field of the register map, as in LEGION_CORE_GET(&core, DROPPED). */
#define LEGION_CORE_GET(core, field) \
    ((legion_core_peek_(core, LEGION_CORE_##field##_ADDR) & LEGION_CORE_##field##_MASK) >> \
     LEGION_CORE_##field##_SHIFT)

/* Writes a setting while the core is stopped, or at any time IRQ_MASK, or 1 to clear a flag. */
#define LEGION_CORE_SET(core, field, value) \
    legion_core_set_(core, LEGION_CORE_##field##_ADDR, LEGION_CORE_##field##_SHIFT, \
                     LEGION_CORE_##field##_MASK, value)

static inline uint32_t legion_core_peek_(const struct legion_core *core, uint32_t address) {
    return LEGION_CORE_READ(core->base + address);
}

static inline void legion_core_poke_(struct legion_core *core, uint32_t address, uint32_t value) {
    LEGION_CORE_WRITE(core->base + address, value);
}

/* @core */

static inline int legion_core_stopped_(const struct legion_core *core) {
    return !LEGION_CORE_GET(core, ENABLE) && LEGION_CORE_GET(core, IDLE);
}

static inline enum legion_core_status legion_core_set_(struct legion_core *core, uint32_t address,
                                                       int shift, uint32_t mask, uint32_t value) {
    uint32_t others = 0;
    if (value > mask >> shift) return LEGION_CORE_ERR_RANGE;
    if (address != LEGION_CORE_DONE_ADDR && address != LEGION_CORE_IRQ_MASK_ADDR) {
        if (!legion_core_is_setting_(address)) return LEGION_CORE_ERR_RANGE;
        if (!legion_core_stopped_(core)) return LEGION_CORE_ERR_BUSY;
        others = legion_core_peek_(core, address) & ~mask;
    }
    legion_core_poke_(core, address, others | value << shift);
    return LEGION_CORE_OK;
}

/* Drops every frame in progress and every unread record, and lets no more frames in. The
   settings, the weights and the tracks stay. */
static inline enum legion_core_status legion_core_stop(struct legion_core *core) {
    uint32_t left = core->polls;
    legion_core_poke_(core, LEGION_CORE_ABORT_ADDR, LEGION_CORE_ABORT_MASK);
    while (!legion_core_stopped_(core))
        if (!left--) return LEGION_CORE_ERR_TIMEOUT;
    /* @drain */
    core->failures_ = LEGION_CORE_GET(core, FAILURES);
    core->midway_ = 0;
    return LEGION_CORE_OK;
}

/* Finds the core at `base`, and leaves it stopped, with its flags clear and its interrupt off.
   It writes nothing unless the core is of the kind for which this file was generated. */
static inline enum legion_core_status legion_core_open(struct legion_core *core, uintptr_t base,
                                                       uint32_t polls) {
    enum legion_core_status status;
    core->base = base;
    core->polls = polls;
    core->failures_ = core->midway_ = 0;
    if (LEGION_CORE_GET(core, MAGIC) != LEGION_CORE_MAGIC) return LEGION_CORE_ERR_ABSENT;
    if (LEGION_CORE_GET(core, MAP_VERSION) != LEGION_CORE_MAP_VERSION || !legion_core_ours_(core))
        return LEGION_CORE_ERR_MISMATCH;
    legion_core_poke_(core, LEGION_CORE_IRQ_MASK_ADDR, 0);
    status = legion_core_stop(core);
    legion_core_poke_(core, LEGION_CORE_DONE_ADDR, UINT32_MAX);
    return status;
}

/* Replaces every setting with a preset's, for frames of this size. The stream `regions` is routed
   to this driver, and any other stream nowhere. */
static inline enum legion_core_status legion_core_choose(struct legion_core *core,
                                                         enum legion_core_preset preset,
                                                         uint32_t width, uint32_t height) {
    size_t count = 0, n;
    const struct legion_core_word_ *words = legion_core_preset_(preset, &count);
    if (!words || !width || width > LEGION_CORE_GET(core, MAX_WIDTH) || !height ||
        height > LEGION_CORE_GET(core, MAX_HEIGHT))
        return LEGION_CORE_ERR_RANGE;
    if (!legion_core_stopped_(core)) return LEGION_CORE_ERR_BUSY;
    for (n = 0; n < count; n++) legion_core_poke_(core, words[n].address, words[n].value);
    /* @route */
    LEGION_CORE_SET(core, WIDTH, width);
    return LEGION_CORE_SET(core, HEIGHT, height);
}

/* Lets frames in, if the core accepts its settings. */
static inline enum legion_core_status legion_core_start(struct legion_core *core) {
    if (!LEGION_CORE_GET(core, CONFIGURED)) return LEGION_CORE_ERR_RANGE;
    legion_core_poke_(core, LEGION_CORE_ENABLE_ADDR, LEGION_CORE_ENABLE_MASK);
    return LEGION_CORE_OK;
}

/* The faults since the last call, or 0. Test it with masks such as LEGION_CORE_SHORT_LINE_MASK. */
static inline uint32_t legion_core_take_faults(struct legion_core *core) {
    uint32_t faults = legion_core_peek_(core, LEGION_CORE_FAILED_ADDR) & LEGION_CORE_FAULTS_;
    legion_core_poke_(core, LEGION_CORE_FAILED_ADDR, faults);
    return faults;
}

/* @each weights */
/* Gives the core new weights, at any time. It would ignore a damaged load in silence, so they are
   checked here first. Once a frame has used them, the field WEIGHTS_CHECK holds their last word. */
static inline enum legion_core_status legion_core_load_weights(struct legion_core *core,
                                                               const uint32_t *words,
                                                               size_t count) {
    uint32_t crc = UINT32_MAX;
    size_t n;
    int bit;
    if (count != LEGION_CORE_WEIGHTS_WORDS_ || words[0] != LEGION_CORE_WEIGHTS_FORMAT_)
        return LEGION_CORE_ERR_DAMAGED;
    for (n = 0; n + 1 < count; n++)
        for (crc ^= words[n], bit = 0; bit < 32; bit++) crc = crc >> 1 ^ (crc & 1) * 0xEDB88320u;
    if ((crc ^ UINT32_MAX) != words[count - 1]) return LEGION_CORE_ERR_DAMAGED;
    legion_core_poke_(core, LEGION_CORE_WEIGHTS_FIRST_ADDR, words[0]);
    for (n = 1; n < count; n++) legion_core_poke_(core, LEGION_CORE_WEIGHTS_NEXT_ADDR, words[n]);
    return LEGION_CORE_OK;
}
/* @end */

/* @each stream */
/* Reads one frame's part of the stream: its header, and up to `room` records. Any further records
   are dropped. `count` gets the number that were stored, whatever the status. */
static inline enum legion_core_status legion_core_read_stream(
    struct legion_core *core, struct legion_core_stream_header *header,
    struct legion_core_stream_record *records, size_t room, size_t *count) {
    enum legion_core_status status = LEGION_CORE_OK;
    uint32_t words[LEGION_CORE_STREAM_HEADER_WORDS + LEGION_CORE_STREAM_RECORD_WORDS];
    uint32_t left = core->polls, have = 0, begun = 0, last = 0;
    *count = 0;
    if (LEGION_CORE_GET(core, STREAM_ROUTE) != LEGION_CORE_ROUTE_REGISTER)
        return LEGION_CORE_ERR_RANGE;

    while (!last) {
        uint32_t state = legion_core_peek_(core, LEGION_CORE_STREAM_WAITING_ADDR);
        /* Looked at after the word, so that a failure is never overtaken by a later frame. */
        if (!begun && !LEGION_CORE_STREAM_LIVE_ &&
            LEGION_CORE_GET(core, FAILURES) != core->failures_) {
            core->failures_++;
            core->failures_ &= LEGION_CORE_FAILURES_MASK >> LEGION_CORE_FAILURES_SHIFT;
            return LEGION_CORE_ERR_FAILED;
        }
        if (!(state & LEGION_CORE_STREAM_WAITING_MASK)) {
            if (left--) continue;
            if (!begun) return LEGION_CORE_ERR_TIMEOUT;
            core->midway_ |= LEGION_CORE_STREAM_BIT_;
            return LEGION_CORE_ERR_CUT;
        }
        left = core->polls;
        last = state & LEGION_CORE_STREAM_LAST_MASK;
        words[have] = LEGION_CORE_GET(core, STREAM_WORD);
        if (core->midway_ & LEGION_CORE_STREAM_BIT_) {
            /* This is the rest of a frame that an earlier call gave up on. */
            if (last) core->midway_ &= ~LEGION_CORE_STREAM_BIT_;
            last = 0;
            continue;
        }
        begun = 1;
        if (++have == LEGION_CORE_STREAM_HEADER_WORDS) {
            legion_core_stream_header_(header, words);
        } else if (have == sizeof words / sizeof *words) {
            have = LEGION_CORE_STREAM_HEADER_WORDS;
            if (*count < room)
                legion_core_stream_record_(&records[(*count)++], words + have);
            else
                status = LEGION_CORE_ERR_NO_ROOM;
        }
    }
    LEGION_CORE_SET(core, RESULTS, 1);
    return have == LEGION_CORE_STREAM_HEADER_WORDS ? status : LEGION_CORE_ERR_CUT;
}
/* @end */

#endif
