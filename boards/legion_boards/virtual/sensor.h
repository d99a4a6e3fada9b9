// Our own model of a camera module, from what `legion_hw.camera.sensor.Sensor` says of one.
//
// It answers on its bus, and sends frames once its witness register has been written and the bus
// has gone quiet. It heeds no other register. It reads each frame from standard input: the width
// and the height in two bytes each, and then the bytes for its pins. For a frame with no pixels,
// and for good once the input has ended, it is as if it were unplugged.

#pragma once

#include <cstdint>
#include <cstdio>
#include <vector>

struct Sensor {
    // In the order of the program's arguments.
    struct Facts {
        unsigned width, height, total_width, total_height, address;
        unsigned id_register[2], id_value[2], witness_register, witness_value;
    } facts;

    bool plugged = true, vsync = false, href = false;
    uint8_t data = 0;

    // Takes the levels that the FPGA puts on the pins, and gives that of SDA.
    bool bus(bool scl, bool sda, bool reset) {
        bool line = sda && !(pulling && plugged);
        if (reset || !plugged) set_up = pulling = false;
        if (scl && was_scl && line != was_line) {
            bit = bytes = 0;
            reading = false;
        } else if (scl && !was_scl) {
            if (bit++ < 8) heard = heard << 1 | line;
            quiet = 0;
        } else if (!scl && was_scl) {
            pulling = answer();
        }
        was_scl = scl;
        was_line = line;
        return line;
    }

    // Moves on by one period of PCLK. Says whether the clock is running.
    bool tick() {
        if (time == 0) {
            if (!waiting) fetch();
            // Once it has begun, only a reset stops it.
            sending = set_up && (sending || ++quiet > QUIET);
            if ((waiting = plugged && !sending)) return true;
        }
        unsigned line_time = 2 * facts.total_width, blank = facts.total_height - facts.height;
        unsigned x = time % line_time, y = time / line_time - (blank - blank / 3);
        vsync = plugged && time < VSYNC_LINES * line_time;
        href = y < size[1] && x < 2u * size[0];
        data = href ? pixels[y * 2 * size[0] + x] : 0;
        time = (time + 1) % (line_time * facts.total_height);
        return plugged;
    }

private:
    static constexpr unsigned QUIET = 1000, VSYNC_LINES = 3;
    std::vector<uint8_t> pixels;
    uint16_t size[2] = {};
    unsigned time = 0, quiet = 0, bit = 0, bytes = 0;
    uint8_t heard = 0, pointer = 0;
    bool was_scl = true, was_line = true, pulling = false, chosen = false, reading = false;
    bool set_up = false, sending = false, waiting = false;

    void fetch() {
        if (fread(size, sizeof size, 1, stdin) != 1) size[0] = size[1] = 0;
        pixels.resize(2 * size[0] * size[1]);
        plugged = !pixels.empty() && fread(pixels.data(), pixels.size(), 1, stdin) == 1;
        if (!plugged) size[1] = 0;
    }

    uint8_t read() const {
        for (int n : {0, 1})
            if (pointer == facts.id_register[n]) return facts.id_value[n];
        return pointer == facts.witness_register && set_up ? facts.witness_value : 0;
    }

    // As SCL falls: whether to pull SDA low for the next bit.
    bool answer() {
        if (bit == 8) {
            if (bytes == 0) {
                chosen = heard >> 1 == facts.address;
                reading = chosen && heard & 1;
            } else if (chosen && !reading && bytes == 1) {
                pointer = heard;
            } else if (chosen && !reading && pointer == facts.witness_register) {
                set_up = heard == facts.witness_value;
            }
            return !(bytes++ && reading) && chosen;
        }
        bit %= 9;
        return reading && bytes == 1 && !(read() >> (7 - bit) & 1);
    }
};
