//! Blind acceptance: which verdicts are DCIs.
//!
//! Every decode yields some RNTI, so the CRC proves nothing. A verdict is accepted if the soft bits
//! bear witness to more bits than it takes to name the DCI: its payload, its place in the search
//! space, its format and its RNTI. All quantities here are in bits.

mod evidence;
mod finding;
mod history;
mod ledger;
mod rivals;
mod word;

pub(crate) use evidence::SoftBits;
pub(crate) use finding::Finding;
pub(crate) use ledger::{Header, Ledger, Notice};
pub(crate) use rivals::corrected;
