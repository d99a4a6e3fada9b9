/* Draws a few frames of a conveyor belt, has the core read each from memory, and prints the
   objects that it tracks. docs/using/soc.md explains it. */
#include <stdio.h>

#include <generated/csr.h>
#include <generated/legion_core.h>
#include <generated/mem.h>
#include <irq.h>
#include <libbase/uart.h>
#include <system.h>

enum { WIDTH = 48, HEIGHT = 32, FRAMES = 4, ROOM = 16, POLLS = 100000 };

static struct legion_core core;
static uint8_t frame[HEIGHT][WIDTH] __attribute__((aligned(4)));
static volatile int interrupted;

/* A disc moves right, a slanted bar moves left, and a square comes in at the third frame. */
static uint8_t belt(int n, int x, int y) {
    int dx = x - 8 - 6 * n, dy = y - 8, along = x + y + 5 * n - 56;
    if (dx * dx + dy * dy <= 25) return 40;
    if (y >= 21 && y < 27 && along >= 0 && along < 12) return 70;
    if (n >= 2 && x >= 51 - 4 * n && x < 58 - 4 * n && y >= 6 && y < 13) return 20;
    return 170 + x;
}

static void send_frame(int n) {
    for (int y = 0; y < HEIGHT; y++)
        for (int x = 0; x < WIDTH; x++) frame[y][x] = belt(n, x, y);
    flush_cpu_dcache();
    legion_core_dma_address_write((uintptr_t)frame);
    legion_core_dma_width_write(WIDTH);
    legion_core_dma_height_write(HEIGHT);
    legion_core_dma_start_write(1);
}

/* The interrupt stays high until the records are read, so the handler turns it off. */
static void on_results(void) {
    legion_core_ev_enable_write(0);
    interrupted = 1;
}

/* This is where other work would go, or sleep. */
static int wait_for_interrupt(void) {
    interrupted = 0;
    legion_core_ev_enable_write(1);
    for (int n = 0; n < POLLS && !interrupted; n++) continue;
    if (!interrupted) puts("error: no interrupt came");
    return interrupted;
}

static int succeeds(enum legion_core_status status) {
    if (status != LEGION_CORE_OK) printf("error: %s\n", legion_core_explain(status));
    return status == LEGION_CORE_OK;
}

static void print_record(const struct legion_core_regions_record *r) {
    printf("%5u %3u %4lu %3u %3u %4u %3u %5u %6u %4u %5lu %5lu %5ld %4u %5u\n", r->track, r->age,
           (unsigned long)r->area, r->x, r->y, r->left, r->top, r->width, r->height, r->green,
           (unsigned long)r->xx, (unsigned long)r->yy, (long)r->xy, r->edge, r->label);
}

static void track_objects(void) {
    static struct legion_core_regions_record records[ROOM];
    struct legion_core_regions_header header = {0};
    size_t count;

    if (!succeeds(legion_core_open(&core, LEGION_CORE_BASE, POLLS)) ||
        !succeeds(legion_core_choose(&core, LEGION_CORE_USE_OBJECTS, WIDTH, HEIGHT)) ||
        !succeeds(LEGION_CORE_SET(&core, MIN_AREA, 20)) ||
        !succeeds(LEGION_CORE_SET(&core, TRACK, 1)) ||
        !succeeds(LEGION_CORE_SET(&core, IRQ_MASK,
                                  LEGION_CORE_RESULTS_MASK | LEGION_CORE_FAILED_MASK)) ||
        !succeeds(legion_core_start(&core)))
        return;

    puts("track age area   x   y left top width height grey    xx    yy    xy edge label");
    for (int n = 0; n < FRAMES; n++) {
        send_frame(n);
        if (!wait_for_interrupt()) return;
        if (succeeds(legion_core_read_regions(&core, &header, records, ROOM, &count))) {
            printf("frame %lu: %u objects\n", (unsigned long)header.frame, header.count);
            for (size_t k = 0; k < count; k++) print_record(&records[k]);
        }
        uint32_t faults = legion_core_take_faults(&core);
        if (faults) printf("error: faults 0x%02lx\n", (unsigned long)faults);
    }
    succeeds(legion_core_stop(&core));
}

int main(void) {
    irq_setmask(0);
    irq_setie(1);
    uart_init();
    irq_attach(LEGION_CORE_INTERRUPT, on_results);
    irq_setmask(irq_getmask() | 1 << LEGION_CORE_INTERRUPT);

    puts("legion firmware: begin");
    track_objects();
    puts("legion firmware: end");
#ifdef CSR_SIM_FINISH_BASE
    uart_sync();
    while (!uart_txempty_read()) continue;
    sim_finish_finish_write(1);
#endif
    return 0;
}
