// Clocks the generated design, and joins its UART pins to a terminal.
//
// Usage: board TERMINAL_FD CLOCKS_PER_BIT LATENCY_CLOCKS
// Each byte on standard input asks for a line of counts on standard output. The end of standard
// input ends the program, so that it cannot outlive its owner.

#include <cerrno>
#include <cinttypes>
#include <cstdio>
#include <cstdlib>
#include <memory>

#include <sys/select.h>
#include <unistd.h>

#include "design.cc"

#include "bridge.h"

namespace {

struct Board : Bridge {
    cxxrtl_design::p_top top;

    void tick() {
        // Nothing happens on a falling edge, so it is enough to say that there was one.
        top.prev_p_clk.w[0] = 0;
        top.p_clk.w[0] = 1;
        top.step();
        watch(level(top.p_tx));
    }

    // Runs one batch, and says whether anything was going on.
    bool run() {
        bool active = false;
        for (unsigned bit = 0; bit < 10 * BATCH; bit++) {
            top.p_rx.w[0] = drive_bit();
            for (uint64_t clock = 0; clock < divisor; clock++) tick();
            active |= samples > 0 || level(top.p_busy) || level(top.p_activity);
        }
        return active || driving != 1 || !inbound.empty() ||
               (!outbound.empty() && outbound.back().due > clocks);
    }
};

}  // namespace

int main(int argc, char **argv) {
    if (argc != 4) return 2;
    int terminal = open_terminal(atoi(argv[1]));
    auto board = std::make_unique<Board>();
    board->divisor = strtoull(argv[2], nullptr, 10);
    board->latency = strtoull(argv[3], nullptr, 10);
    board->top.p_rx.w[0] = 1;
    board->top.step();
    // Bytes that are still inside the bridge take up no room in the system's buffer.
    const size_t room = BUFFER + board->latency / (10 * board->divisor);

    for (bool active = false;;) {
        // Time stands still while there is no work, and while nobody reads the replies.
        bool running = active && !board->arrived(board->outbound, 16 * BUFFER);
        fd_set readable, writable;
        FD_ZERO(&readable);
        FD_ZERO(&writable);
        FD_SET(STDIN_FILENO, &readable);
        if (board->inbound.size() < room) FD_SET(terminal, &readable);
        if (board->arrived(board->outbound, 0)) FD_SET(terminal, &writable);
        timeval at_once = {};
        if (select(terminal + 1, &readable, &writable, nullptr, running ? &at_once : nullptr) < 0) {
            if (errno == EINTR) continue;
            return 1;
        }

        if (FD_ISSET(STDIN_FILENO, &readable)) {
            char request;
            if (read(STDIN_FILENO, &request, 1) <= 0) return 0;
            printf("%" PRIu64 " %" PRIu64 " %" PRIu64 "\n", board->clocks, board->bytes_in,
                   board->bytes_out);
            fflush(stdout);
        }
        if (FD_ISSET(terminal, &writable)) board->write_to(terminal);
        if (FD_ISSET(terminal, &readable)) {
            board->read_from(terminal);
            active = true;
        }
        if (running) active = board->run();
    }
}
