`default_nettype none

// Works out how a candidate is decoded: its gain, its wrap-around and the step to start from.
// The inputs must hold from `request` until `take`; `valid` comes after 20 clocks.
module goshawk_plan (
    input wire clk,
    input wire rst,

    input wire        request,
    input wire [10:0] length,
    input wire [ 7:0] block_bits,
    input wire [17:0] total,

    output logic        valid,
    output logic [ 7:0] block,
    output logic        two_streams,
    output logic [ 6:0] wrap,
    output logic [ 7:0] first_step,
    output logic [14:0] gain,
    input  wire         take
);
  localparam logic [4:0] LOAD = 3, LAST = LOAD + 16;

  logic [4:0] clocks;
  logic [8:0] period, filled;
  logic [10:0] span;
  logic [12:0] three_spans;
  logic [18:0] divisor;
  logic [19:0] remainder;
  logic [15:0] quotient;
  logic [8:0] step;

  wire [20:0] difference = 21'(remainder) - 21'(divisor);

  assign gain = quotient[15] ? '1 : quotient[14:0];
  assign first_step = step[7:0];

  always_ff @(posedge clk) begin
    if (request && !valid) {clocks, valid} <= {clocks + 5'd1, clocks == LAST};
    if (take || rst) {clocks, valid} <= '0;

    {block, span, divisor} <= {block_bits, length, total, 1'b0};

    period <= 9'(block) + {block, 1'b0};
    three_spans <= 13'(span) + 13'({span, 1'b0});
    two_streams <= span <= 11'({block, 1'b0});

    filled <= span < 11'(period) ? 9'(span) : period;
    wrap <= !two_streams ? 32 : 13'({block, 2'b0}) <= three_spans ? 48 : 72;

    if (clocks == LOAD) begin
      // The target for the sums' mean magnitude, in halves: 16 on two streams and 9 on three.
      remainder <= 20'({filled, 3'b0}) + (two_streams ? 20'({filled, 3'b0}) : 20'(filled));
      step <= -(9'(wrap));
    end else if (!valid) begin
      // Long division, one bit a clock. A first bit of 1 means a gain of one or more.
      quotient  <= {quotient[14:0], !difference[20]};
      remainder <= (difference[20] ? remainder : difference[19:0]) << 1;
      if (step[8]) step <= step + 9'(block);
    end
  end

`ifdef FORMAL
  always_comb if (!rst) assert (request || !valid);
`endif
endmodule

`default_nettype wire
