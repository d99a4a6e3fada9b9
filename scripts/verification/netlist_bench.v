// Plays requests into a netlist's UART and records what comes back. See netlist_sim.py.
//
// Each line of requests.hex is a byte to send, or 0x100 + n to wait until n replies other than
// events and results have ended. The board's pins come from `board`, which netlist_sim.py writes.
module bench;
  parameter BIT = 8, FLAG = 8'h7E, EVENTS = 8'h81, RESULTS = 8'h88;

  reg clock = 0, rx = 1;
  wire tx;
  always #1 clock = !clock;
  board board (.clock(clock), .rx(rx), .tx(tx));

  integer requests, word, limit, replies = 0, clocks = 0;
  initial begin
    if (!$value$plusargs("limit=%d", limit)) $fatal(1, "give +limit=CLOCKS");
    requests = $fopen("requests.hex", "r");
    // Long enough for the PLL's stand-in to lock and the reset to end.
    repeat (4096) @(negedge clock);
    while ($fscanf(requests, "%h", word) == 1)
      if (word >= 'h100) while (replies < word - 'h100) @(negedge clock);
      else
        for (int n = 0; n < 10; n++) begin
          rx = n == 0 ? 0 : n == 9 ? 1 : word[n-1];
          repeat (BIT) @(negedge clock);
        end
    $display("clocks %0d", clocks);
    $finish;
  end

  always @(posedge clock) begin
    clocks <= clocks + 1;
    if (clocks == limit) $fatal(1, "no answer after %0d clocks", limit);
    if (clocks > 2 && clocks < 4096 && !tx) $fatal(1, "tx fell before any request");
  end

  reg [7:0] received, kind;
  integer length = 0;
  always begin
    @(negedge clock);
    if (clocks > 2 && !tx) begin
      repeat (BIT / 2) @(negedge clock);
      for (int n = 0; n < 8; n++) begin
        repeat (BIT) @(negedge clock);
        received[n] = tx;
      end
      repeat (BIT) @(negedge clock);
      if (!tx) $fatal(1, "a byte had no stop bit");
      $display("byte %h", received);
      if (length == 2) kind = received;
      if (received == FLAG && length > 2 && kind != EVENTS && kind != RESULTS) replies++;
      length = received == FLAG ? 0 : length + 1;
    end
  end
endmodule
