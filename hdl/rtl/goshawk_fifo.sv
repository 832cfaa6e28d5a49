`default_nettype none

// A queue of up to 15 words in distributed RAM. It has no full flag: each user bounds what it
// has in flight.
module goshawk_fifo #(
    parameter int WIDTH = 8
) (
    input  wire              clk,
    input  wire              rst,
    input  wire              push,
    input  wire  [WIDTH-1:0] pushed,
    output logic             valid,
    output logic [WIDTH-1:0] head,
    input  wire              pop
);
  logic [WIDTH-1:0] words[0:15];
  logic [3:0] back, front;

  assign valid = back != front;
  assign head  = words[front];

  always_ff @(posedge clk) begin
    if (push) words[back] <= pushed;
    if (push) back <= back + 1;
    if (pop) front <= front + 1;
    if (rst) {back, front} <= '0;
  end

`ifdef FORMAL
  wire [3:0] f_level = back - front;

  always_comb
    if (!rst) begin
      no_overflow : assert (f_level != 15 || !push);
      no_underflow : assert (valid || !pop);
    end
`endif
endmodule

`default_nettype wire
