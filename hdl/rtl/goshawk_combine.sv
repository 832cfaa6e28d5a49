`default_nettype none

// Combines a pair of REs over ports and antennas, and turns it into four descrambled soft bits. It
// takes an antenna each clock.
module goshawk_combine (
    input wire       clk,
    input wire       rst,
    input wire [3:0] shift,

    // As goshawk_gather puts them out.
    input wire        values_valid,
    input wire [31:0] received,
    input wire [31:0] first_channel,
    input wire [31:0] second_channel,
    input wire        is_last_antenna,
    input wire [ 3:0] inverts,

    output logic        soft_valid,
    output wire  [31:0] soft_bits
);
  // Stage 3 has the products, 4 an antenna's share, 5 the sum, 8 that clamped, 9 the soft bits.
  logic valid_4, is_last_4, is_first_4, valid_8;
  logic [3:0] inverts_4, inverts_8;

  goshawk_delay #(.WIDTH(5), .CLOCKS(4)) to_share (
      .clk, .rst, .in_valid(values_valid), .in({is_last_antenna, inverts}),
      .out_valid(valid_4), .out({is_last_4, inverts_4})
  );
  goshawk_delay #(.WIDTH(4), .CLOCKS(4)) to_clamped (
      .clk, .rst, .in_valid(valid_4 && is_last_4), .in(inverts_4),
      .out_valid(valid_8), .out(inverts_8)
  );

  always_ff @(posedge clk) begin
    if (valid_4) is_first_4 <= is_last_4;
    soft_valid <= valid_8;
    if (rst) {is_first_4, soft_valid} <= 2'b10;
  end

  for (genvar symbol = 0; symbol < 2; symbol++) begin : symbols
    localparam int OWN = 16 * symbol, OTHER = 16 - OWN;

    // The second port sends this symbol conjugated on the other RE, and negated if that is the
    // pair's first (36.211 6.3.4.3).
    wire [33:0] direct_3, diverse_3;

    goshawk_conjugate_product of_own_re (
        .clk, .a(received[OWN+:16]), .b(first_channel[OWN+:16]), .product(direct_3)
    );
    goshawk_conjugate_product of_other_re (
        .clk, .a(second_channel[OTHER+:16]), .b(received[OTHER+:16]), .product(diverse_3)
    );

    for (genvar part = 0; part < 2; part++) begin : parts
      wire signed [16:0] direct = direct_3[17*part+:17], diverse = diverse_3[17*part+:17];
      logic signed [19:0] share, sum;
      logic signed [20:0] halves, rounded;
      logic signed [7:0] clamped, descrambled;

      assign soft_bits[OWN+8*part+:8] = descrambled;

      always_ff @(posedge clk) begin
        share <= symbol == 0 ? 20'(direct) + 20'(diverse) : 20'(direct) - 20'(diverse);
        if (valid_4) sum <= is_first_4 ? share : sum + share;
        halves <= $signed({sum, 1'b0}) >>> shift;
        rounded <= (halves + 21'sd1) >>> 1;
        clamped <= rounded > 127 ? 8'sd127 : rounded < -127 ? -8'sd127 : 8'(rounded);
        descrambled <= inverts_8[2*symbol+part] ? -clamped : clamped;
      end
    end
  end
endmodule

`default_nettype wire
