`default_nettype none

// Adds up the terms a * conj(b) of each symbol, and turns the sum into two descrambled soft bits.
module goshawk_combine (
    input wire       clk,
    input wire       rst,
    input wire [3:0] shift,

    // As goshawk_gather puts them out. The real part is the low byte.
    input wire        value_valid,
    input wire [15:0] value,
    input wire        ends_term,
    input wire        subtracts,
    input wire        ends_symbol,
    input wire [ 1:0] inverts,

    output logic        soft_valid,
    output logic [15:0] soft_bits
);
  logic signed [7:0] a_re, a_im, b_re, b_im;
  logic signed [15:0] re_re, im_im, im_re, re_im;

  always_ff @(posedge clk) begin
    if (value_valid) {a_im, a_re, b_im, b_re} <= {b_im, b_re, value};
    re_re <= a_re * b_re;
    im_im <= a_im * b_im;
    im_re <= a_im * b_re;
    re_im <= a_re * b_im;
  end

  logic term_valid, term_subtracts, term_is_last, starts_symbol, clamped_valid;
  logic [1:0] term_inverts, clamped_inverts;

  goshawk_delay #(.WIDTH(4), .CLOCKS(3)) to_term (
      .clk, .rst,
      .in_valid(value_valid && ends_term), .in({subtracts, ends_symbol, inverts}),
      .out_valid(term_valid), .out({term_subtracts, term_is_last, term_inverts})
  );
  goshawk_delay #(.WIDTH(2), .CLOCKS(4)) to_clamped (
      .clk, .rst,
      .in_valid(term_valid && term_is_last), .in(term_inverts),
      .out_valid(clamped_valid), .out(clamped_inverts)
  );

  // Terms are at least two clocks apart, which leaves one to clear the sum.
  always_ff @(posedge clk) begin
    starts_symbol <= rst || (term_valid && term_is_last);
    soft_valid <= clamped_valid && !rst;
  end

  for (genvar part = 0; part < 2; part++) begin : parts
    logic signed [19:0] term, sum;
    logic signed [20:0] halves, rounded;
    logic signed [7:0] clamped, descrambled;

    assign soft_bits[8*part+:8] = descrambled;

    always_ff @(posedge clk) begin
      term <= part == 0 ? 20'(re_re) + 20'(im_im) : 20'(im_re) - 20'(re_im);
      if (starts_symbol) sum <= 0;
      else if (term_valid) sum <= term_subtracts ? sum - term : sum + term;
      halves <= $signed({sum, 1'b0}) >>> shift;
      rounded <= (halves + 21'sd1) >>> 1;
      clamped <= rounded > 127 ? 8'sd127 : rounded < -127 ? -8'sd127 : 8'(rounded);
      descrambled <= clamped_inverts[part] ? -clamped : clamped;
    end
  end
endmodule

`default_nettype wire
