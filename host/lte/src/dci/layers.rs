//! The number of layers that the precoding and antenna port fields name (36.212 5.3.3.1).

use super::Format::*;
use super::{Field, Layout, Message};
use crate::Ports;

/// A table of the standard, as runs of values: the last value of each, and its layers.
/// Values past the last run are reserved. Transmit diversity counts as one layer.
type Runs = &'static [(u64, u8)];

const ONE_LAYER: Runs = &[(u64::MAX, 1)];
const TWO_LAYERS: Runs = &[(u64::MAX, 2)];

impl Layout {
    /// The layers of all transport blocks together; `None` for a reserved value.
    pub(super) fn layers(&self, message: Message<'_>, two_blocks: bool) -> Option<u8> {
        let value = message.get(Field::Precoding).or(message.get(Field::AntennaPorts)).unwrap_or(0);
        let runs = if two_blocks { self.two_block_runs() } else { self.one_block_runs() };
        let run = runs.iter().find(|&&(last, _)| value <= last);
        // srsRAN 4G packs format 2 for TDD without its DAI, which moves other bits into this
        // field. Such a DCI is real, so it is read as one layer for each block.
        let tolerated = self.format() == F2 && self.setting.is_tdd();
        run.map(|&(_, layers)| layers).or(tolerated.then_some(1 + u8::from(two_blocks)))
    }

    fn one_block_runs(&self) -> Runs {
        let options = self.options();
        match (self.format(), self.has_four_ports()) {
            (F2, false) => &[(6, 1)],
            (F2, true) => &[(17, 1), (34, 2)],
            (F2A, true) => &[(0, 1), (1, 2)],
            (F2C | F2D, _) if options.semi_open_loop => ONE_LAYER,
            (F2C | F2D, _) if options.dmrs_table_alt => &[(11, 1), (12, 2), (13, 3), (14, 4)],
            (F2C | F2D, _) => &[(3, 1), (4, 2), (5, 3), (6, 4)],
            (F0C | F4 | F4A | F4B, false) => &[(5, 1)],
            (F0C | F4 | F4A | F4B, true) => &[(23, 1), (39, 2)],
            (F7_0B, false) => &[(5, 1), (6, 2)],
            (F7_0B, true) => &[(23, 1), (39, 2), (51, 3), (52, 4)],
            (F7_1B, _) => &[(0, 1), (1, 2), (2, 3), (3, 4)],
            (F7_1C, false) => &[(6, 1), (9, 2)],
            (F7_1C, true) => &[(17, 1), (34, 2), (51, 3), (63, 4)],
            (F7_1D, false) => &[(5, 1)],
            (F7_1D, true) => &[(17, 1)],
            (F7_1E, _) => &[(2, 1), (3, 2)],
            (F7_1F | F7_1G, _) if options.stti_tx_div_2_layer => &[(3, 1), (5, 2), (7, 1)],
            (F7_1F | F7_1G, _) if options.stti_tx_div_4_layer => {
                &[(3, 1), (4, 2), (5, 1), (6, 3), (7, 4)]
            }
            (F7_1F | F7_1G, _) => &[(3, 1), (5, 2), (6, 3), (7, 4)],
            _ => ONE_LAYER,
        }
    }

    fn two_block_runs(&self) -> Runs {
        match (self.format(), self.has_four_ports()) {
            (F2, false) => &[(2, 2)],
            (F2, true) => &[(16, 2), (33, 3), (50, 4)],
            (F2A, true) => &[(0, 2), (1, 3), (2, 4)],
            (F2C | F2D, _) if self.options().dmrs_table_alt => {
                &[(5, 2), (6, 3), (7, 4), (8, 5), (9, 6), (10, 7), (11, 8), (12, 3), (13, 4)]
            }
            (F2C | F2D, _) => &[(1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (6, 7), (7, 8)],
            (F4 | F4A | F4B, false) => &[(0, 2)],
            (F4 | F4A | F4B, true) => &[(15, 2), (27, 3), (28, 4)],
            _ => TWO_LAYERS,
        }
    }

    /// Whether the side that sends the data has four antenna ports.
    fn has_four_ports(&self) -> bool {
        let uplink = self.format().is_uplink();
        let ports = if uplink { self.options().ul_ports } else { Some(self.setting.cell.ports) };
        ports == Some(Ports::Four)
    }
}
