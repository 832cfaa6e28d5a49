`default_nettype none

// Reads a stretch of words ahead of their user, up to one a clock. A stretch may start once the one
// before has been taken.
module goshawk_fetch #(
    parameter int ADDRESS_BITS = 15
) (
    input wire clk,
    input wire rst,

    input wire                    start,
    input wire [ADDRESS_BITS-1:0] start_address,
    input wire [            15:0] start_words,

    // A read port. Data follows the grant by seven clocks.
    output logic                    request,
    output logic [ADDRESS_BITS-1:0] address,
    input  wire                     grant,
    input  wire  [            63:0] read_data,

    output logic        valid,
    output logic [63:0] word,
    input  wire         take
);
  logic has_more, is_queued;
  logic [15:0] left;
  logic [6:0] pending;
  logic [63:0] head;

  // Words that are asked for and have not left the queue: at most 12.
  logic [3:0] owed;

  wire asks = request && grant;
  wire advances = !valid || take;
  wire pop = is_queued && advances;

  assign request = has_more && owed[3:2] != 2'b11;

  goshawk_fifo #(.WIDTH(64)) queue (
      .clk, .rst, .push(pending[6]), .pushed(read_data), .valid(is_queued), .head, .pop
  );

  always_ff @(posedge clk) begin
    pending <= {pending[5:0], asks};
    owed <= owed + 4'(asks) - 4'(pop);
    if (asks) {address, left, has_more} <= {address + 1'b1, left - 16'd1, left != 1};
    if (start) {address, left, has_more} <= {start_address, start_words, start_words != 0};
    if (advances) {valid, word} <= {is_queued, head};
    if (rst) {has_more, pending, owed, valid} <= '0;
  end

`ifdef FORMAL
  (* hierconn *) wire [3:0] \queue.f_level ;

  always_comb if (!rst) assert (owed <= 12 && owed == $countones(pending) + \queue.f_level );
`endif
endmodule

`default_nettype wire
