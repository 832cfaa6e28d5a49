`default_nettype none

// Adds up the magnitudes of four signed values a clock. `done` follows the last by three clocks.
module goshawk_magnitudes #(
    parameter int WIDTH = 8
) (
    input wire clk,
    input wire rst,

    input wire               valid,
    input wire               last,
    input wire [4*WIDTH-1:0] values,

    output logic        done,
    output logic [17:0] total
);
  // A magnitude is the value's ones' complement plus its sign, which spares four carry chains.
  wire [WIDTH-1:0] complement[0:3];
  wire [3:0] negative;
  for (genvar i = 0; i < 4; i++) begin : inputs
    assign negative[i]   = values[WIDTH*i+WIDTH-1];
    assign complement[i] = values[WIDTH*i+:WIDTH] ^ {WIDTH{negative[i]}};
  end

  logic [WIDTH-1:0] lower, upper;
  logic [2:0] signs;
  logic [WIDTH+1:0] all;
  logic [2:1] valids, lasts;

  always_ff @(posedge clk) begin
    lower <= complement[0] + complement[1];
    upper <= complement[2] + complement[3];
    signs <= 3'(negative[0]) + 3'(negative[1]) + 3'(negative[2]) + 3'(negative[3]);
    all <= (WIDTH + 2)'(lower) + (WIDTH + 2)'(upper) + (WIDTH + 2)'(signs);
    valids <= {valids[1], valid};
    {done, lasts} <= {lasts, valid && last};
    if (valids[2]) total <= total + 18'(all);
    // Candidates are at least one idle clock apart.
    if (done || rst) total <= 0;
    if (rst) {valids, lasts, done} <= '0;
  end
endmodule

`default_nettype wire
