//! What the precoding and antenna port fields name (36.212 5.3.3.1).

use self::Precoding::*;
use super::Format::*;
use super::{Field, Layout, Message};
use crate::Ports;

/// How a grant's layers reach the antennas.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Precoding {
    /// The DCI does not say.
    Unstated,
    /// Transmit diversity.
    Diversity,
    /// The codebook entry with this index (TPMI).
    Codebook(u8),
    /// The precoder that the UE last reported.
    Reported,
    /// Large-delay cyclic delay diversity.
    Cdd,
    /// Whatever the UE-specific reference signals show.
    Dmrs,
}

/// A table of the standard, as runs of values: the last value of each, its layers, and the
/// precoding of its first value. Later values are reserved. Diversity counts as one layer.
type Runs = &'static [(u64, u8, Precoding)];

const TPMI: Precoding = Codebook(0);
const TXD: (u64, u8, Precoding) = (0, 1, Diversity);

/// One codeword on two CRS ports; format 2 has the first three runs.
const CLOSED_LOOP_2_PORTS: Runs =
    &[TXD, (4, 1, TPMI), (6, 1, Reported), (8, 2, Codebook(1)), (9, 2, Reported)];
/// One codeword on four CRS ports; format 7-1D has the first three runs, and format 2 five.
const CLOSED_LOOP_4_PORTS: Runs = &[
    TXD,
    (16, 1, TPMI),
    (17, 1, Reported),
    (33, 2, TPMI),
    (34, 2, Reported),
    (50, 3, TPMI),
    (51, 3, Reported),
    (62, 4, TPMI),
    (63, 4, Reported),
];
const OPEN_LOOP: Runs = &[TXD, (1, 2, Cdd), (2, 3, Cdd), (3, 4, Cdd)];
const UPLINK_2_PORTS: Runs = &[(5, 1, TPMI), (6, 2, TPMI)];
const UPLINK_4_PORTS: Runs = &[(23, 1, TPMI), (39, 2, TPMI), (51, 3, TPMI), (52, 4, TPMI)];

impl Layout {
    /// The layers of all transport blocks together, and their precoding; `None` if reserved.
    pub(super) fn layers(&self, message: Message<'_>, two_blocks: bool) -> Option<(u8, Precoding)> {
        if message.is_set(Field::PmiConfirmation) {
            return Some((1, Reported));
        }
        let value = message.get(Field::Precoding).or(message.get(Field::AntennaPorts)).unwrap_or(0);
        let mut first = 0;
        let runs = if two_blocks { self.two_block_runs() } else { self.one_block_runs() };
        for &(last, layers, precoding) in runs {
            match precoding {
                _ if value > last => first = last + 1,
                Codebook(index) => return Some((layers, Codebook(index + (value - first) as u8))),
                _ => return Some((layers, precoding)),
            }
        }
        // srsRAN 4G packs format 2 for TDD without its DAI, which moves other bits into this
        // field. Such a DCI is real, so it is read as one layer for each block.
        let tolerated = self.format() == F2 && self.setting.is_tdd();
        tolerated.then_some((1 + u8::from(two_blocks), Unstated))
    }

    fn one_block_runs(&self) -> Runs {
        let options = self.options();
        match (self.format(), self.has_four_ports()) {
            (F1B | F1D, _) => &[(15, 1, TPMI)],
            (F6_1A, _) if self.width(Field::Precoding) > 0 => &[(15, 1, TPMI)],
            (F2, false) => &CLOSED_LOOP_2_PORTS[..3],
            (F2, true) => &CLOSED_LOOP_4_PORTS[..5],
            (F2A, _) => &OPEN_LOOP[..2],
            (F2B, _) => &[(0, 1, Dmrs)],
            (F2C | F2D, _) if options.semi_open_loop => &[(1, 1, Diversity)],
            (F2C | F2D, _) if options.dmrs_table_alt => {
                &[(11, 1, Dmrs), (12, 2, Dmrs), (13, 3, Dmrs), (14, 4, Dmrs)]
            }
            (F2C | F2D, _) => &[(3, 1, Dmrs), (4, 2, Dmrs), (5, 3, Dmrs), (6, 4, Dmrs)],
            (F0C, _) if !options.ul_mimo() => &[(0, 1, Unstated)],
            (F0C | F4 | F4A | F4B, false) => &UPLINK_2_PORTS[..1],
            (F0C | F4 | F4A | F4B, true) => &UPLINK_4_PORTS[..2],
            (F7_0B, false) => UPLINK_2_PORTS,
            (F7_0B, true) => UPLINK_4_PORTS,
            (F7_1B, _) => OPEN_LOOP,
            (F7_1C, false) => CLOSED_LOOP_2_PORTS,
            (F7_1C, true) => CLOSED_LOOP_4_PORTS,
            (F7_1D, false) => &[TXD, (4, 1, TPMI), (5, 1, Reported)],
            (F7_1D, true) => &CLOSED_LOOP_4_PORTS[..3],
            (F7_1E, _) => &[TXD, (2, 1, Dmrs), (3, 2, Dmrs)],
            (F7_1F | F7_1G, _) if options.semi_open_loop_stti => &[(1, 1, Diversity)],
            (F7_1F | F7_1G, _) if options.stti_tx_div_2_layer => {
                &[(3, 1, Dmrs), (5, 2, Dmrs), (7, 1, Diversity)]
            }
            (F7_1F | F7_1G, _) if options.stti_tx_div_4_layer => {
                &[(3, 1, Dmrs), (4, 2, Dmrs), (5, 1, Diversity), (6, 3, Dmrs), (7, 4, Dmrs)]
            }
            (F7_1F | F7_1G, _) => &[(3, 1, Dmrs), (5, 2, Dmrs), (6, 3, Dmrs), (7, 4, Dmrs)],
            _ => &[(u64::MAX, 1, Unstated)],
        }
    }

    #[rustfmt::skip]
    fn two_block_runs(&self) -> Runs {
        match (self.format(), self.has_four_ports()) {
            (F2, false) => &[(1, 2, Codebook(1)), (2, 2, Reported)],
            (F2, true) => &[
                (15, 2, TPMI), (16, 2, Reported), (32, 3, TPMI), (33, 3, Reported),
                (49, 4, TPMI), (50, 4, Reported),
            ],
            (F2A, _) => &[(0, 2, Cdd), (1, 3, Cdd), (2, 4, Cdd)],
            (F2B | F2C | F2D, _) if self.options().dmrs_table_alt => &[
                (5, 2, Dmrs), (6, 3, Dmrs), (7, 4, Dmrs), (8, 5, Dmrs), (9, 6, Dmrs),
                (10, 7, Dmrs), (11, 8, Dmrs), (12, 3, Dmrs), (13, 4, Dmrs),
            ],
            (F2B | F2C | F2D, _) => &[
                (1, 2, Dmrs), (2, 3, Dmrs), (3, 4, Dmrs), (4, 5, Dmrs), (5, 6, Dmrs),
                (6, 7, Dmrs), (7, 8, Dmrs),
            ],
            // Formats 4, 4A and 4B.
            (_, false) => &[(0, 2, TPMI)],
            (_, true) => &[(15, 2, TPMI), (27, 3, TPMI), (28, 4, TPMI)],
        }
    }

    /// Whether the side that sends the data has four antenna ports.
    fn has_four_ports(&self) -> bool {
        let (format, cell) = (self.format(), &self.setting.cell);
        let ports =
            if format.is_uplink() { self.options().pusch_ports(format) } else { cell.ports };
        ports == Ports::Four
    }
}
