// Models of the cells that yosys's libraries leave empty, or model in ways that do not suit a
// two-state simulator. Whatever a datasheet leaves undefined is random here.

// The PLLs pass the bench's clock through, lock late, and print the ratio that their dividers give.
module pll #(parameter TIMES = 1, OVER = 1) (input clock, output reg locked = 0);
  integer count = 0;
  initial $display("pll %0d/%0d", TIMES, OVER);
  always @(posedge clock) if (count == 100) locked <= 1; else count <= count + 1;
endmodule

module SB_PLL40_PAD (
    input PACKAGEPIN, EXTFEEDBACK, BYPASS, RESETB, LATCHINPUTVALUE, SDI, SCLK,
    input [7:0] DYNAMICDELAY,
    output PLLOUTCORE, PLLOUTGLOBAL, LOCK, SDO
);
  parameter integer DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0;
  parameter FEEDBACK_PATH = "", PLLOUT_SELECT = "GENCLK", SHIFTREG_DIV_MODE = 0;
  parameter DELAY_ADJUSTMENT_MODE_FEEDBACK = "", DELAY_ADJUSTMENT_MODE_RELATIVE = "";
  parameter FDA_FEEDBACK = 0, FDA_RELATIVE = 0, ENABLE_ICEGATE = 0, TEST_MODE = 0;
  initial if (FEEDBACK_PATH != "SIMPLE" || PLLOUT_SELECT != "GENCLK") $fatal(1, "not modelled");
  wire locked;
  pll #(DIVF + 1, (DIVR + 1) << DIVQ) pll (PACKAGEPIN, locked);
  assign PLLOUTCORE = PACKAGEPIN, PLLOUTGLOBAL = PACKAGEPIN, LOCK = locked && RESETB && !BYPASS;
endmodule

module EHXPLLL (
    input CLKI, CLKFB, RST, STDBY, PHASESEL0, PHASESEL1, PHASEDIR, PHASESTEP, PHASELOADREG,
    input PLLWAKESYNC, ENCLKOP,
    output CLKOP, CLKOS, LOCK
);
  parameter integer CLKI_DIV = 1, CLKFB_DIV = 1, CLKOP_DIV = 8, CLKOS_DIV = 8;
  parameter CLKOP_CPHASE = 0, CLKOS_CPHASE = 0, CLKOP_ENABLE = "", CLKOS_ENABLE = "";
  parameter FEEDBK_PATH = "", OUTDIVIDER_MUXA = "", OUTDIVIDER_MUXB = "";
  parameter PLL_LOCK_MODE = 0, INT_LOCK_STICKY = "";
  initial if (FEEDBK_PATH != "CLKOP") $fatal(1, "not modelled");
  pll #(CLKFB_DIV * CLKOP_DIV, CLKI_DIV * CLKOS_DIV) pll (CLKI, LOCK);
  assign CLKOS = CLKI && CLKOS_ENABLE == "ENABLED";
endmodule

// As table look-ups, which compile and run several times faster than trees of multiplexers.
module SB_LUT4 #(parameter [15:0] LUT_INIT = 0) (output O, input I0, I1, I2, I3);
  assign O = LUT_INIT[{I3, I2, I1, I0}];
endmodule

module LUT4 #(parameter [15:0] INIT = 0) (input A, B, C, D, output Z);
  assign Z = INIT[{D, C, B, A}];
endmodule

// Pins with no registers.
module SB_IO (inout PACKAGE_PIN, input CLOCK_ENABLE, OUTPUT_ENABLE, D_OUT_0, output D_IN_0);
  parameter [5:0] PIN_TYPE = 0;
  parameter PULLUP = 0, IO_STANDARD = "";
  initial if (PIN_TYPE != 6'b000001 && PIN_TYPE != 6'b101001) $fatal(1, "not modelled");
  if (PIN_TYPE[5]) assign PACKAGE_PIN = OUTPUT_ENABLE ? D_OUT_0 : 1'bz;
  else assign D_IN_0 = PACKAGE_PIN;
endmodule

module TRELLIS_IO (inout B, input I, T, output O);
  parameter DIR = "INPUT";
  if (DIR == "INPUT") assign O = B;
  else assign B = T ? 1'bz : I;
endmodule

module SB_SPRAM256KA (
    input [13:0] ADDRESS,
    input [15:0] DATAIN,
    input [3:0] MASKWREN,
    input WREN, CHIPSELECT, CLOCK, STANDBY, SLEEP, POWEROFF,
    output reg [15:0] DATAOUT
);
  reg [15:0] words[0:16383];
  initial for (int n = 0; n < 16384; n++) words[n] = $urandom;
  wire on = POWEROFF && !SLEEP && !STANDBY;
  always @(posedge CLOCK)
    if (!on) DATAOUT <= $urandom;
    else if (CHIPSELECT) begin
      DATAOUT <= WREN ? $urandom : words[ADDRESS];
      for (int n = 0; n < 4; n++) if (WREN && MASKWREN[n]) words[ADDRESS][4*n+:4] <= DATAIN[4*n+:4];
    end
endmodule

// The inside of a DP16KD, with one width and one clock, that is written on A and read on B. Port A
// reads too, as q_a: yosys uses it alone for a memory whose read and write share an address.
// netlist_sim.py gathers the part's one-bit ports into these.
module ebr #(parameter WIDTH = 18) (
    input clock, writes, reads, clears, reads_a, clears_a,
    input [13:0] write_address, read_address,
    input [35:0] data,
    output reg [35:0] q = 0, q_a = 0
);
  // Wide words leave the low address bits free, and use them to enable nine bits each.
  localparam LOW = $clog2(WIDTH > 4 ? WIDTH / 9 * 8 : WIDTH), LANES = WIDTH > 9 ? WIDTH / 9 : 1;
  localparam LANE = WIDTH / LANES;
  wire [3:0] lanes = !writes ? 0 : LANES == 1 ? 1 : write_address[LANES-1:0];
  wire [13:0] written = write_address >> LOW, read = read_address >> LOW;
  reg [WIDTH-1:0] words[0:(16384>>LOW)-1];
  initial for (int n = 0; n < 16384 >> LOW; n++) words[n] = 0;
  always @(posedge clock) begin
    for (int n = 0; n < LANES; n++) if (lanes[n]) words[written][LANE*n+:LANE] <= data[LANE*n+:LANE];
    if (clears) q <= 0;
    else if (reads) q <= lanes && written == read ? {$urandom, $urandom} : words[read];
    if (clears_a) q_a <= 0;
    else if (reads_a) q_a <= writes ? $urandom : words[written];
  end
endmodule
