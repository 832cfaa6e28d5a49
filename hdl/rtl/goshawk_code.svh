// The convolutional code (36.212 5.1.3.1): the three bits, stream 0 lowest, that the encoder puts
// out when its 7-bit register is `r`. The newest input is bit 6.
`ifndef GOSHAWK_ENCODE
`define GOSHAWK_ENCODE(r) {^(r & 7'o165), ^(r & 7'o171), ^(r & 7'o133)}
`endif
