`default_nettype none

// Finds where the sub-block interleaver (36.212 5.1.4.2.1) puts a bit, in four clocks.
module goshawk_interleaver (
    input wire clk,

    input  wire  [2:0] rows,
    input  wire  [4:0] dummies,
    input  wire  [7:0] cell_index,  // Row by row in the matrix of 32 columns, dummies included.
    output logic [7:0] place        // In the output, without the dummies.
);
  // Table 5.1.4-2 reverses the bits of a column's rank and then flips the lowest.
  function automatic logic [4:0] reversed(input logic [4:0] x);
    reversed = {x[0], x[1], x[2], x[3], x[4]};
  endfunction

  function automatic logic [3:0] ones(input logic [7:0] x);
    ones = 4'(x[0]) + 4'(x[1]) + 4'(x[2]) + 4'(x[3]) + 4'(x[4]) + 4'(x[5]) + 4'(x[6]) + 4'(x[7]);
  endfunction

  wire [4:0] rank = reversed(cell_index[4:0] ^ 5'd1);
  wire [31:0] up_to_rank = ~(32'hFFFF_FFFE << rank);
  wire [31:0] is_dummy_column = ~(32'hFFFF_FFFF << dummies);

  // The dummies are in the first row, so each is read out before the rest of its column.
  wire [31:0] has_dummy;
  for (genvar other = 0; other < 32; other++) begin : ranks
    assign has_dummy[other] = is_dummy_column[reversed(5'(other))^5'd1];
  end

  logic [31:0] passed_1;
  logic [4:0] rank_1;
  logic [2:0] rows_1, row_1, row_2;
  logic [15:0] passed_2;
  logic [7:0] column_start_2, padded_3, passed_3;

  always_ff @(posedge clk) begin
    passed_1 <= has_dummy & up_to_rank;
    {rank_1, rows_1, row_1} <= {rank, rows, cell_index[7:5]};

    for (int i = 0; i < 4; i++) passed_2[4*i+:4] <= ones(passed_1[8*i+:8]);
    {column_start_2, row_2} <= {8'(rank_1) * 8'(rows_1), row_1};

    passed_3 <= 8'(passed_2[3:0]) + 8'(passed_2[7:4]) + 8'(passed_2[11:8]) + 8'(passed_2[15:12]);
    padded_3 <= column_start_2 + 8'(row_2);

    place <= padded_3 - passed_3;
  end
endmodule

`default_nettype wire
