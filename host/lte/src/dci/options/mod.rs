//! What RRC tells a UE, as far as it changes a DCI's layout or meaning (36.331).

mod ce;
mod laa;
mod values;

pub use ce::{CeBandwidth, CeHarqDelay, CeOptions};
pub use laa::{LaaOptions, LaaSubframes};
pub use values::{
    AltMcsScaling, CsiRequest, MaxRepetitions, Must, ProcessingTimeline, SttiAllocation,
    TransmissionMode,
};

use super::{Format, McsTable};
use crate::{Bandwidth, Duplex, Ports, Rnti, TtiLength};

/// A UE's settings for one serving cell. The default is a Rel-8 UE in transmission mode 1.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Options {
    /// `transmissionMode`.
    pub transmission_mode: TransmissionMode,
    /// `ul-Bandwidth`; `None` is the downlink's.
    pub ul_bandwidth: Option<Bandwidth>,
    /// The UE's ports in uplink transmission mode 2, two or four; `None` is mode 1.
    pub ul_ports: Option<Ports>,
    /// `ue-TransmitAntennaSelection` is `closedLoop`.
    pub closed_loop_antenna_selection: bool,
    /// `cif-Presence`.
    pub carrier_indicator: bool,
    /// The width of the CSI request, which follows from the cells and CSI processes.
    pub csi_request: CsiRequest,
    /// `CSI-RS-ConfigNZPAperiodic` with several activated resources in a process.
    pub csi_rs_config_nzp_aperiodic: bool,
    /// `csi-RS-ConfigZP-ApList`.
    pub csi_rs_config_zp_ap_list: bool,
    /// Aperiodic SRS is configured for formats 0, 1A and 2B to 2D.
    pub srs_request: bool,
    /// `altCQI-Table` or `altCQI-Table-1024QAM`.
    pub mcs_table: McsTable,
    /// `altMCS-Table`, the 6-bit MCS, with its `altMCS-TableScaling`.
    pub alt_mcs_table: Option<AltMcsScaling>,
    /// `tbsIndexAlt`: rows 26A and 33A in transmission modes 9 and 10.
    pub tbs_index_alt: bool,
    /// `tbsIndexAlt2`: row 33B.
    pub tbs_index_alt2: bool,
    /// `tbsIndexAlt3`: row 37A.
    pub tbs_index_alt3: bool,
    /// `enable256QAM`, for PUSCH.
    pub enable_256qam: bool,
    /// `dmrs-tableAlt`.
    pub dmrs_table_alt: bool,
    /// `semiOpenLoop`.
    pub semi_open_loop: bool,
    /// `must-Config`.
    pub must: Option<Must>,
    /// `UL-DMRS-IFDMA`.
    pub ul_dmrs_ifdma: bool,
    /// `pusch-EnhancementsConfig`: format 0C takes the place of format 0.
    pub pusch_enhancements: bool,
    /// `shortProcessingTime`.
    pub short_processing_time: bool,
    /// `blindSubframePDSCH-Repetitions`.
    pub blind_subframe_pdsch_repetitions: bool,
    /// `codebooksizeDetermination-r13` is `dai`.
    pub codebook_size_dai: bool,
    /// The primary cell's frame structure; `None` is this cell's.
    pub primary_cell_duplex: Option<Duplex>,
    /// This is a secondary cell without an uplink.
    pub scell_without_uplink: bool,
    /// `tdm-PatternConfig`, under EN-DC or NE-DC.
    pub tdm_pattern_config: bool,
    /// `specialSubframePatterns`, 0 to 10; `None` is one that changes no DCI, such as 7.
    pub special_subframe_pattern: Option<u8>,
    /// `symPUSCH-UpPts`.
    pub sym_pusch_up_pts: bool,
    /// Its value: the data symbols in UpPTS, 1 to 6. Without it a PUSCH there has no known size.
    pub up_pts_data_symbols: Option<u8>,
    /// The cell is MBMS-dedicated or FeMBMS/unicast-mixed.
    pub fembms: bool,

    /// `dl-STTI-Length`.
    pub dl_stti_length: Option<TtiLength>,
    /// `ul-STTI-Length`; `None` is the downlink's.
    pub ul_stti_length: Option<TtiLength>,
    /// The mode of slot and subslot PDSCH; `None` is `transmission_mode`.
    pub stti_transmission_mode: Option<TransmissionMode>,
    /// `resourceAllocation-r15`.
    pub stti_resource_allocation: SttiAllocation,
    /// `resourceAllocationOffset` of slot and subslot PUSCH: 0, 1 or 2 PRBs.
    pub resource_allocation_offset: u8,
    /// `altCQI-Table-STTI` or `altCQI-Table-1024QAM-STTI`; `None` is the 64QAM table.
    pub stti_mcs_table: Option<McsTable>,
    /// `tbsIndexAlt-STTI`: row 33A in formats 7-1F and 7-1G.
    pub stti_tbs_index_alt: bool,
    /// `tbsIndexAlt2-STTI`: row 33B in formats 7-1B to 7-1D.
    pub stti_tbs_index_alt2: bool,
    /// `tbsIndexAlt3-STTI`: row 37A in formats 7-1F and 7-1G.
    pub stti_tbs_index_alt3: bool,
    /// `enable256QAM-SlotOrSubslot`.
    pub stti_enable_256qam: bool,
    /// The ports of short PUSCH, by `transmissionModeUL-STTI`: one in mode 1; `None` is `ul_ports`.
    pub stti_ul_ports: Option<Ports>,
    /// `spdcch-L1-ReuseIndication` is configured.
    pub spdcch_l1_reuse_indication: bool,
    /// `blindSlotSubslotPDSCH-Repetitions`.
    pub blind_slot_subslot_pdsch_repetitions: bool,
    /// `maxNumber-SlotSubslotPDSCH-Repetitions`.
    pub max_slot_subslot_pdsch_repetitions: MaxRepetitions,
    /// `mcs-restrictionSlotSubslotPDSCH-Repetitions` is 1.
    pub mcs_restriction_slot_subslot_pdsch_repetitions: bool,
    /// `codebooksizeDeterminationSTTI` is `dai`.
    pub codebook_size_dai_stti: bool,
    /// `srs-DCI7-TriggeringConfig`.
    pub srs_dci7_triggering: bool,
    /// `semiOpenLoop-STTI`.
    pub semi_open_loop_stti: bool,
    /// `slotSubslotPDSCH-TXDiv-2layer-TM9/10`.
    pub stti_tx_div_2_layer: bool,
    /// `slotSubslotPDSCH-TXDiv-4layer-TM9/10`.
    pub stti_tx_div_4_layer: bool,
    /// The delay from a grant to its subslot PUSCH, from `proc-Timeline`.
    pub processing_timeline: ProcessingTimeline,
    /// `accumulationEnabledsTTI`.
    pub accumulation_enabled_stti: bool,

    /// `semiPersistSchedC-RNTI`.
    pub sps_c_rnti: Option<Rnti>,
    /// `ul-V-SPS-RNTI`.
    pub ul_sps_v_rnti: Option<Rnti>,
    /// The cell has more than one uplink SPS configuration.
    pub several_ul_sps_configs: bool,
    /// `semiPersistSchedIntervalUL` is one subslot.
    pub sps_ul_interval_one_subslot: bool,
    /// `totalNumberPUSCH-SPS-STTI-UL-Repetitions` is configured.
    pub sps_stti_ul_repetitions: bool,
    /// `tbs-scalingFactorSubslotSPS-UL-Repetitions` is 1/12 rather than 1/6.
    pub sps_tbs_scaling_one_twelfth: bool,
    /// `eimta-RNTI`.
    pub eimta_rnti: Option<Rnti>,
    /// `g-RNTI`.
    pub g_rnti: Option<Rnti>,

    /// Set on a licensed-assisted access cell.
    pub laa: Option<LaaOptions>,
    /// For formats 6-0A and 6-1A.
    pub ce: CeOptions,
}

impl Options {
    /// The length of short PUSCH, if short TTI is configured.
    pub fn ul_stti(&self) -> Option<TtiLength> {
        self.ul_stti_length.or(self.dl_stti_length)
    }

    /// The uplink and the downlink format 7 that the UE monitors (36.213 7.1, 8.0).
    pub fn short_tti_formats(&self) -> Option<[Format; 2]> {
        self.dl_stti_length?;
        let mode = self.stti_transmission_mode.unwrap_or(self.transmission_mode);
        Some([self.short_tti_uplink_format(), mode.short_tti_format()?])
    }

    pub(super) fn short_tti_uplink_format(&self) -> Format {
        if self.pusch_ports(Format::F7_0B) > Ports::One { Format::F7_0B } else { Format::F7_0A }
    }

    /// Whether the UE sends 1 ms PUSCH on several ports, and so monitors format 4.
    pub fn ul_mimo(&self) -> bool {
        self.ul_ports > Some(Ports::One)
    }

    /// The ports of a PUSCH of the length that `format` grants.
    pub(super) fn pusch_ports(&self, format: Format) -> Ports {
        let short = self.stti_ul_ports.filter(|_| format.is_short_tti());
        short.or(self.ul_ports).unwrap_or(Ports::One)
    }
}
