//! The fields of all formats.

use crate::setting::choices;

choices! {
    /// A field of a DCI. Its name is in snake case, for use as an output key.
    #[derive(PartialOrd, Ord)]
    #[non_exhaustive]
    pub enum Field {
        /// The serving cell that is scheduled.
        CarrierIndicator = "carrier_indicator",
        /// 0 in an uplink and 1 in a downlink format of the same size.
        FormatFlag = "format_flag",
        /// Downlink: 0 is type 0 and 1 is type 1. Uplink: 1 is two clusters.
        AllocationType = "allocation_type",
        /// 1 if the virtual resource blocks are distributed.
        Distributed = "distributed",
        /// Which gap distributed blocks use: 0 is the first.
        Gap = "gap",
        /// Frequency hopping flag.
        Hopping = "hopping",
        /// Resource block assignment.
        Allocation = "allocation",
        /// Modulation and coding scheme of the first transport block.
        Mcs = "mcs",
        /// Its new data indicator; in 0B and 4B, one bit a subframe.
        Ndi = "ndi",
        /// Its redundancy version; in 0B and 4B, one bit a subframe.
        Rv = "rv",
        /// Modulation and coding scheme of the second transport block.
        Mcs2 = "mcs_2",
        /// Its new data indicator.
        Ndi2 = "ndi_2",
        /// Its redundancy version.
        Rv2 = "rv_2",
        /// HARQ process number.
        HarqProcess = "harq_process",
        /// Power control command for PUSCH in a grant, for PUCCH in an assignment.
        Tpc = "tpc",
        /// With a broadcast RNTI: the size is that of 2 PRBs (0) or 3 PRBs (1).
        TbsColumn = "tbs_column",
        /// Downlink assignment index; with four bits, the counter and then the total.
        Dai = "dai",
        /// Which uplink subframes a TDD grant is for.
        UlIndex = "ul_index",
        /// Cyclic shift of the uplink DMRS.
        CyclicShift = "cyclic_shift",
        /// 1 if the uplink DMRS occupies every other subcarrier.
        CyclicShiftMapping = "cyclic_shift_mapping",
        /// Aperiodic CSI request.
        CsiRequest = "csi_request",
        /// Aperiodic SRS request.
        SrsRequest = "srs_request",
        /// When an LAA cell's SRS is sent.
        SrsTimingOffset = "srs_timing_offset",
        /// 1 if the first transport block goes to the second codeword.
        Swap = "swap",
        /// Precoding information, or the TPMI.
        Precoding = "precoding",
        /// 1 if the precoder is the one last reported.
        PmiConfirmation = "pmi_confirmation",
        /// Downlink power offset for multi-user MIMO.
        PowerOffset = "power_offset",
        /// `n_SCID`.
        ScramblingIdentity = "scrambling_identity",
        /// Antenna ports, scrambling identity and number of layers.
        AntennaPorts = "antenna_ports",
        /// PDSCH RE mapping and quasi-co-location indicator.
        ReMapping = "re_mapping",
        /// HARQ-ACK resource offset.
        HarqAckOffset = "harq_ack_offset",
        /// Multi-user superposition: interference presence and power ratio.
        Must = "must",
        /// The same for the second transport block.
        Must2 = "must_2",
        /// Aperiodic zero-power CSI-RS resource.
        ZpCsiRs = "zp_csi_rs",
        /// Repetition number.
        Repetition = "repetition",
        /// 1 lowers the modulation order by a step.
        ModulationOverride = "modulation_override",
        /// Uplink SPS configuration index.
        SpsIndex = "sps_index",
        /// The random-access preamble of a PDCCH order.
        PreambleIndex = "preamble_index",
        /// The PRACH resources of a PDCCH order.
        PrachMaskIndex = "prach_mask_index",
        /// All the commands of format 3 or 3A; see `Layout::tpc_commands`.
        TpcCommands = "tpc_commands",
        /// All the blocks of format 3B, whose places RRC sets.
        SrsBlocks = "srs_blocks",
        /// One bit for each MBSFN area whose MCCH is about to change.
        McchChange = "mcch_change",
        /// System information change and public warning flags.
        DirectIndication = "direct_indication",
        /// Single-cell MCCH change notification.
        ScMcchChange = "sc_mcch_change",
        /// The first TDD configuration of an eIMTA message.
        UlDlConfiguration1 = "ul_dl_configuration_1",
        /// The second TDD configuration of an eIMTA message.
        UlDlConfiguration2 = "ul_dl_configuration_2",
        /// The third TDD configuration of an eIMTA message.
        UlDlConfiguration3 = "ul_dl_configuration_3",
        /// The fourth TDD configuration of an eIMTA message.
        UlDlConfiguration4 = "ul_dl_configuration_4",
        /// The fifth TDD configuration of an eIMTA message.
        UlDlConfiguration5 = "ul_dl_configuration_5",
        /// The occupied symbols of this or the next LAA subframe.
        LaaSubframeConfiguration = "laa_subframe_configuration",
        /// The coming LAA uplink burst.
        UlDurationAndOffset = "ul_duration_and_offset",
        /// 1 if the LAA grant waits for trigger B.
        PuschTriggerA = "pusch_trigger_a",
        /// Releases the grants that wait for it.
        PuschTriggerB = "pusch_trigger_b",
        /// Whether autonomous uplink may share the channel occupancy.
        CotSharing = "cot_sharing",
        /// When the LAA PUSCH begins.
        TimingOffset = "timing_offset",
        /// The number of scheduled subframes, less one.
        Subframes = "subframes",
        /// Which partial PUSCH mode applies.
        PartialPuschMode = "partial_pusch_mode",
        /// Whether partial PUSCH mode 1 applies.
        PartialPuschMode1 = "partial_pusch_mode_1",
        /// Whether partial PUSCH mode 2 applies.
        PartialPuschMode2 = "partial_pusch_mode_2",
        /// Whether partial PUSCH mode 3 applies.
        PartialPuschMode3 = "partial_pusch_mode_3",
        /// Where in its subframe the LAA PUSCH starts.
        StartingPosition = "starting_position",
        /// Where it ends.
        EndingSymbol = "ending_symbol",
        /// Listen-before-talk type.
        ChannelAccessType = "channel_access_type",
        /// Listen-before-talk priority class, less one.
        ChannelAccessPriority = "channel_access_priority",
        /// 0 activates or releases autonomous uplink; 1 is feedback on it.
        AulFlag = "aul_flag",
        /// One bit a process, lowest first; 1 is ACK.
        HarqAckBitmap = "harq_ack_bitmap",
        /// Where a subslot PUSCH has its DMRS.
        DmrsPattern = "dmrs_pattern",
        /// Which HARQ-ACK and RI offsets a subslot PUSCH uses.
        BetaOffset = "beta_offset",
        /// Used/unused SPDCCH resource indication.
        SpdcchReuse = "spdcch_reuse",
        /// SPUCCH resource indication.
        SpucchResource = "spucch_resource",
        /// 1 if the subslot PDSCH has no DMRS.
        DmrsPosition = "dmrs_position",
        /// Sub-PRB resource units; 0 means whole PRBs.
        ResourceUnits = "resource_units",
        /// The fifth MCS bit of format 6-1A with 64QAM.
        McsMsb = "mcs_msb",
        /// DCI subframe repetition number.
        DciRepetition = "dci_repetition",
        /// Scheduling of several transport blocks, left undecoded.
        MultiTb = "multi_tb",
        /// Multi-TB HARQ-ACK bundling size.
        MultiTbBundling = "multi_tb_bundling",
        /// Multi-TB HARQ process group.
        MultiTbHarqGroup = "multi_tb_harq_group",
        /// Whether reserved resources are skipped.
        ResourceReservation = "resource_reservation",
        /// The number of SC-MTCH transport blocks.
        ScMtchBlocks = "sc_mtch_blocks",
        /// Transport blocks in a HARQ-ACK bundle.
        BundledBlocks = "bundled_blocks",
        /// HARQ-ACK bundling flag.
        HarqAckBundling = "harq_ack_bundling",
        /// HARQ-ACK delay.
        HarqAckDelay = "harq_ack_delay",
        /// PDSCH scheduling delay and HARQ-ACK delay, with 14 processes.
        SchedulingDelay = "scheduling_delay",
        /// The coverage enhancement level of a PDCCH order.
        StartingCeLevel = "starting_ce_level",
        /// Preconfigured uplink: 0 is ACK and 1 is fallback.
        PurFallback = "pur_fallback",
        /// Preconfigured uplink: the new PUSCH repetition number.
        RepetitionAdjustment = "repetition_adjustment",
        /// Preconfigured uplink: timing advance adjustment.
        TimingAdvance = "timing_advance",
    }
}
