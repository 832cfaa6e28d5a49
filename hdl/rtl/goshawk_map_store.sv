`default_nettype none

// Keeps RE maps from one part to the next, two entries to a word. The host decides what lies where.
// A map is stored by the run that first uses it, so no earlier run can still need the words.
module goshawk_map_store #(
    parameter int STORE_BITS = 14
) (
    input wire clk,

    input wire                  run_start,
    input wire [STORE_BITS-1:0] store,
    input wire                  keep,
    input wire [          63:0] kept,

    // Data follows its address by seven clocks, as from the input buffer.
    input  wire [STORE_BITS-1:0] read_address,
    output wire [          63:0] read_data
);
  localparam int ENTRY_BITS = 19;

  logic write;
  logic [STORE_BITS-1:0] write_address, address_1, address_2, address_3;
  logic [2*ENTRY_BITS-1:0] written, entries_5, entries_6, entries_7;
  wire unused = &kept;

  assign read_data = {32'(entries_7[ENTRY_BITS+:ENTRY_BITS]), 32'(entries_7[0+:ENTRY_BITS])};

  always_ff @(posedge clk) begin
    {write, written} <= {keep, kept[32+:ENTRY_BITS], kept[0+:ENTRY_BITS]};
    if (write) write_address <= write_address + 1'b1;
    if (run_start) write_address <= store;
    {address_3, address_2, address_1} <= {address_2, address_1, read_address};
    {entries_7, entries_6} <= {entries_6, entries_5};
  end

  goshawk_ram #(.WIDTH(2 * ENTRY_BITS), .ADDRESS_BITS(STORE_BITS)) ram (
      .clk, .write, .write_address, .write_data(written),
      .read_address(address_3), .read_data(entries_5)
  );
endmodule

`default_nettype wire
