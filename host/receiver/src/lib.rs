//! IQ samples in, the DCIs of every LTE cell out.
