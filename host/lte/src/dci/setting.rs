//! Everything that a field list depends on, and the widths that several formats share.

use super::{Error, Format, Options, RntiKind, Space};
use crate::{Bandwidth, Cell, Duplex, Ports, Rnti, TddConfig};

/// A cell, a UE and a search space.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Setting {
    pub(super) cell: Cell,
    pub(super) tdd: Option<TddConfig>,
    pub(super) options: Options,
    pub(super) space: Space,
    /// Whether any assigned RNTI is taken for the SPS C-RNTI.
    pub(super) is_for_sps: bool,
}

impl Setting {
    /// Refuses a format that cannot occur here.
    pub(super) fn check(&self, format: Format) -> Result<(), Error> {
        use Format::*;
        if !self.space.carries(format) {
            return Err(Error::WrongSpace(format, self.space));
        }
        let options = &self.options;
        let missing = match format {
            _ if format.is_short_tti() && options.dl_stti_length.is_none() => "a short TTI length",
            F1B | F1D | F2 | F2A | F7_1B | F7_1C | F7_1D if self.cell.ports == Ports::One => {
                "a cell with 2 or 4 antenna ports"
            }
            F4 | F4A | F4B | F7_0B if options.pusch_ports(format) == Ports::One => {
                "a UE with 2 or 4 antenna ports"
            }
            F7_0A | F7_0B if options.short_tti_formats().is_none() => {
                "a transmission mode other than 5 and 7"
            }
            _ if format.is_laa() && !matches!(self.n_ul(), 50 | 100) => {
                "an uplink of 50 or 100 PRBs"
            }
            _ => return Ok(()),
        };
        Err(Error::Needs(format, missing))
    }

    /// What `rnti` is, as far as its value and the UE's settings tell.
    pub(super) fn rnti_kind(&self, rnti: Rnti) -> RntiKind {
        let options = &self.options;
        let given = Some(rnti);
        match rnti {
            Rnti::SI | Rnti::SI_MBMS => RntiKind::SystemInformation,
            Rnti::P => RntiKind::Paging,
            Rnti::M => RntiKind::McchChange,
            Rnti::CC => RntiKind::LaaCommon,
            Rnti::SC => RntiKind::ScMcch,
            Rnti::SC_N => RntiKind::ScMcchChange,
            _ if !rnti.is_assignable() => RntiKind::Reserved,
            _ if self.is_for_sps || given == options.sps_c_rnti => RntiKind::Sps,
            _ if given == options.ul_sps_v_rnti => RntiKind::UlSpsV,
            _ if given == options.eimta_rnti => RntiKind::Eimta,
            _ if given == options.g_rnti => RntiKind::Group,
            _ if given == options.ce.pur_rnti => RntiKind::Pur,
            _ if given == options.ce.ra_rnti => RntiKind::RandomAccess,
            _ if options.laa.as_ref().is_some_and(|laa| given == laa.aul_c_rnti) => RntiKind::Aul,
            _ => RntiKind::Ue,
        }
    }

    pub(super) fn n_dl(&self) -> usize {
        self.cell.bandwidth.prbs()
    }

    pub(super) fn n_ul(&self) -> usize {
        self.options.ul_bandwidth.map_or(self.n_dl(), Bandwidth::prbs)
    }

    /// Whether this is a UE-specific search space of the C-RNTI.
    pub(super) fn ue_specific(&self) -> bool {
        matches!(self.space, Space::UeSpecific | Space::Spdcch | Space::Epdcch | Space::Mpdcch)
    }

    pub(super) fn on_pdcch(&self) -> bool {
        matches!(self.space, Space::Common | Space::UeSpecific)
    }

    pub(super) fn is_tdd(&self) -> bool {
        self.cell.duplex == Duplex::Tdd
    }

    pub(super) fn is_tdd_config(&self, index: u8) -> bool {
        self.is_tdd() && self.tdd == TddConfig::new(index)
    }

    pub(super) fn primary_is_tdd(&self) -> bool {
        self.options.primary_cell_duplex.unwrap_or(self.cell.duplex) == Duplex::Tdd
    }

    /// Whether a UE under EN-DC or NE-DC follows TDD timing in this search space.
    pub(super) fn tdm_pattern(&self) -> bool {
        self.options.tdm_pattern_config && self.ue_specific()
    }

    pub(super) fn laa_with_uplink(&self) -> bool {
        self.options.laa.is_some() && !self.options.scell_without_uplink
    }

    pub(super) fn carrier_indicator_bits(&self) -> usize {
        if self.options.carrier_indicator && self.ue_specific() { 3 } else { 0 }
    }

    pub(super) fn csi_request_bits(&self) -> usize {
        if self.ue_specific() { self.options.csi_request as usize } else { 1 }
    }

    /// 36.212 Table 5.3.3.1.2-2.
    ///
    /// Unconfirmed: the table leaves out some mixes of the 1 ms and the short TTI `dai` settings,
    /// so each family of formats follows its own setting alone.
    pub(super) fn downlink_dai_bits(&self, format: Format) -> usize {
        let options = &self.options;
        let counter_and_total = if format.is_short_tti() {
            options.codebook_size_dai_stti
        } else {
            options.codebook_size_dai
        };
        if counter_and_total && self.ue_specific() {
            4
        } else if self.primary_is_tdd() || self.tdm_pattern() {
            2
        } else {
            0
        }
    }

    /// A TDD cell whose configuration is unknown is taken to have one of 1 to 6.
    pub(super) fn has_uplink_dai(&self) -> bool {
        self.primary_is_tdd() && !self.is_tdd_config(0)
    }

    /// The first width with two CRS ports, the second with four.
    pub(super) fn by_ports(&self, [two, four]: [usize; 2]) -> usize {
        if self.cell.ports == Ports::Four { four } else { two }
    }

    pub(super) fn uplink_precoding_bits(&self, format: Format) -> usize {
        if self.options.pusch_ports(format) == Ports::Four { 6 } else { 3 }
    }
}
