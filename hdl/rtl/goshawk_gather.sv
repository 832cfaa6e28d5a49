`include "goshawk_map.svh"
`default_nettype none

// Reads both REs of each pair of map entries, antenna by antenna: the received value, and the
// channel from the pair's first and second port (36.211 6.3.4.3).
//
// An interleaved grid gives all three in one clock. A grid of planes takes a step for each.
module goshawk_gather #(
    parameter int ELEMENT_BITS = 16
) (
    input wire clk,
    input wire rst,

    input wire                    run_start,
    input wire                    interleaved,
    input wire [             2:0] antennas,
    input wire [             2:0] ports,
    input wire [ELEMENT_BITS-1:0] grid,
    input wire [            16:0] res,

    input  wire         pair_valid,
    input  wire  [63:0] pair,
    output logic        pair_take,

    // The input buffer's two read ports. The pipeline up to them stands still without `grant`.
    output wire [2*ELEMENT_BITS-1:0] addresses,
    input  wire                      grant,
    input  wire [             159:0] read_data,

    // The pair's first RE is the lower half of each.
    output logic        values_valid,
    output wire  [31:0] received,
    output wire  [31:0] first_channel,
    output wire  [31:0] second_channel,  // Zero with one port.
    output logic        is_last_antenna,
    output logic [ 3:0] inverts,

    output logic [7:0] error
);
  // Stage 0 counts steps, antennas and pairs, innermost first.
  logic [2:0] step;  // The values that this clock reads: {second channel, first, received}.
  logic [3:0] antenna;  // One-hot, counting down.
  logic [4:0] antenna_plane, planes;
  logic odd_pair;

  wire [2:0] first_step = interleaved ? 3'b111 : 3'b001;
  wire [3:0] first_antenna = {antennas == 4, antennas == 3, antennas == 2, antennas == 1};
  wire last_of_antenna = step[2] || (step[1] && ports[0]);
  wire last_of_pair = last_of_antenna && antenna[0];
  wire [1:0] port = ports[2] ? {step[2], odd_pair} : {1'b0, step[2]};
  wire [4:0] plane = step[0] ? antenna_plane : antenna_plane + 5'(port) + 1;

  assign pair_take = grant && pair_valid && last_of_pair;

  always_ff @(posedge clk) begin
    if (grant && pair_valid) begin
      step <= last_of_antenna ? first_step : step << 1;
      if (last_of_antenna) begin
        antenna <= last_of_pair ? first_antenna : antenna >> 1;
        antenna_plane <= last_of_pair ? 0 : antenna_plane + 5'(ports) + 1;
      end
      if (last_of_pair) odd_pair <= ports[2] && !odd_pair;
    end
    if (run_start) begin
      {step, antenna, antenna_plane, odd_pair} <= {first_step, first_antenna, 6'b0};
      planes <= (5'(antennas) << ports[2:1]) + 5'(antennas);  // antennas * (ports + 1)
    end
  end

  // Stages 1 to 3 form the addresses, and stage 10 has the data.
  logic [3:1] valid;
  logic [11:0] role_1, role_2, role_3;
  logic valid_10, odd_pair_10, last_of_antenna_10, last_of_pair_10;
  logic [2:0] step_10;
  logic [1:0] erased_10;
  logic [3:0] inverts_10;
  wire [1:0] erased, outside_grid, outside_input;
  wire [3:0] pair_inverts;

  always_ff @(posedge clk) begin
    if (grant) begin
      valid <= {valid[2:1], pair_valid};
      role_1 <= {step, odd_pair, last_of_antenna, last_of_pair, erased, pair_inverts};
      {role_3, role_2} <= {role_2, role_1};
    end
    values_valid <= valid_10 && last_of_antenna_10;
    {is_last_antenna, inverts} <= {last_of_pair_10, inverts_10};
    if (outside_input != 0) error <= `GOSHAWK_ERROR_ADDRESS;
    if (outside_grid != 0) error <= `GOSHAWK_ERROR_INDEX;
    if (rst) {valid, values_valid, error} <= '0;
  end

  goshawk_delay #(.WIDTH(12), .CLOCKS(7)) read (
      .clk, .rst, .in_valid(valid[3] && grant), .in(role_3), .out_valid(valid_10),
      .out({step_10, odd_pair_10, last_of_antenna_10, last_of_pair_10, erased_10, inverts_10})
  );

  for (genvar i = 0; i < 2; i++) begin : entries
    wire [31:0] entry = pair[32*i+:32];
    wire [15:0] index = entry[`GOSHAWK_ENTRY_INDEX];
    wire unused = &entry;

    // grid + index * planes + plane if interleaved, and else grid + res * plane + index.
    logic [16:0] long_factor_1;
    logic [4:0] short_factor_1;
    logic [15:0] index_1, offset_1;
    logic [22:0] product_2, start_2, element_3;
    logic beyond_grid_2, beyond_input_4;

    wire [22:0] last_element_3 = element_3 + (interleaved ? 23'(ports) : 23'd0);

    assign erased[i] = entry[`GOSHAWK_ENTRY_ERASED];
    assign pair_inverts[2*i+:2] = entry[`GOSHAWK_ENTRY_INVERTS];
    assign addresses[ELEMENT_BITS*i+:ELEMENT_BITS] = element_3[ELEMENT_BITS-1:0];
    assign outside_grid[i] = valid[2] && beyond_grid_2;
    assign outside_input[i] = beyond_input_4;

    always_ff @(posedge clk) begin
      if (grant) begin
        {long_factor_1, short_factor_1} <= interleaved ? {17'(index), planes} : {res, plane};
        {index_1, offset_1} <= {index, interleaved ? 16'(antenna_plane) : index};
        product_2 <= 23'(long_factor_1) * 23'(short_factor_1);
        start_2 <= 23'(grid) + 23'(offset_1);
        beyond_grid_2 <= 17'(index_1) >= res;
        element_3 <= product_2 + start_2;
      end
      beyond_input_4 <= valid[3] && !rst && last_element_3 >> ELEMENT_BITS != 0;
    end

    wire [79:0] elements = read_data[80*i+:80];
    wire [15:0] first_port = odd_pair_10 ? elements[47:32] : elements[31:16];
    wire [15:0] second_port =
        !ports[2] ? elements[47:32] : odd_pair_10 ? elements[79:64] : elements[63:48];
    logic [15:0] value, first, second;

    assign received[16*i+:16] = value;
    assign first_channel[16*i+:16] = first;
    assign second_channel[16*i+:16] = second;

    always_ff @(posedge clk) begin
      if (valid_10 && step_10[0]) value <= erased_10[i] ? '0 : elements[15:0];
      if (valid_10 && step_10[1]) first <= interleaved ? first_port : elements[15:0];
      if (valid_10 && step_10[2]) second <= interleaved ? second_port : elements[15:0];
      if (ports[0]) second <= '0;
    end
  end
endmodule

`default_nettype wire
