//! The WGSL compute shaders of goshawk's GPU engine.
