//! The settings that shape formats 6-0A and 6-1A.

use crate::Rnti;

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
