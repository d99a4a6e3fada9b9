// Clocks a station's serialiser. It is a program of its own so that the far larger rest of the
// design need not be worked out at its fast clock.
//
// Standard input has the symbols of each pixel, in four bytes. Standard output gets a byte for each
// fast clock, with the two bits of each of the four pairs.

#include <cstdio>

#include "design.cc"

#include "bridge.h"

int main() {
    cxxrtl_design::p_top top;
    for (uint32_t symbols; fread(&symbols, sizeof symbols, 1, stdin) == 1;) {
        top.p_symbols.w[0] = symbols;
        for (int clock = 0; clock < 5; clock++) {
            top.prev_p_serial__clk.w[0] = top.prev_p_pixel__clk.w[0] = 0;
            top.p_serial__clk.w[0] = 1;
            top.p_pixel__clk.w[0] = clock == 0;
            top.step();
            if (putchar_unlocked(level(top.p_pairs)) == EOF) return 0;
        }
    }
}
