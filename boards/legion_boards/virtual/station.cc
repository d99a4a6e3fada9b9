// Clocks a station, with a model of a camera on its pins and a terminal on its UART.
//
// Usage: station TERMINAL_FD CLOCKS_PER_BIT CORE_HZ PIXEL_HZ CAMERA_HZ FACT...
// Standard input has the camera's frames, and standard output gets the screen's symbols, in four
// bytes for each pixel. The program ends when nobody reads those.

#include <cstdlib>
#include <memory>

#include "design.cc"

#include "bridge.h"
#include "sensor.h"

namespace {

// A slower clock. Each of its edges is moved to the next edge of the core's clock.
struct Clock {
    uint64_t hz, core_hz, phase = 0;

    bool rises() {
        phase += hz;
        if (phase < core_hz) return false;
        phase -= core_hz;
        return true;
    }
};

}  // namespace

int main(int argc, char **argv) {
    Sensor sensor;
    constexpr int FACTS = sizeof sensor.facts / sizeof(unsigned);
    if (argc != 6 + FACTS) return 2;
    auto number = [&](int n) { return strtoull(argv[n], nullptr, 10); };
    unsigned facts[FACTS];
    for (int n = 0; n < FACTS; n++) facts[n] = number(6 + n);
    memcpy(&sensor.facts, facts, sizeof facts);
    int terminal = open_terminal(number(1));
    Bridge bridge;
    bridge.divisor = number(2);
    Clock pixel{number(4), number(3)}, camera{number(5), number(3)};

    auto design = std::make_unique<cxxrtl_design::p_top>();
    auto &top = *design;
    for (uint64_t bit = 0;; bit++) {
        top.p_rx.w[0] = bridge.drive_bit();
        for (uint64_t clock = 0; clock < bridge.divisor; clock++) {
            bool scans = pixel.rises();
            top.prev_p_clk.w[0] = top.prev_p_pixel__clk.w[0] = top.prev_p_camera__clk.w[0] = 0;
            top.p_clk.w[0] = 1;
            top.p_pixel__clk.w[0] = scans;
            top.p_camera__clk.w[0] = camera.rises() && sensor.tick();
            top.p_camera____data.w[0] = sensor.data;
            top.p_camera____href.w[0] = sensor.href;
            top.p_camera____vsync.w[0] = sensor.vsync;
            top.step();
            top.p_camera____sda__i.w[0] = sensor.bus(
                level(top.p_camera____scl), level(top.p_camera____sda__o), level(top.p_camera____reset));
            bridge.watch(level(top.p_tx));
            uint32_t symbols = level(top.p_symbols);
            if (scans && fwrite(&symbols, sizeof symbols, 1, stdout) != 1) return 0;
        }
        if (bit % (10 * BATCH)) continue;
        if (bridge.inbound.size() < BUFFER) bridge.read_from(terminal);
        bridge.write_to(terminal);
        // The line has no flow control, so what nobody reads is lost.
        if (bridge.outbound.size() > 16 * BUFFER) bridge.outbound.clear();
    }
}
