// A USB serial bridge between a design's UART pins and a terminal. It knows nothing of packets.

#pragma once

#include <cstdint>
#include <deque>

#include <fcntl.h>
#include <unistd.h>

// The terminal is served once in this many byte times.
constexpr unsigned BATCH = 64;
// As much as a system's serial driver holds.
constexpr size_t BUFFER = 4096;

// An output of the design, which CXXRTL makes a wire if a register drives it.
template <size_t N> uint64_t level(const lean::value<N> &pin) { return pin.w[0]; }
template <size_t N> uint64_t level(const lean::wire<N> &pin) { return pin.curr.w[0]; }

// Takes a descriptor that its owner passed on, and gives a low one, as select needs.
inline int open_terminal(int given) {
    int terminal = dup(given);
    fcntl(terminal, F_SETFL, fcntl(terminal, F_GETFL) | O_NONBLOCK);
    return terminal;
}

// Bytes on their way through the USB bridge, each with the clock at which it arrives.
struct Parcel {
    uint64_t due;
    uint8_t byte;
};

struct Bridge {
    std::deque<Parcel> inbound, outbound;
    uint64_t divisor = 1, latency = 0, clocks = 0, bytes_in = 0, bytes_out = 0;
    // Bits still to drive, above them a marker; and bits sampled, with their count.
    unsigned driving = 1, sampled = 0, samples = 0;
    uint64_t until_sample = 0;

    // The level of the design's RX pin for the next bit time.
    bool drive_bit() {
        if (driving == 1 && !inbound.empty() && inbound.front().due <= clocks) {
            driving = 0x600u | inbound.front().byte << 1;
            inbound.pop_front();
            bytes_in++;
        }
        bool line = driving & 1;
        if (driving != 1) driving >>= 1;
        return line;
    }

    // Takes the level of the design's TX pin after each clock.
    void watch(bool line) {
        clocks++;
        if (samples == 0 && line) {
            until_sample = divisor / 2;
        } else if (until_sample > 0) {
            until_sample--;
        } else {
            until_sample = divisor - 1;
            sampled = sampled >> 1 | unsigned(line) << 8;
            if (++samples == 10) {
                outbound.push_back({clocks + latency, uint8_t(sampled)});
                bytes_out++;
                samples = 0;
                until_sample = divisor / 2;
            }
        }
    }

    void read_from(int terminal) {
        uint8_t bytes[BUFFER];
        ssize_t count = read(terminal, bytes, sizeof bytes);
        for (ssize_t i = 0; i < count; i++) inbound.push_back({clocks + latency, bytes[i]});
    }

    void write_to(int terminal) {
        uint8_t bytes[BUFFER];
        size_t count = 0;
        for (; count < BUFFER && arrived(outbound, count); count++)
            bytes[count] = outbound[count].byte;
        ssize_t written = write(terminal, bytes, count);
        if (written > 0) outbound.erase(outbound.begin(), outbound.begin() + written);
    }

    // Whether more than `count` bytes have come through.
    bool arrived(const std::deque<Parcel> &queue, size_t count) const {
        return queue.size() > count && queue[count].due <= clocks;
    }
};
