// Runs the bench first_frame, and fails unless its labels are those of docs/using/first-core.md.
`timescale 1ns / 1ps

module first_frame_check;
  localparam PIXELS = 16 * 8;
  localparam [8*PIXELS-1:0] LABELS = {
    "................",
    ".1111......22...",
    ".1..1.....2222..",
    ".1111......22...",
    "................",
    "...333333333..4.",
    "...33.........4.",
    "................"
  };

  first_frame bench ();

  // Each label is checked before the falling edge on which the bench takes it, and may finish.
  reg [7:0] expected;
  always @(posedge bench.clock) begin
    #1 expected = LABELS[8*(PIXELS-1-bench.received)+:8];
    expected = expected == "." ? 0 : expected - "0";
    if (bench.label_valid && !bench.reset && bench.label !== expected)
      $fatal(1, "pixel %0d has label %0d, and not %0d", bench.received, bench.label, expected);
  end
endmodule
