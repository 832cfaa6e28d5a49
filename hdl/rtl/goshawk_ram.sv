`default_nettype none

// Block RAM with a write port and a read port. Data follows its address by two clocks.
// Nothing in the core uses a word that it read while the word was being written.
module goshawk_ram #(
    parameter int WIDTH = 8,
    parameter int ADDRESS_BITS = 10
) (
    input  wire                     clk,
    input  wire                     write,
    input  wire  [ADDRESS_BITS-1:0] write_address,
    input  wire  [       WIDTH-1:0] write_data,
    input  wire  [ADDRESS_BITS-1:0] read_address,
    output logic [       WIDTH-1:0] read_data
);
  (* ram_style = "block", no_rw_check *)
  logic [WIDTH-1:0] ram_words[0:2**ADDRESS_BITS-1];
  logic [WIDTH-1:0] word;

  always_ff @(posedge clk) begin
    if (write) ram_words[write_address] <= write_data;
    word <= ram_words[read_address];
    read_data <= word;
  end
endmodule

`default_nettype wire
