//! The AXI core of goshawk's FPGA engine, and its register map.
