//! Random-access responses (36.321 6.1.5, 6.2.2, 6.2.3) and their uplink grants (36.213 6.2).

use crate::dci::{Field, Layout, hopping_bits};
use crate::{Payload, Rnti, SubframeKind, SubframeTime, TddConfig};

const RESPONSE_BYTES: usize = 6;
const ALLOCATION_BITS: usize = 10;

/// The MAC PDU that an RA-RNTI is sent.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Pdu {
    /// The index into Table 7.2-1 of how long UEs without a response are to wait.
    pub backoff_indicator: Option<u8>,
    /// One for each preamble that is answered.
    pub responses: Vec<Response>,
}

/// The answer to one preamble, with its fields as sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Response {
    /// The preamble, 0 to 63.
    pub preamble: u8,
    /// In units of 16 `Ts`, which is 78 m of distance.
    pub timing_advance: u16,
    /// `None` for 0, which a response to a dedicated preamble may hold.
    pub temporary_c_rnti: Option<Rnti>,
    /// Whether the PUSCH hops.
    pub hopping: bool,
    /// The fixed-size resource block assignment.
    pub allocation: u16,
    /// 0 to 15.
    pub mcs: u8,
    /// The power control command, 0 to 7.
    pub tpc: u8,
    /// Whether the PUSCH is put off by one uplink subframe.
    pub ul_delay: bool,
    /// Whether it asks for a CSI report.
    pub csi_request: bool,
}

impl Pdu {
    /// `None` if the header is malformed, or names more responses than `block` holds.
    pub fn parse(block: &[u8]) -> Option<Self> {
        let last = block.iter().position(|subheader| subheader & 0x80 == 0)?;
        let (header, body) = block.split_at(last + 1);
        let (mut pdu, mut bodies) = (Self::default(), body.as_chunks().0.iter());
        for (index, subheader) in header.iter().enumerate() {
            match subheader & 0x40 {
                0 if index == 0 => pdu.backoff_indicator = Some(subheader & 0x0F),
                0 => return None,
                _ => pdu.responses.push(Response::new(subheader & 0x3F, bodies.next()?)),
            }
        }
        Some(pdu)
    }
}

impl Response {
    fn new(preamble: u8, bytes: &[u8; RESPONSE_BYTES]) -> Self {
        let mut bits = Payload::default();
        bytes.iter().for_each(|&byte| bits.push(byte.into(), 8));
        Self {
            preamble,
            timing_advance: bits.field(1, 11) as u16,
            hopping: bits.field(12, 1) == 1,
            allocation: bits.field(13, ALLOCATION_BITS) as u16,
            mcs: bits.field(23, 4) as u8,
            tpc: bits.field(27, 3) as u8,
            ul_delay: bits.field(30, 1) == 1,
            csi_request: bits.field(31, 1) == 1,
            temporary_c_rnti: Rnti::new(bits.field(32, 16) as u16),
        }
    }

    /// The payload that grants the same in the cell's `format_0`; `None` for another layout.
    pub fn as_format_0(&self, format_0: &Layout) -> Option<Payload> {
        let (width, sent) = (format_0.width(Field::Allocation), u64::from(self.allocation));
        let hop = usize::from(self.hopping) * hopping_bits(format_0.allocation_units().0);
        let low = |bits: usize| sent & ((1 << bits) - 1);
        let allocation = match width.checked_sub(ALLOCATION_BITS) {
            Some(zeros) => {
                let rest = ALLOCATION_BITS - hop;
                sent >> rest << (rest + zeros) | low(rest)
            }
            None => low(width),
        };
        let (hopping, mcs) = (self.hopping.into(), self.mcs.into());
        format_0
            .pack(&[(Field::Hopping, hopping), (Field::Allocation, allocation), (Field::Mcs, mcs)])
            .ok()
    }

    /// When its PUSCH is due, if it was sent at `time` (36.213 6.1.1). A UE with reduced control
    /// plane latency may be a subframe earlier.
    pub fn pusch_time(&self, time: SubframeTime, tdd: Option<TddConfig>) -> SubframeTime {
        let is_uplink = |it: &SubframeTime| {
            tdd.is_none_or(|tdd| tdd.kind(it.subframe()) == SubframeKind::Uplink)
        };
        let mut due = (6..).map(|delay| time.after(delay)).filter(is_uplink);
        due.nth(self.ul_delay.into()).expect("every frame has an uplink subframe")
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dci::{Format, Options, Space};
    use crate::{Bandwidth, Cell, Pci, Ports};

    /// A backoff of 5, then preambles 9 and 63, then padding.
    const BLOCK: [u8; 17] =
        [0x85, 0xC9, 0x7F, 0x01, 0x20, 0xD0, 0x4C, 0x38, 0xF2, 0x7F, 0xFC, 0x0B, 0xE3, 0, 0, 9, 9];

    #[test]
    fn the_fields_follow_figure_6_1_5_3() {
        let Pdu { backoff_indicator, responses } = Pdu::parse(&BLOCK).unwrap();
        let fields = |it: &Response| {
            let flags = [it.hopping, it.ul_delay, it.csi_request];
            (it.preamble, it.timing_advance, it.allocation, it.mcs, it.tpc, flags)
        };
        assert_eq!((backoff_indicator, responses.len()), (Some(5), 2));
        assert_eq!(fields(&responses[0]), (9, 18, 104, 2, 3, [false; 3]));
        assert_eq!(fields(&responses[1]), (63, 2047, 517, 15, 0, [true; 3]));
        assert_eq!([0, 1].map(|it| responses[it].temporary_c_rnti), [Rnti::new(0x38F2), None]);
    }

    #[test]
    fn a_header_that_does_not_fit_is_refused() {
        for block in [&BLOCK[..14], &[0xC1; 7], &[0xC1, 0x05, 0, 0, 0, 0, 0, 0], &[]] {
            assert_eq!(Pdu::parse(block), None);
        }
    }

    #[test]
    fn the_allocation_is_cut_or_widened_to_that_of_format_0() {
        let allocations = |bandwidth| {
            let cell = Cell::fdd(Pci::new(0).unwrap(), bandwidth, Ports::One);
            let layout = Layout::new(Format::F0, &cell, None, &Options::default(), Space::Common);
            let (layout, responses) = (layout.unwrap(), Pdu::parse(&BLOCK).unwrap().responses);
            [0, 1].map(|it| layout.get(responses[it].as_format_0(&layout)?, Field::Allocation))
        };
        assert_eq!(allocations(Bandwidth::Prb6), [Some(104 % 32), Some(5)]);
        assert_eq!(allocations(Bandwidth::Prb100), [Some(104), Some(0b10 << 11 | 5)]);
    }

    #[test]
    fn the_pusch_takes_the_first_uplink_subframe_from_the_sixth_on() {
        let responses = Pdu::parse(&BLOCK).unwrap().responses;
        let due =
            |tdd| [0, 1].map(|it| responses[it].pusch_time(SubframeTime::default(), tdd).index());
        assert_eq!([due(None), due(TddConfig::new(2))], [[6, 7], [7, 12]]);
    }
}
