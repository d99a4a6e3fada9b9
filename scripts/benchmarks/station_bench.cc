// Gives a station's feeder and core the cells of a video at a camera's pace, and keeps the tables.
//
// `cells` has a (clock, payload, paced) for each cell, in 64-bit numbers. Waiting for a cell that
// is not `paced` is left out while the core has taken nearly all before it and its stages are idle,
// since nothing happens then. `words` gets a (clock, data, last) for each word of a table, and
// `counts` the number of frames that were dropped.
#include <algorithm>
#include <cstdint>
#include <cstdio>

#include "Vtop.h"

int main() {
    Vtop &top = *new Vtop;
    FILE *cells = fopen("cells", "rb"), *words = fopen("words", "wb");
    uint64_t now = 0, waiting = 0, counts[1] = {};
    auto tick = [&] {
        for (int level : {0, 1}) {
            top.clk = level;
            top.eval();
        }
        uint64_t word[] = {++now, top.word, top.last};
        if (top.given) fwrite(word, sizeof word, 1, words);
        waiting += top.valid - top.taken;
        counts[0] += top.dropped;
    };
    top.valid = 0;
    for (int reset : {1, 1, 0}) top.rst = reset, tick();

    for (uint64_t cell[3]; fread(cell, sizeof cell, 1, cells);) {
        if (!cell[2] && waiting < 8 && !top.busy) now = std::max(now, cell[0]);
        while (now < cell[0]) tick();
        top.cell = cell[1];
        top.valid = 1;
        tick();
        top.valid = 0;
    }
    for (int n = 0; n < 1000000; n++) tick();
    fclose(words);
    FILE *file = fopen("counts", "wb");
    fwrite(counts, sizeof counts, 1, file);
    return fclose(file);
}
