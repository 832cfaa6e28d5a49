//! The layouts to try when nothing is known about the UEs.

use super::Format::{self, *};
use super::{CsiRequest, Layout, Options, Space, TransmissionMode};
use crate::{Cell, CellConfig, Ports, TddConfig};

const BY_PREFERENCE: [Format; 14] =
    [F0, F1A, F1C, F1, F2, F2A, F1B, F1D, F2B, F2C, F2D, F4, F3, F3A];

/// Carrier indicator, two-bit CSI request and SRS request. A carrier indicator means several
/// cells, and so never comes with a one-bit CSI request.
const MIXES: [[bool; 3]; 6] = [
    [false, false, false],
    [false, true, false],
    [false, false, true],
    [false, true, true],
    [true, true, false],
    [true, true, true],
];

/// Every distinct PDCCH layout that a UE of this cell is likely to have, most likely first.
///
/// All those without optional fields come first. Of these, the formats that both search spaces
/// carry are built for [`Space::Common`], and serve for the UE-specific one too.
pub fn blind_layouts(cell: &Cell, tdd: Option<TddConfig>) -> Vec<Layout> {
    blind_layouts_with(cell, tdd, &Options::default())
}

impl CellConfig {
    /// The options of a Rel-8 UE that has these settings and none of its own.
    pub fn ue_options(&self) -> Options {
        Options {
            mcs_table: self.mcs_table,
            enable_256qam: self.enable_256qam,
            ul_bandwidth: self.ul_bandwidth,
            special_subframe_pattern: self.special_subframe_config.map(|config| config as u8),
            ..Options::default()
        }
    }

    /// [`blind_layouts`] with these settings.
    pub fn blind_layouts(&self, cell: &Cell, tdd: Option<TddConfig>) -> Vec<Layout> {
        blind_layouts_with(cell, tdd, &self.ue_options())
    }
}

/// For a cell whose UEs all have the options `shared`.
fn blind_layouts_with(cell: &Cell, tdd: Option<TddConfig>, shared: &Options) -> Vec<Layout> {
    let mut layouts: Vec<Layout> = Vec::new();
    for (mix, [carrier_indicator, two_bit_csi, srs_request]) in MIXES.into_iter().enumerate() {
        let options = Options {
            carrier_indicator,
            csi_request: if two_bit_csi { CsiRequest::TwoBits } else { CsiRequest::OneBit },
            srs_request,
            ul_ports: Some(Ports::Two),
            ..shared.clone()
        };
        for format in BY_PREFERENCE {
            let common = mix == 0 && matches!(format, F0 | F1A | F1C | F3 | F3A);
            let space = if common { Space::Common } else { Space::UeSpecific };
            // The downlink mode can add a bit to format 4, and changes no other.
            let modes = (1..=if format == F4 { 10 } else { 1 }).filter_map(TransmissionMode::new);
            for transmission_mode in modes {
                let options = Options { transmission_mode, ..options.clone() };
                let layout = Layout::new(format, cell, tdd, &options, space).ok();
                let is_new = |new: &Layout| !layouts.iter().any(|old| old.reads_like(new));
                let layout = layout.filter(is_new);
                layouts.extend(layout);
            }
        }
    }
    layouts.sort_by_key(|layout| {
        let rank = BY_PREFERENCE.iter().position(|&format| format == layout.format());
        (layout.has_optional_fields(), rank)
    });
    layouts
}
