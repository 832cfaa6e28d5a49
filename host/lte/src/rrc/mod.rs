//! System information on the DL-SCH (36.331 6.2.2, 6.3.1). SIB1 and SIB2 are read into fields, and
//! the other blocks are named. Extensions that are not known are skipped.
//!
//! ```
//! use goshawk_lte::rrc::Message;
//!
//! let block = [
//!     0x60, 0x40, 0x04, 0x03, 0x00, 0x01, 0x1a, 0x2d, 0x40, 0x18, 0x02, 0x81, 0x80, 0x42, 0x0c, 0x80,
//!     0x00, 0x00,
//! ];
//! let sib1 = Message::parse(&block)?.sib1.unwrap();
//! assert_eq!((sib1.plmns[0].to_string(), sib1.band), ("001-01".to_owned(), 7));
//! # Ok::<(), goshawk_lte::rrc::Error>(())
//! ```

mod other_sibs;
mod per;
mod schedule;
mod sib1;
mod sib1_extensions;
mod sib2;

pub use schedule::{SiMessage, is_sib1_occasion, si_redundancy_version, sib1_redundancy_version};
pub use sib1::{Plmn, Sib1};
pub use sib2::Sib2;

use per::Reader;

/// The blocks by their index in `sib-TypeAndInfo`.
#[rustfmt::skip]
const SIB_NAMES: [&str; 31] = [
    "SIB2", "SIB3", "SIB4", "SIB5", "SIB6", "SIB7", "SIB8", "SIB9", "SIB10", "SIB11", "SIB12",
    "SIB13", "SIB14", "SIB15", "SIB16", "SIB17", "SIB18", "SIB19", "SIB20", "SIB21", "SIB24",
    "SIB25", "SIB26", "SIB26a", "SIB27", "SIB28", "SIB29", "SIB30", "SIB31", "SIB32", "SIB33",
];
/// Those before the extension marker.
const ROOT_SIBS: usize = 10;

fn sib_name(index: usize) -> &'static str {
    SIB_NAMES.get(index).unwrap_or(&"unknown")
}

/// Why a block is no legal message.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The block is too short for what it announces.
    #[error("it ends within a field")]
    Truncated,
    /// A field has a value that the standard rules out.
    #[error("the field before bit {bit} has an illegal value")]
    #[non_exhaustive]
    Illegal {
        /// Where the field ends, counted from 0.
        bit: usize,
    },
}

/// A `BCCH-DL-SCH-Message`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Message {
    /// The blocks that it holds, such as `SIB3`, or `unknown` for one of a later release. Any that
    /// follow a SIB8 are left out, and a message for positioning has none.
    pub sibs: Vec<&'static str>,
    /// Its SIB1, which comes alone.
    pub sib1: Option<Sib1>,
    /// Its SIB2.
    pub sib2: Option<Sib2>,
}

impl Message {
    /// Reads a transport block. Whatever follows the message is ignored.
    pub fn parse(block: &[u8]) -> Result<Self, Error> {
        let (mut message, per) = (Self::default(), &mut Reader::new(block));
        match per.flags()? {
            [false, true] => (message.sibs, message.sib1) = (vec!["SIB1"], Some(Sib1::read(per)?)),
            [false, false] if !per.flag()? => message.read_sibs(per)?,
            _ => {}
        }
        Ok(message)
    }

    /// `SystemInformation-r8-IEs`.
    fn read_sibs(&mut self, per: &mut Reader<'_>) -> Result<(), Error> {
        let _has_extension = per.flag()?;
        for _ in 0..per.integer::<usize>(1..=32)? {
            let index = per.extensible_index(ROOT_SIBS)?;
            self.sibs.push(sib_name(index));
            match (index, other_sibs::skipper(index + 2)) {
                (0, _) => self.sib2 = Some(Sib2::read(per)?),
                (ROOT_SIBS.., _) => _ = per.octets()?,
                (_, Some(skip)) => skip(per)?,
                (_, None) => break,
            }
        }
        Ok(())
    }
}
