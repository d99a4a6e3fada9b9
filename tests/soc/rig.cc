// Clocks the `Rig` of rig.py, and obeys each line of standard input. All but `p` are answered.
//
//   r ADDRESS 0     reads a register      w ADDRESS VALUE   writes one, and answers 1 if refused
//   p BEAT 0        queues a pixel        t CLOCKS 0        lets time pass, and answers with `irq`
//
// Time passes only in `r`, `w` and `t`. A queued beat of 0 is a clock with no pixel.
#include <cstdio>
#include <deque>

#include "design.cc"

static cxxrtl_design::p_top top;
static std::deque<unsigned> beats;

static void tick() {
    top.p_beat.w[0] = beats.empty() ? 0 : beats.front();
    top.prev_p_clk.w[0] = 0;
    top.p_clk.w[0] = 1;
    top.step();
    if (!beats.empty() && (!beats.front() || top.p_taken.curr.w[0])) beats.pop_front();
}

static unsigned access(lean::value<1> &request, unsigned address, unsigned value) {
    top.p_address.w[0] = address;
    top.p_value.w[0] = value;
    request.w[0] = 1;
    do {
        tick();
        if (top.p_accepted.curr.w[0]) request.w[0] = 0;
    } while (!top.p_answered.curr.w[0]);
    return top.p_answer.curr.w[0];
}

int main() {
    char command;
    for (unsigned first, second; scanf(" %c %u %u", &command, &first, &second) == 3;) {
        if (command == 'p') {
            beats.push_back(first);
            continue;
        }
        while (command == 't' && first--) tick();
        unsigned answer = top.p_interrupt.curr.w[0];
        if (command != 't') answer = access(command == 'w' ? top.p_write : top.p_read, first, second);
        printf("%u\n", answer);
        fflush(stdout);
    }
}
