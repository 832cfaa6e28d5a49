`include "goshawk_map.svh"
`default_nettype none

// Reads the grid values for each pair of map entries, one a clock.
//
// A symbol is a sum of terms a * conj(b). For each antenna the first term is the RE's received
// value and its channel. With transmit diversity the second is the channel from the other port and
// the received value, both on the pair's other RE (36.211 6.3.4.3).
module goshawk_gather #(
    parameter int WORD_BITS = 15
) (
    input wire clk,
    input wire rst,

    input wire                 run_start,
    input wire [          2:0] antennas,
    input wire [          2:0] ports,
    input wire [WORD_BITS+1:0] grid,
    input wire [         16:0] res,

    input  wire         pair_valid,
    input  wire  [63:0] pair,
    output logic        pair_take,

    // The input buffer's read port. The pipeline up to it stands still without `grant`.
    output logic [WORD_BITS-1:0] address,
    input  wire                  grant,
    input  wire  [         63:0] read_data,

    output logic        value_valid,
    output logic [15:0] value,
    output logic        ends_term,    // The value is b.
    output logic        subtracts,
    output logic        ends_symbol,
    output logic [ 1:0] inverts,

    output logic [7:0] error
);
  // Stage 0 counts operands, terms, antennas and symbols, innermost first.
  logic busy, operand, term, symbol, odd_pair;
  logic [ 3:0] antenna;  // One-hot, counting down.
  logic [ 4:0] antenna_plane;
  logic [63:0] entries;

  wire [3:0] first_antenna = {antennas == 4, antennas == 3, antennas == 2, antennas == 1};
  wire last_of_term = operand;
  wire last_of_antenna = last_of_term && (term || ports[0]);
  wire last_of_symbol = last_of_antenna && antenna[0];
  wire last_of_pair = last_of_symbol && symbol;

  wire [31:0] own = symbol ? entries[63:32] : entries[31:0];
  wire [31:0] entry = symbol ^ term ? entries[63:32] : entries[31:0];
  wire is_received = operand == term;
  wire [1:0] port = ports[2] ? {term, odd_pair} : {1'b0, term};
  wire unused = &{own, entry};

  assign pair_take = grant && pair_valid && (!busy || last_of_pair);

  always_ff @(posedge clk) begin
    if (grant && busy) begin
      operand <= !operand;
      if (last_of_term) term <= !last_of_antenna;
      if (last_of_antenna) begin
        antenna <= last_of_symbol ? first_antenna : antenna >> 1;
        antenna_plane <= last_of_symbol ? 0 : antenna_plane + 5'(ports) + 1;
      end
      if (last_of_symbol) symbol <= !symbol;
      if (last_of_pair) {busy, odd_pair} <= {1'b0, !odd_pair};
    end
    if (pair_take) {busy, entries} <= {1'b1, pair};
    if (run_start) begin
      {operand, term, symbol, odd_pair, antenna_plane} <= '0;
      antenna <= first_antenna;
    end
    if (rst) busy <= 0;
  end

  // Stages 1 to 3 form the address: grid + plane * res + index.
  logic [3:1] valid;
  logic [5:0] role_1, role_2, role_3;
  logic [ 4:0] plane_1;
  logic [15:0] index_1;
  logic [22:0] plane_start_2, place_2, element_3;
  logic outside_2;

  assign address = element_3[2+:WORD_BITS];

  always_ff @(posedge clk) begin
    if (grant) begin
      valid <= {valid[2:1], busy};
      plane_1 <= is_received ? antenna_plane : antenna_plane + 5'(port) + 1;
      index_1 <= entry[`GOSHAWK_ENTRY_INDEX];
      role_1 <= {
        is_received && entry[`GOSHAWK_ENTRY_ERASED],
        last_of_term,
        term && symbol,
        last_of_symbol,
        own[`GOSHAWK_ENTRY_INVERTS]
      };

      plane_start_2 <= 23'(plane_1) * 23'(res);
      place_2 <= 23'(grid) + 23'(index_1);
      outside_2 <= 17'(index_1) >= res;

      element_3 <= plane_start_2 + place_2;
      {role_3, role_2} <= {role_2, role_1};
    end
    if (valid[3] && element_3 >> WORD_BITS + 2 != 0) error <= `GOSHAWK_ERROR_ADDRESS;
    if (valid[2] && outside_2) error <= `GOSHAWK_ERROR_INDEX;
    if (rst) {valid, error} <= '0;
  end

  logic read_valid, erased;
  logic [1:0] quarter;
  logic [4:0] role;

  goshawk_delay #(.WIDTH(8), .CLOCKS(3)) read (
      .clk, .rst,
      .in_valid(valid[3] && grant), .in({element_3[1:0], role_3}),
      .out_valid(read_valid), .out({quarter, erased, role})
  );

  always_ff @(posedge clk) begin
    value_valid <= read_valid && !rst;
    value <= erased ? '0 : read_data[16*quarter+:16];
    {ends_term, subtracts, ends_symbol, inverts} <= role;
  end
endmodule

`default_nettype wire
