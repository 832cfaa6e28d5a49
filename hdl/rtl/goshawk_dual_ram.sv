`default_nettype none

// Block RAM of 16 bits with two ports. Port A writes bytes or reads, and port B reads. Data follows
// its address by two clocks.
module goshawk_dual_ram #(
    parameter int ADDRESS_BITS = 10
) (
    input  wire                     clk,
    input  wire  [             1:0] write_a,
    input  wire  [            15:0] write_data_a,
    input  wire  [ADDRESS_BITS-1:0] address_a,
    output logic [            15:0] read_data_a,
    input  wire  [ADDRESS_BITS-1:0] address_b,
    output logic [            15:0] read_data_b
);
  (* ram_style = "block", no_rw_check *)
  logic [15:0] ram_words[0:2**ADDRESS_BITS-1];
  logic [15:0] word_a, word_b;

  always_ff @(posedge clk) begin
    if (write_a[0]) ram_words[address_a][7:0] <= write_data_a[7:0];
    if (write_a[1]) ram_words[address_a][15:8] <= write_data_a[15:8];
    word_a <= ram_words[address_a];
    read_data_a <= word_a;
  end

  always_ff @(posedge clk) begin
    word_b <= ram_words[address_b];
    read_data_b <= word_b;
  end
endmodule

`default_nettype wire
