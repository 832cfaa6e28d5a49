`default_nettype none

// Carries a valid flag and its data alongside a pipeline of two or more clocks.
module goshawk_delay #(
    parameter int WIDTH  = 1,
    parameter int CLOCKS = 2
) (
    input  wire              clk,
    input  wire              rst,
    input  wire              in_valid,
    input  wire  [WIDTH-1:0] in,
    output logic             out_valid,
    output logic [WIDTH-1:0] out
);
  logic [CLOCKS-1:0] valid;
  logic [CLOCKS*WIDTH-1:0] line;

  assign out_valid = valid[CLOCKS-1];
  assign out = line[(CLOCKS-1)*WIDTH+:WIDTH];

  always_ff @(posedge clk) begin
    valid <= rst ? '0 : {valid[CLOCKS-2:0], in_valid};
    line  <= {line[(CLOCKS-1)*WIDTH-1:0], in};
  end
endmodule

`default_nettype wire
