//! Downlink control information: formats, fields and the grants they carry (36.212 5.3.3.1).
//!
//! A [`Layout`] is one format as a given cell and UE see it. Its size, packing and parsing all
//! follow from one field list.
//!
//! ```
//! use goshawk_lte::dci::{Field, Format, Layout, Options, Space};
//! use goshawk_lte::{Bandwidth, Cell, Pci, Ports, Rnti};
//!
//! let cell = Cell::fdd(Pci::new(1).unwrap(), Bandwidth::Prb50, Ports::Two);
//! let layout = Layout::new(Format::F1A, &cell, None, &Options::default(), Space::UeSpecific)?;
//! let allocation = layout.contiguous_allocation(10, 6).unwrap();
//! let payload = layout.pack(&[(Field::Allocation, allocation), (Field::Mcs, 9)])?;
//! assert_eq!(payload.len(), 27);
//!
//! let grant = layout.grant(payload, Rnti::new(0x1234).unwrap()).unwrap();
//! assert_eq!(grant.prbs[0].to_string(), "10-15");
//! assert_eq!(grant.tbs(), 936);
//! # Ok::<(), goshawk_lte::dci::Error>(())
//! ```

mod allocation;
mod blind;
mod block_size;
mod error;
mod field;
mod form;
mod format;
mod forms;
mod grant;
mod grid;
mod hopping;
mod layers;
mod layout;
mod options;
mod prb_set;
mod pusch_timing;
mod riv;
mod setting;
mod size;
mod space;
mod vrb;

pub use crate::mcs::{McsTable, Modulation};
pub use blind::blind_layouts;
pub use error::Error;
pub use field::Field;
pub use format::Format;
pub use grant::{Direction, Grant, TransportBlock};
pub use hopping::PuschHopping;
pub use layers::Precoding;
pub use layout::Layout;
pub use options::{
    AltMcsScaling, CeBandwidth, CeHarqDelay, CeOptions, CsiRequest, LaaOptions, LaaSubframes,
    MaxRepetitions, Must, Options, ProcessingTimeline, SttiAllocation, TransmissionMode,
};
pub use prb_set::PrbSet;
pub use riv::riv;
pub use space::Space;

pub(crate) use form::{Message, RntiKind};
pub(crate) use hopping::hopping_bits;
