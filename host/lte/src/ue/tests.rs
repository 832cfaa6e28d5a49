//! The procedures of 36.213 9.1 and 36.211 6.4.2, rule by rule.
