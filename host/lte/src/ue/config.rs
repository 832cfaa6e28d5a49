//! What RRC tells one UE about its control channels (36.331).

use crate::dci::{Options, TransmissionMode};
use crate::setting::choices;
use crate::spdcch::{CrsMapping, SetConfig};
use crate::{Bandwidth, MbmsBaseband, Pci, Ports, Rnti, cfi, csi_rs};

/// A UE's settings in the cell whose control channels it monitors.
///
/// The per-level lists are for levels 1, 2, 4 and 8. The default is a Rel-8 UE of unknown RNTI.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct UeConfig {
    /// The cell that it is in; `None` for any.
    pub pci: Option<Pci>,
    /// Its C-RNTI; `None` for any. The RNTIs that change a DCI's meaning are in `options`.
    pub c_rnti: Option<Rnti>,
    /// `tpc-RNTI` of `tpc-PDCCH-ConfigPUCCH`.
    pub tpc_pucch_rnti: Option<Rnti>,
    /// `tpc-RNTI` of `tpc-PDCCH-ConfigPUSCH`.
    pub tpc_pusch_rnti: Option<Rnti>,
    /// Whether those two come with format 3A rather than 3.
    pub tpc_format_3a: bool,
    /// What shapes its DCIs. The special subframe is the cell's, and the reuse bits follow
    /// `l1_reuse`.
    pub options: Options,
    /// Whether the cell's MCS table replaces the one in `options`.
    pub uses_cell_mcs_table: bool,
    /// Whether the cell's `enable_256qam` replaces the one in `options`.
    pub uses_cell_uplink_table: bool,
    /// Whether this is one of its secondary cells, which have no common search space. An LAA cell
    /// always is.
    pub secondary_cell: bool,
    /// Which formats it looks for, and at how many places.
    pub monitoring: Monitoring,
    /// The other cells that this one schedules, with a carrier indicator.
    pub scheduled_cells: Vec<ScheduledCell>,
    /// `semiStaticCFI-Config`; if nothing in it is set, the cell's applies.
    pub semi_static_cfi: cfi::SemiStatic,
    /// The capability `numberOfBlindDecodesUSS`, 4 to 32.
    pub number_of_blind_decodes_uss: Option<usize>,
    /// Its baseband capability for MBMS.
    pub mbms: Option<MbmsBaseband>,

    /// `dci7-CandidatesPerAL-PDCCH`.
    ///
    /// Unconfirmed: RRC repeats it in each set, and the sets of one subframe type agree on it.
    pub dci7_candidates_per_al_pdcch: [usize; 4],
    /// The same in MBSFN subframes, if it differs.
    pub dci7_candidates_per_al_pdcch_mbsfn: Option<[usize; 4]>,
    /// `transmissionModeDL-MBSFN`: the mode of short PDSCH in MBSFN subframes, if it differs.
    pub stti_transmission_mode_mbsfn: Option<TransmissionMode>,
    /// `spdcch-SetConfig`.
    pub spdcch_sets: Vec<SetConfig>,
    /// `spdcch-L1-ReuseIndication`.
    pub l1_reuse: Option<L1Reuse>,
    /// The capability `spdcch-differentRS-types`; `None` if unknown.
    pub spdcch_different_rs_types: Option<bool>,
    /// Its CSI-RS of zero and non-zero power.
    pub csi_rs: Vec<csi_rs::Resource>,
    /// CRS that its SPDCCH avoids in place of the cell's; in transmission mode 10 only.
    pub crs: Option<CrsMapping>,
    /// Whether `maxLayersMIMO-STTI` is four layers.
    pub four_layers: bool,
}

choices! {
    /// `spdcch-L1-ReuseIndication`: how two sets share the two reuse bits of a DCI.
    pub enum L1Reuse {
        /// One bit each.
        N0 = "n0",
        /// Both for the first set.
        N1 = "n1",
        /// Both for the second set.
        N2 = "n2",
    }
}

/// For each level, the percentage of the UE-specific candidates that is kept.
pub type Reductions = [usize; 4];

