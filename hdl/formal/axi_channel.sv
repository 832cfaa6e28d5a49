`default_nettype none

// The handshake of one AXI channel (AMBA AXI A3.2.1): what is offered stays, unchanged, until it is
// taken, and a reset withdraws it. It is proved of a channel that the core drives, and assumed of
// any other.
module axi_channel #(
    parameter int WIDTH = 1,
    parameter bit IS_DRIVEN = 1
) (
    input wire             clk,
    input wire             rst,
    input wire             valid,
    input wire             ready,
    input wire [WIDTH-1:0] payload
);
  logic was_reset = 0, was_stalled = 0;
  logic [WIDTH-1:0] offered;

  always_ff @(posedge clk)
    {was_reset, was_stalled, offered} <= {rst, !rst && valid && !ready, payload};

  wire holds = was_reset ? !valid : !was_stalled || rst || (valid && payload == offered);

  always_comb
    if (IS_DRIVEN) handshake : assert (holds);
    else assume (holds);
endmodule

`default_nettype wire
