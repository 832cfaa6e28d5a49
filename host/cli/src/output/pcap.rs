//! A capture for Wireshark: exported PDUs for its dissector `mac-lte-framed`, which needs no setting.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use goshawk_lte::dci::{Direction, Field, Format, Grant, Modulation, TransportBlock};
use goshawk_lte::{Duplex, Rnti, SubframeTime};
use goshawk_receiver::{CellInfo, Dci, Subframe, SystemInformation};

use super::rows;

/// A little-endian file of version 2.4 with times in microseconds, of link type 252.
const FILE_HEADER: [u32; 6] = [0xA1B2_C3D4, 4 << 16 | 2, 0, 0, 1 << 18, 252];
/// The option that names the dissector, and the one that ends the options.
const EXPORTED_PDU_HEADER: &[u8] = b"\0\x0c\0\x10mac-lte-framed\0\0\0\0\0\0";
/// Stands for a field of the PHY context that has no known value.
const UNKNOWN: u8 = 255;

#[derive(Clone, Copy)]
enum Tag {
    Payload = 1,
    Rnti = 2,
    UeId = 3,
    FrameAndSubframe = 4,
    PredefinedData = 5,
    Phy = 11,
}

#[derive(Clone, Copy)]
enum Content<'a> {
    Read(&'a [u8]),
    /// Of so many bits, if that is known.
    Unread(Option<u32>),
}

struct Packet<'a> {
    cell: &'a CellInfo,
    time: SubframeTime,
    since_epoch: Duration,
    direction: Direction,
    /// With its class as [`rows::rnti_type`] names it; `None` on the BCH.
    rnti: Option<(Rnti, &'static str)>,
    phy: Vec<u8>,
    content: Content<'a>,
}

pub(super) struct Pcap {
    rate_hz: f64,
    /// The indices of the cells whose MIB is yet to be written.
    owed_mibs: Vec<usize>,
    /// Blocks that wait for the DCI in their cell's next subframe.
    blocks: Vec<SystemInformation>,
}

impl Pcap {
    pub(super) fn new(rate_hz: f64) -> Self {
        Self { rate_hz, owed_mibs: Vec::new(), blocks: Vec::new() }
    }

    pub(super) fn header(out: &mut Vec<u8>) {
        out.extend(FILE_HEADER.into_iter().flat_map(u32::to_le_bytes));
    }

    pub(super) fn cell(&mut self, cell: &CellInfo) {
        self.owed_mibs.retain(|&index| index != cell.index);
        self.owed_mibs.push(cell.index);
    }

    pub(super) fn system_information(&mut self, block: &SystemInformation) {
        self.blocks.push(block.clone());
    }

    /// Writes the blocks that were read in `subframe`, and the other transport blocks of `dcis`.
    pub(super) fn subframe<'a>(
        &mut self,
        out: &mut Vec<u8>,
        subframe: &Subframe<'_>,
        dcis: impl Iterator<Item = &'a Dci<'a>> + Clone,
    ) {
        let Subframe { cell, time, sample, wall_clock, .. } = *subframe;
        let since_epoch = self.since_epoch(sample, wall_clock);
        let packet = |rnti, phy, content| Packet {
            cell,
            time,
            since_epoch,
            direction: Direction::Downlink,
            rnti,
            phy,
            content,
        };
        let mib =
            subframe.mib.map(|mib| mib.left_aligned().to_be_bytes()[..mib.len() / 8].to_vec());
        let phy_of = |rnti: Rnti| {
            let dci = dcis.clone().find(|dci| dci.rnti == rnti && !dci.layout.format().is_uplink());
            dci.and_then(|dci| Some(phy(dci, dci.grant.as_ref()?, (0, dci.grant?.blocks[0]?))))
                .unwrap_or_default()
        };

        let blocks = Vec::from_iter(self.blocks.extract_if(.., |it| it.cell.index == cell.index));
        let mut written = Vec::new();
        for block in &blocks {
            let is_own = block.time == time;
            let since_epoch = self.since_epoch(block.sample, block.wall_clock);
            let phy = if is_own { phy_of(Rnti::SI) } else { Vec::new() };
            let own = packet(Some((Rnti::SI, "si")), phy, Content::Read(&block.block));
            Packet { time: block.time, since_epoch, ..own }.write(out);
            written.extend(is_own.then_some(Rnti::SI));
        }
        if let Some(mib) = mib.as_ref().filter(|_| self.owed_mibs.contains(&cell.index)) {
            self.owed_mibs.retain(|&index| index != cell.index);
            packet(None, Vec::new(), Content::Read(mib)).write(out);
        }
        for block in subframe.random_access {
            packet(Some((block.rnti, "ra")), phy_of(block.rnti), Content::Read(&block.block))
                .write(out);
            written.push(block.rnti);
        }
        for dci in dcis.clone() {
            let is_unread =
                |it: &&Grant| it.direction == Direction::Uplink || !written.contains(&dci.rnti);
            let Some(grant) = dci.grant.as_ref().filter(is_unread) else { continue };
            let rnti = Some((dci.rnti, rows::rnti_type(dci, cell.cell.duplex)));
            for (index, block) in (0..).zip(grant.blocks) {
                let Some(block) = block else { continue };
                let own = packet(rnti, phy(dci, grant, (index, block)), Content::Unread(block.tbs));
                Packet { direction: grant.direction, ..own }.write(out);
            }
        }
    }

    /// A recording without a date begins at the epoch.
    fn since_epoch(&self, sample: u64, wall_clock: Option<SystemTime>) -> Duration {
        let dated = wall_clock.and_then(|time| time.duration_since(UNIX_EPOCH).ok());
        dated.unwrap_or_else(|| Duration::from_secs_f64(sample as f64 / self.rate_hz))
    }
}

