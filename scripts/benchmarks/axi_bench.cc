// Drives an exported core, whose module is named `top`, through its AXI ports alone.
//
// It writes the (address, value) pairs of `writes`. It then offers each (clock, data, user, last)
// of `beats`, no sooner than that clock, and takes every label at once, until the core is idle and
// silent. The files hold 64-bit numbers. `taken` gets the clock at which each beat went in,
// `labels` a (clock, data, user, last) for each that came out, and `registers` every word.
#include <cstdint>
#include <cstdio>
#include <vector>

#include "Vtop.h"
#include "facts.h"

using Numbers = std::vector<uint64_t>;

// RAM starts with random contents, as the core must allow.
static Vtop &core = (Verilated::randReset(2), *new Vtop);
static uint64_t now;
static Numbers labels;

static Numbers load(const char *name) {
    Numbers numbers;
    FILE *file = fopen(name, "rb");
    for (uint64_t number; fread(&number, sizeof number, 1, file);) numbers.push_back(number);
    fclose(file);
    return numbers;
}

static void save(const char *name, const Numbers &numbers) {
    FILE *file = fopen(name, "wb");
    fwrite(numbers.data(), sizeof numbers[0], numbers.size(), file);
    fclose(file);
}

// No output of the core depends on an input within a clock, so outputs can be read beforehand.
static void tick() {
    if (core.m_axis_tvalid)
        labels.insert(labels.end(), {now, core.m_axis_tdata, core.m_axis_tuser, core.m_axis_tlast});
    for (int level : {0, 1}) {
        core.aclk = level;
        core.eval();
    }
    now++;
}

static void write(uint64_t address, uint64_t value) {
    core.s_axi_awaddr = address;
    core.s_axi_wdata = value;
    core.s_axi_awvalid = core.s_axi_wvalid = 1;
    while (!core.s_axi_bvalid) {
        bool addressed = core.s_axi_awready, written = core.s_axi_wready;
        tick();
        core.s_axi_awvalid &= !addressed;
        core.s_axi_wvalid &= !written;
    }
    tick();
}

static uint64_t read(uint64_t address) {
    core.s_axi_araddr = address;
    core.s_axi_arvalid = 1;
    while (!core.s_axi_rvalid) {
        bool addressed = core.s_axi_arready;
        tick();
        core.s_axi_arvalid &= !addressed;
    }
    uint64_t value = core.s_axi_rdata;
    tick();
    return value;
}

int main() {
    core.aresetn = core.s_axis_tvalid = 0;
    core.s_axi_awvalid = core.s_axi_wvalid = core.s_axi_arvalid = 0;
    core.s_axi_wstrb = 15;
    core.s_axi_bready = core.s_axi_rready = core.m_axis_tready = 1;
#include "streams.inc"
    tick();
    core.aresetn = 1;
    labels.clear();
    Numbers writes = load("writes"), beats = load("beats"), taken, registers;
    for (size_t n = 0; n < writes.size(); n += 2) write(writes[n], writes[n + 1]);
    for (int n = 0; n < 8; n++) tick();

    now = 0;
    for (size_t n = 0; n < beats.size(); n += 4) {
        while (now < beats[n]) tick();
        core.s_axis_tdata = beats[n + 1];
        core.s_axis_tuser = beats[n + 2];
        core.s_axis_tlast = beats[n + 3];
        core.s_axis_tvalid = 1;
        while (!core.s_axis_tready && now < LIMIT) tick();
        taken.push_back(now);
        tick();
        core.s_axis_tvalid = 0;
    }
    for (int quiet = 0; quiet < QUIET && now < LIMIT;) {
        size_t before = labels.size();
        quiet = (read(IDLE_ADDR) & IDLE_MASK) && labels.size() == before ? quiet + 1 : 0;
    }
    for (int address = 0; address < 256; address += 4) registers.push_back(read(address));
    save("taken", taken);
    save("labels", labels);
    save("registers", registers);
    return now >= LIMIT;
}
