//! Tests of the engines through their public interface.

mod batch;
mod cpu;
mod reference;
