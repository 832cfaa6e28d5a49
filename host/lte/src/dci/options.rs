//! What RRC tells a UE, as far as it changes a DCI's layout or meaning (36.331).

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
    /// `altCQI-Table-STTI` or `altCQI-Table-1024QAM-STTI`; `None` is `mcs_table`.
    pub stti_mcs_table: Option<McsTable>,
    /// `spdcch-L1-ReuseIndication` is configured.
    pub spdcch_l1_reuse_indication: bool,
    /// `blindSlotSubslotPDSCH-Repetitions`.
    pub blind_slot_subslot_pdsch_repetitions: bool,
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
        if self.ul_mimo() { Format::F7_0B } else { Format::F7_0A }
    }

    /// Whether the UE sends PUSCH on several ports, and so monitors format 4 or 7-0B.
    pub fn ul_mimo(&self) -> bool {
        self.ul_ports > Some(Ports::One)
    }
}

/// Downlink transmission mode, 1 to 10 (36.213 Table 7.1-5).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TransmissionMode(u8);

impl Default for TransmissionMode {
    fn default() -> Self {
        Self(1)
    }
}

impl TransmissionMode {
    /// `None` outside 1 to 10.
    pub const fn new(mode: u8) -> Option<Self> {
        if matches!(mode, 1..=10) { Some(Self(mode)) } else { None }
    }

    /// The mode, 1 to 10.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The format that the mode uses beside 1A.
    pub const fn format(self) -> Format {
        use Format::*;
        [F1, F1, F2A, F2, F1D, F1B, F1, F2B, F2C, F2D][self.0 as usize - 1]
    }

    /// Its downlink format 7; modes 5 and 7 have none.
    pub const fn short_tti_format(self) -> Option<Format> {
        match self.0 {
            1 | 2 => Some(Format::F7_1A),
            3 => Some(Format::F7_1B),
            4 => Some(Format::F7_1C),
            6 => Some(Format::F7_1D),
            8 => Some(Format::F7_1E),
            9 => Some(Format::F7_1F),
            10 => Some(Format::F7_1G),
            _ => None,
        }
    }
}

/// The width of the CSI request in a UE-specific search space.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum CsiRequest {
    /// One cell and one CSI process.
    #[default]
    OneBit = 1,
    /// Two to five cells, several CSI processes, or `csi-MeasSubframeSet`.
    TwoBits = 2,
    /// More than five cells.
    ThreeBits = 3,
}

/// How formats 7-1A to 7-1G allocate PRBs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum SttiAllocation {
    /// A bitmap of groups.
    #[default]
    Type0,
    /// A start and a length.
    Type2,
}

/// `Xp`: the subslots from a grant to its PUSCH (36.213 8.0).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum ProcessingTimeline {
    /// n + 4.
    #[default]
    NPlus4 = 4,
    /// n + 6.
    NPlus6 = 6,
    /// n + 8.
    NPlus8 = 8,
}

/// The factor on the PRB count for MCS 44 to 58, in eighths (36.213 7.1.7).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum AltMcsScaling {
    /// 0.5.
    Half = 4,
    /// 0.625.
    FiveEighths = 5,
    /// 0.75.
    ThreeQuarters = 6,
    /// 0.875.
    SevenEighths = 7,
}

/// Multi-user superposition transmission, by its `k-max`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Must {
    /// One interfering layer.
    KMax1,
    /// Three interfering layers.
    KMax3,
}

/// The settings of a licensed-assisted access cell.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct LaaOptions {
    /// `maxNumberOfSchedSubframes-Format0B`.
    pub max_subframes_format_0b: LaaSubframes,
    /// `maxNumberOfSchedSubframes-Format4B`.
    pub max_subframes_format_4b: LaaSubframes,
    /// `laa-PUSCH-Mode1`, `-Mode2` and `-Mode3`.
    pub pusch_modes: [bool; 3],
    /// `aul-CRNTI`.
    pub aul_c_rnti: Option<Rnti>,
}

/// The most subframes that one grant of format 0B or 4B schedules.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum LaaSubframes {
    /// Two.
    #[default]
    Two = 2,
    /// Three.
    Three = 3,
    /// Four.
    Four = 4,
}

/// The settings of a UE in coverage enhancement mode A.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CeOptions {
    /// `ce-PUSCH-SubPRB-Config`.
    pub pusch_sub_prb: bool,
    /// `ce-PUSCH-FlexibleStartPRB-AllocConfig`.
    pub pusch_flexible_start: bool,
    /// `ce-PUSCH-MultiTB-Config`.
    pub pusch_multi_tb: bool,
    /// `ce-PDSCH-MultiTB-Config`.
    pub pdsch_multi_tb: bool,
    /// `harq-AckBundling` of the multi-TB configuration.
    pub multi_tb_harq_ack_bundling: bool,
    /// `ce-pdsch-puschEnhancement-config`.
    pub pdsch_pusch_enhancement: bool,
    /// `ce-pdsch-maxBandwidth-config`.
    pub pdsch_max_bandwidth: Option<CeBandwidth>,
    /// `ce-PDSCH-64QAM-Config`.
    pub pdsch_64qam: bool,
    /// `ce-pdsch-tenProcesses-config`.
    pub pdsch_ten_processes: bool,
    /// `ce-PDSCH-14HARQ-Config`.
    pub pdsch_14_harq: Option<CeHarqDelay>,
    /// `ce-HarqAckBundling-config`.
    pub harq_ack_bundling: bool,
    /// `ce-schedulingEnhancement-config`.
    pub scheduling_enhancement: bool,
    /// `csi-NumRepetitionCE` exceeds one subframe.
    pub csi_repetitions: bool,
    /// Uplink resource reservation is enabled.
    pub resource_reservation_ul: bool,
    /// Downlink resource reservation is enabled.
    pub resource_reservation_dl: bool,
    /// `sc-MTCH-InfoList-MultiTB`.
    pub sc_mtch_multi_tb: bool,
    /// `ce-ETWS-CMAS-RxInConn`.
    pub etws_cmas_rx_in_conn: bool,
    /// `pur-RNTI`.
    pub pur_rnti: Option<Rnti>,
    /// `numRUs` of the preconfigured uplink resource is not 00.
    pub pur_sub_prb: bool,
    /// The UE's RA-RNTI, whose range overlaps that of C-RNTIs.
    pub ra_rnti: Option<Rnti>,
}

/// A PDSCH bandwidth beyond one narrowband.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CeBandwidth {
    /// 5 MHz.
    Mhz5,
    /// 20 MHz.
    Mhz20,
}

/// `ce-HARQ-AckDelayType`, by the width of its field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum CeHarqDelay {
    /// Alt-1.
    Alt1 = 7,
    /// Alt-2e.
    Alt2e = 5,
}
