`default_nettype none

// a * conj(b) in three clocks. The real part is the lower half of each value.
module goshawk_conjugate_product (
    input  wire         clk,
    input  wire  [15:0] a,
    input  wire  [15:0] b,
    output logic [33:0] product
);
  logic signed [7:0] a_re, a_im, b_re, b_im;
  logic signed [15:0] re_re, im_im, im_re, re_im;

  always_ff @(posedge clk) begin
    {a_im, a_re, b_im, b_re} <= {a, b};
    re_re <= a_re * b_re;
    im_im <= a_im * b_im;
    im_re <= a_im * b_re;
    re_im <= a_re * b_im;
    product <= {17'(im_re) - 17'(re_im), 17'(re_re) + 17'(im_im)};
  end
endmodule

`default_nettype wire