impl Packet<'_> {
    fn write(&self, out: &mut Vec<u8>) {
        let mut bytes = EXPORTED_PDU_HEADER.to_vec();
        let radio = if self.cell.cell.duplex == Duplex::Fdd { 1 } else { 2 };
        let rnti_type = self.rnti.map_or(0, |(_, class)| rnti_type_number(class));
        bytes.extend([radio, (self.direction == Direction::Downlink).into(), rnti_type]);
        let time = (self.time.sfn() << 4 | self.time.subframe()) as u16;
        // The context has no field for a cell.
        let words = [(Tag::UeId, self.cell.cell.pci.get()), (Tag::FrameAndSubframe, time)];
        for (tag, word) in
            self.rnti.map(|(rnti, _)| (Tag::Rnti, rnti.get())).into_iter().chain(words)
        {
            bytes.push(tag as u8);
            bytes.extend(word.to_be_bytes());
        }
        if !self.phy.is_empty() {
            bytes.extend([Tag::Phy as u8, self.phy.len() as u8].iter().chain(&self.phy));
        }
        // An unread block has its true length, but is cut after one zero: an empty one would be
        // taken for a preamble.
        let left_out = match self.content {
            Content::Read(block) => {
                bytes.extend([Tag::Payload as u8].iter().chain(block));
                0
            }
            Content::Unread(bits) => {
                bytes.extend([Tag::PredefinedData as u8, 1, Tag::Payload as u8, 0]);
                (bits.unwrap_or(0) / 8).saturating_sub(1)
            }
        };
        let (seconds, len) = (self.since_epoch.as_secs() as u32, bytes.len() as u32);
        let header = [seconds, self.since_epoch.subsec_micros(), len, len + left_out];
        out.extend(header.into_iter().flat_map(u32::to_le_bytes).chain(bytes));
    }
}

fn rnti_type_number(class: &str) -> u8 {
    let numbers = [("p", 1), ("ra", 2), ("si", 4), ("sps-c", 5), ("m", 6), ("sc", 9), ("g", 10)];
    numbers.into_iter().find(|(name, _)| *name == class).map_or(3, |(_, number)| number)
}

/// The PHY context of the transport block with this index.
fn phy(dci: &Dci<'_>, grant: &Grant, (index, block): (u8, TransportBlock)) -> Vec<u8> {
    let (n_prb, process) = (grant.n_prb as u8, grant.harq_process.unwrap_or(UNKNOWN));
    let (format, ndi) = (dci.layout.format(), u8::from(block.ndi == Some(true)));
    if grant.direction == Direction::Uplink {
        let order = block.modulation.map_or(UNKNOWN, |it| Modulation::order(it) as u8);
        let first_prb = grant.prbs[0].iter().next().map_or(UNKNOWN, |prb| prb as u8);
        return vec![order, uplink_tbs_index(dci, block.mcs), n_prb, first_prb, process, ndi];
    }
    let is_compact = matches!(format, Format::F1A | Format::F1B | Format::F1C | Format::F1D);
    let allocation_type = match dci.layout.get(dci.payload, Field::AllocationType) {
        _ if is_compact => 2,
        None if format.is_short_tti() => UNKNOWN,
        flag => flag.unwrap_or(0) as u8,
    };
    // A grant can repeat one of its two blocks.
    let repeats = match (dci.is_retransmission, dci.new_bits) {
        (false, Some(_)) => 0,
        (true, Some(0)) => 1,
        _ => 2,
    };
    let (level, rv) = (dci.level.log2() as u8, block.rv.unwrap_or(UNKNOWN));
    vec![
        format_number(format),
        allocation_type,
        level,
        block.mcs,
        rv,
        n_prb,
        process,
        ndi,
        index,
        repeats,
    ]
}

fn format_number(format: Format) -> u8 {
    use Format::*;
    let numbered = [F0, F1, F1A, F1B, F1C, F1D, F2, F2A, F3, F2B, F2C, F2D];
    numbered.iter().position(|&it| it == format).map_or(UNKNOWN, |number| number as u8)
}

/// 36.213 Table 8.6.1-1.
fn uplink_tbs_index(dci: &Dci<'_>, mcs: u8) -> u8 {
    let options = dci.layout.options();
    let has_other_table = options.enable_256qam || options.stti_enable_256qam;
    if has_other_table || mcs > 28 {
        UNKNOWN
    } else {
        mcs - u8::from(mcs > 10) - u8::from(mcs > 20)
    }
}
