// Sends three frames of a conveyor belt through a generated core, and prints its records.
// docs/using/first-records.md has the commands. The core must have --preset objects --size 48x32.
`timescale 1ns / 1ps

module first_records;
  localparam WIDTH = 48, HEIGHT = 32, FRAMES = 3;

  // A dark disc moves right and a dark bar moves left, on a belt that is brighter to the right.
  function [7:0] belt(input integer frame, input integer x, input integer y);
    if ((x - 9 - 8 * frame) ** 2 + (y - 9) ** 2 <= 25) belt = 40;
    else if (x >= 30 - 6 * frame && x < 42 - 6 * frame && y >= 21 && y < 27) belt = 70;
    else belt = 170 + x;
  endfunction

  reg clock = 0, reset = 1;
  always #5 clock = !clock;

  reg [9:0] address = 0;
  reg [31:0] value = 0;
  reg [7:0] grey = 0;
  reg writing = 0, sending = 0, first = 0, last = 0;
  wire write_taken, pixel_taken, word_valid, table_end;
  wire [31:0] word;

  legion_core core (
      .aclk(clock), .aresetn(!reset),
      // Registers.
      .s_axi_awaddr(address), .s_axi_awvalid(writing), .s_axi_awready(write_taken),
      .s_axi_wdata(value), .s_axi_wstrb(4'hF), .s_axi_wvalid(writing), .s_axi_bready(1'b1),
      .s_axi_araddr(10'd0), .s_axi_arvalid(1'b0), .s_axi_rready(1'b1),
      // Pixels in.
      .s_axis_tdata(grey), .s_axis_tvalid(sending), .s_axis_tready(pixel_taken),
      .s_axis_tuser(first), .s_axis_tlast(last),
      // Tables out. Nothing comes on the other two streams.
      .m_axis_regions_tdata(word), .m_axis_regions_tvalid(word_valid),
      .m_axis_regions_tlast(table_end), .m_axis_regions_tready(1'b1),
      .m_axis_tready(1'b1), .m_axis_events_tready(1'b1)
  );

  // The bench acts on falling edges, and the core on rising ones.
  task write(input [9:0] to, input [31:0] bits);
    begin
      {address, value, writing} = {to, bits, 1'b1};
      while (!write_taken) @(negedge clock);
      @(negedge clock) writing = 0;
    end
  endtask

  integer frame, x, y;
  initial begin
    repeat (4) @(negedge clock);
    reset = 0;
    write(10'h020, HEIGHT << 16 | WIDTH);
    write(10'h028, 32'h401);  // one period, and no_labels
    write(10'h100, 20);  // min_area
    write(10'h11C, 1);  // regions_route: to m_axis_regions
    write(10'h140, 1);  // track
    write(10'h080, 1);  // enable

    for (frame = 0; frame < FRAMES; frame = frame + 1)
      for (y = 0; y < HEIGHT; y = y + 1)
        for (x = 0; x < WIDTH; x = x + 1) begin
          {grey, sending} = {belt(frame, x, y), 1'b1};
          {first, last} = {x == 0 && y == 0, x == WIDTH - 1};
          while (!pixel_taken) @(negedge clock);
          @(negedge clock) sending = 0;
        end

    repeat (100000) @(negedge clock);
    $fatal(1, "the last table never came");
  end

  // A table is a header of 3 words, and then a record of 10 words for each object.
  reg [31:0] words[0:9];
  reg in_header = 1;
  integer have = 0, tables = 0;
  always @(negedge clock)
    if (word_valid && !reset) begin
      words[have] = word;
      have = have + 1;
      if (have == (in_header ? 3 : 10)) begin
        if (in_header) $display("frame %0d: %0d objects", words[1], words[0][31:16]);
        else
          $display("  track %0d, age %0d: %0d pixels at (%.1f, %.1f)", words[9][15:0],
                   words[9][31:16], words[1], words[4][15:0] / 16.0, words[4][31:16] / 16.0);
        have = 0;
        in_header = table_end;
      end
      tables = tables + table_end;
      if (tables == FRAMES) $finish;
    end
endmodule
