//! The HARQ processes of one RNTI: which blocks are new, and how large the repeated ones are
//! (36.321 5.3.2.2, 5.4.2.1).

use goshawk_lte::dci::{Field, Grant, Layout, Modulation, TransportBlock};
use goshawk_lte::{Payload, Rnti, SubframeTime};

use super::hypotheses::carrier;
use super::likely_dci::subframes_between;

/// The MCS, NDI and redundancy version of each transport block.
pub(super) const BLOCK_FIELDS: [[Field; 3]; 2] =
    [[Field::Mcs, Field::Ndi, Field::Rv], [Field::Mcs2, Field::Ndi2, Field::Rv2]];

/// The most processes in one direction.
pub(super) const PROCESSES: usize = 16;
/// After this many subframes, a DCI that looks like new data is new whatever its NDI: a missed DCI
/// is likelier than so late a retransmission.
const LATEST_RETRANSMISSION: i64 = 100;
/// After this many, a block's size is forgotten.
const LONGEST_MEMORY: i64 = 1000;

/// Whether a grant asks for a CSI report without a transport block (36.213 8.6.2).
pub(super) fn is_report_alone(layout: &Layout, payload: Payload, grant: &Grant) -> bool {
    // With a wider request the report may be for several cells.
    let most_prbs = if layout.width(Field::CsiRequest) > 1 { 20 } else { 4 };
    let mut blocks = grant.blocks.iter().flatten();
    layout.get(payload, Field::CsiRequest).is_some_and(|request| request != 0)
        && grant.n_prb <= most_prbs
        && blocks.next().is_some_and(|block| (block.mcs, block.rv) == (29, Some(1)))
        && blocks.next().is_none()
}

/// A subframe, and a count of subframes that never wraps.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SubframeCounter {
    time: SubframeTime,
    /// Equals the index of `time`, modulo its period.
    pub(super) count: i64,
}

impl SubframeCounter {
    /// The next moment at which it is `time`.
    pub(super) fn at(self, time: SubframeTime) -> Self {
        Self { time, count: self.count + subframes_between(self.time, time) as i64 }
    }
}

/// What a grant sends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Novelty {
    /// `None` if unknown.
    pub(super) new_bits: Option<u32>,
    /// Whether any of its blocks was sent before.
    pub(super) is_retransmission: bool,
}

/// The latest transport block of a process.
#[derive(Clone, Copy)]
struct Sent {
    subframe: i64,
    tbs: Option<u32>,
    modulation: Option<Modulation>,
    ndi: Option<bool>,
}

/// An RNTI's processes, by carrier, direction and number, up to the last that it has used.
#[derive(Clone, Default)]
pub(super) struct Harq(Vec<[Option<Sent>; 2]>);

impl Harq {
    /// Notes `grant`, and gives its repeated blocks the size of their first transmission.
    pub(super) fn track(
        &mut self,
        (layout, payload, rnti): (&Layout, Payload, Rnti),
        grant: &mut Grant,
        now: i64,
    ) -> Novelty {
        if is_report_alone(layout, payload, grant) {
            return Novelty { new_bits: Some(0), is_retransmission: false };
        }
        let mut numbers = layout.harq_processes(payload, now);
        let link = 2 * carrier(layout, payload) + usize::from(layout.format().is_uplink());
        let id = |number: u8| link * PROCESSES + usize::from(number);
        let mut unknown = [None; 2];
        let process = numbers.next().map_or(&mut unknown, |number| self.process(id(number)));
        let mut novelty = Novelty { new_bits: Some(0), is_retransmission: false };
        for (block, latest) in grant.blocks.iter_mut().zip(&mut *process) {
            let Some(block) = block else { continue };
            // With the SPS C-RNTI an NDI of 1 repeats the block that the activation began.
            let sps_ndi = block.ndi.filter(|_| layout.is_sps_c_rnti(rnti));
            let known = latest.filter(|it| now - it.subframe < LONGEST_MEMORY);
            let first = known.filter(|it| sps_ndi.unwrap_or_else(|| repeats(block, it, now)));
            let is_toggled = known.is_some_and(|it| it.ndi != block.ndi) && block.tbs.is_some();
            if sps_ndi.unwrap_or(first.is_some() || !is_toggled && !looks_new(block)) {
                novelty.is_retransmission = true;
                block.tbs = block.tbs.or(first.and_then(|it| it.tbs));
                block.modulation = block.modulation.or(first.and_then(|it| it.modulation));
            } else {
                novelty.new_bits = novelty.new_bits.zip(block.tbs).map(|(sum, bits)| sum + bits);
            }
            let TransportBlock { tbs, modulation, ndi, .. } = *block;
            *latest = Some(Sent { subframe: now, tbs, modulation, ndi });
        }
        let sent = *process;
        if let Some(second) = numbers.next() {
            *self.process(id(second)) = sent;
        }
        novelty
    }

    fn process(&mut self, id: usize) -> &mut [Option<Sent>; 2] {
        if id >= self.0.len() {
            self.0.resize((id + 1).next_multiple_of(PROCESSES / 2), [None; 2]);
        }
        &mut self.0[id]
    }
}

/// Whether the block has redundancy version 0 and an MCS that may begin a transmission.
fn looks_new(block: &TransportBlock) -> bool {
    let is_reserved =
        block.tbs.is_none() && block.mcs >= 27 && (block.mcs > 28 || block.modulation.is_some());
    block.rv.unwrap_or(0) == 0 && !is_reserved
}

/// An equal NDI with another size means that a DCI in between was missed.
fn repeats(block: &TransportBlock, latest: &Sent, now: i64) -> bool {
    let is_other_size = block.tbs.zip(latest.tbs).is_some_and(|(own, earlier)| own != earlier);
    let is_late = now - latest.subframe > LATEST_RETRANSMISSION && looks_new(block);
    block.ndi == latest.ndi && !is_other_size && !is_late
}
