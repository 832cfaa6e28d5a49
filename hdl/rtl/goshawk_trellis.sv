`include "goshawk_code.svh"
`default_nettype none

// Add-compare-select for all 64 states in each clock. Decisions follow their inputs by three clocks.
//
// Competing paths differ by at most 120, so 8-bit costs may wrap round and need no normalising.
// Six steps of zero inputs are a knock-out between all states in which the lower wins a tie. After
// them every survivor passes through the best final state, and all costs are equal, which is how
// the next candidate must start.
module goshawk_trellis (
    input wire clk,
    input wire rst,

    input  wire  [14:0] inputs,
    output logic [63:0] came_from_odd
);
  // A coded bit costs the magnitude of its input if their signs disagree.
  wire [3:0] bit_cost[0:5];
  for (genvar stream = 0; stream < 3; stream++) begin : streams
    wire [4:0] value = inputs[5*stream+:5];
    logic [3:0] of_zero, of_one;

    assign bit_cost[2*stream]   = of_zero;
    assign bit_cost[2*stream+1] = of_one;

    always_ff @(posedge clk) begin
      of_zero <= value[4] && !rst ? -value[3:0] : 0;
      of_one  <= value[4] || rst ? 0 : value[3:0];
    end
  end

  wire [4:0] branch_cost[0:7];
  for (genvar word = 0; word < 8; word++) begin : branches
    logic [4:0] sum;

    assign branch_cost[word] = sum;

    always_ff @(posedge clk)
      sum <= rst ? 0 : 5'(bit_cost[word%2]) + 5'(bit_cost[2+word/2%2]) + 5'(bit_cost[4+word/4]);
  end

  wire [7:0] path_cost[0:63];
  wire [63:0] odd_wins;
  for (genvar state = 0; state < 64; state++) begin : states
    localparam logic [6:0] EVEN = 7'(2 * state), ODD = 7'(2 * state + 1);
    localparam logic [2:0] EVEN_WORD = `GOSHAWK_ENCODE(EVEN), ODD_WORD = `GOSHAWK_ENCODE(ODD);

    wire [7:0] even = path_cost[2*state%64] + 8'(branch_cost[EVEN_WORD]);
    wire [7:0] odd = path_cost[2*state%64+1] + 8'(branch_cost[ODD_WORD]);
    wire [7:0] lead = odd - even;
    wire unused = &lead[6:0];
    logic [7:0] cost;

    assign path_cost[state] = cost;
    assign odd_wins[state]  = lead[7];

    always_ff @(posedge clk) cost <= rst ? 0 : lead[7] ? odd : even;
  end

  always_ff @(posedge clk) came_from_odd <= odd_wins;
endmodule

`default_nettype wire
