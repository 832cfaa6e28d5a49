`default_nettype none

// Reads consecutive words of the input buffer, one ahead of their user: a word in six clocks.
module goshawk_fetch #(
    parameter int ADDRESS_BITS = 15
) (
    input wire clk,
    input wire rst,

    input wire                    start,
    input wire [ADDRESS_BITS-1:0] start_address,

    // The input buffer's read port. Data follows the grant by three clocks.
    output logic                    request,
    output logic [ADDRESS_BITS-1:0] address,
    input  wire                     grant,
    input  wire  [            63:0] read_data,

    output logic        valid,
    output logic [63:0] word,
    input  wire         take
);
  logic [2:0] pending;

  always_ff @(posedge clk) begin
    pending <= {pending[1:0], request && grant};
    if (request && grant) begin
      request <= 0;
      address <= address + 1;
    end
    if (pending[2]) {valid, word} <= {1'b1, read_data};
    if (take) {valid, request} <= 2'b01;
    if (start) address <= start_address;
    if (start || rst) {request, valid, pending} <= {!rst, 4'b0};
  end
endmodule

`default_nettype wire