/// How a UE narrows or widens its PDCCH search for one scheduled cell (36.213 9.1.1).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Monitoring {
    /// `pdcch-CandidateReductions`: 0, 33, 66 or 100 each.
    pub reductions: Option<Reductions>,
    /// `skipMonitoringDCI-format0-1A`.
    pub skip_format_0_1a: bool,
    /// What counts on an LAA cell only.
    pub laa: LaaMonitoring,
}

/// The part of [`Monitoring`] for a licensed-assisted access cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LaaMonitoring {
    /// Whether `subframeStartPosition` is `s07`: a PDCCH may begin in the second slot.
    pub second_slot: bool,
    /// `skipMonitoringDCI-Format0A`.
    pub skip_format_0a: bool,
    /// `skipMonitoringDCI-Format4A`.
    pub skip_format_4a: bool,
    /// `enableMonitoringDCI-format0B`.
    pub enable_format_0b: bool,
    /// `enableMonitoringDCI-format4B`.
    pub enable_format_4b: bool,
    /// `pdcch-CandidateReductions-Format0A`: 0, 33, 66 or 100 each.
    pub reductions_format_0a: Option<Reductions>,
    /// `pdcch-CandidateReductions-Format0B`: as for 0A, but 0, 50, 100 or 150 at levels 4 and 8.
    pub reductions_format_0b: Option<Reductions>,
    /// `pdcch-CandidateReductions-Format4A`, as for 0B.
    pub reductions_format_4a: Option<Reductions>,
    /// `pdcch-CandidateReductions-Format4B`, as for 0B.
    pub reductions_format_4b: Option<Reductions>,
}

/// A secondary cell whose DCIs come on the PDCCH of the monitored cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ScheduledCell {
    /// `cif-InSchedulingCell-r13` or `ServCellIndex`, 1 to 7; `None` if only grants come here.
    pub carrier_indicator: Option<usize>,
    /// `cif-InSchedulingCell-r14`, for the grants of an LAA cell; `None` if it is the same.
    pub uplink_carrier_indicator: Option<usize>,
    /// Its bandwidth; `None` if it is that of the monitored cell.
    pub bandwidth: Option<Bandwidth>,
    /// Its CRS ports; `None` if they are those of the monitored cell.
    pub ports: Option<Ports>,
    /// What shapes its DCIs; they always have a carrier indicator.
    pub options: Options,
    /// Which of its formats the UE looks for, and at how many places.
    pub monitoring: Monitoring,
}

impl UeConfig {
    /// Whether the UE is to be looked for in the cell `pci`.
    pub fn is_in(&self, pci: Pci) -> bool {
        self.pci.is_none_or(|own| own == pci)
    }

    /// Whether its 1 ms or its short PDSCH has transmission mode 10.
    pub(super) fn has_mode_10(&self) -> bool {
        [self.options.transmission_mode, self.short_tti_mode(false).1]
            .iter()
            .any(|it| it.get() == 10)
    }

    /// The key and value of `dci7-CandidatesPerAL-PDCCH` in MBSFN subframes or in the others.
    pub(super) fn format_7_counts(&self, mbsfn: bool) -> (&'static str, [usize; 4]) {
        match self.dci7_candidates_per_al_pdcch_mbsfn {
            Some(counts) if mbsfn => ("dci7_candidates_per_al_pdcch_mbsfn", counts),
            _ => ("dci7_candidates_per_al_pdcch", self.dci7_candidates_per_al_pdcch),
        }
    }

    /// The key and value of the mode of short PDSCH in MBSFN subframes or in the others.
    pub(super) fn short_tti_mode(&self, mbsfn: bool) -> (&'static str, TransmissionMode) {
        match (self.stti_transmission_mode_mbsfn, self.options.stti_transmission_mode) {
            (Some(mode), _) if mbsfn => ("stti_transmission_mode_mbsfn", mode),
            (_, Some(mode)) => ("stti_transmission_mode", mode),
            _ => ("transmission_mode", self.options.transmission_mode),
        }
    }
}
