//! Tests of the goshawk binary, one module a topic.

mod vectors;
