//! What is reported of a transport block.

use std::time::SystemTime;

use goshawk_lte::dci::{Format, Grant, Layout, PuschHopping, Space};
use goshawk_lte::random_access::{Pdu, Response};
use goshawk_lte::rrc::{self, Message};
use goshawk_lte::{Rnti, SubframeTime};

use crate::CellInfo;
use crate::plan::Settings;

/// A block of system information that is read for the first time, or has changed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SystemInformation {
    /// The cell that sent it.
    pub cell: CellInfo,
    /// The subframe with which its CRC held.
    pub time: SubframeTime,
    /// The index of that subframe's first sample.
    pub sample: u64,
    /// When that subframe began, if the input tells the time.
    pub wall_clock: Option<SystemTime>,
    /// The whole transport block.
    pub block: Vec<u8>,
    /// What it says.
    pub message: Result<Message, rrc::Error>,
}

/// What an RA-RNTI was sent, with at least one response.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RandomAccess {
    /// The RA-RNTI.
    pub rnti: Rnti,
    /// The whole transport block.
    pub block: Vec<u8>,
    /// What it says.
    pub pdu: Pdu,
    /// What each of its responses grants; `None` for an allocation that is out of range.
    pub grants: Vec<Option<Grant>>,
}

impl RandomAccess {
    /// Each response with its grant.
    pub fn responses(&self) -> impl Iterator<Item = (&Response, Option<&Grant>)> {
        self.pdu.responses.iter().zip(self.grants.iter().map(Option::as_ref))
    }

    /// Works out the grants of a block that was sent at `time`.
    pub(crate) fn interpret(
        &mut self,
        Settings { cell, tdd, config, .. }: &Settings,
        hopping: Option<PuschHopping>,
        time: SubframeTime,
    ) {
        /// Stands in for a temporary C-RNTI, which changes nothing about the grant and may be 0.
        const ANY_UE: Rnti = Rnti::new(0x4000).unwrap();
        let mut options = config.ue_options();
        options.enable_256qam = false;
        let format_0 = Layout::new(Format::F0, cell, *tdd, &options, Space::Common).ok();
        let grant = |response: &Response| {
            let (layout, payload) = (format_0.as_ref()?, response.as_format_0(format_0.as_ref()?)?);
            let mut grant = layout.grant(payload, ANY_UE)?;
            if let Some(hopping) = hopping {
                hopping.apply(
                    (layout, payload),
                    &mut grant,
                    response.pusch_time(time, *tdd),
                    false,
                );
            }
            Some(grant)
        };
        self.grants = self.pdu.responses.iter().map(grant).collect();
    }
}
