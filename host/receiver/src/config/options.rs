//! The keys of `[[ue]]` that shape its DCIs.

use goshawk_lte::Ports;
use goshawk_lte::dci::{CeOptions, Options};

use super::table::{Result, Table};

/// The keys that a UE has for each of its serving cells.
pub(super) fn read_serving_cell(table: &mut Table<'_>, options: &mut Options) -> Result<()> {
    table.read("transmission_mode", &mut options.transmission_mode)?;
    table.read("mcs_table", &mut options.mcs_table)?;
    table.read("alt_mcs_table_scaling", &mut options.alt_mcs_table)?;
    table.read("ul_bandwidth", &mut options.ul_bandwidth)?;
    table.read("csi_request_bits", &mut options.csi_request)?;
    table.read("must_k_max", &mut options.must)?;
    let ports = uplink_ports(table, ["ul_transmission_mode", "ul_ports"], Ports::Two)?;
    options.ul_ports = ports.filter(|&ports| ports != Ports::One);
    let symbols = [("1", 1), ("2", 2), ("3", 3), ("4", 4), ("5", 5), ("6", 6)];
    options.up_pts_data_symbols = table.choice("up_pts_data_symbols", &symbols)?;
    table.flags([
        ("srs_request", &mut options.srs_request),
        ("csi_rs_config_nzp_aperiodic", &mut options.csi_rs_config_nzp_aperiodic),
        ("csi_rs_config_zp_ap_list", &mut options.csi_rs_config_zp_ap_list),
        ("tbs_index_alt", &mut options.tbs_index_alt),
        ("tbs_index_alt2", &mut options.tbs_index_alt2),
        ("tbs_index_alt3", &mut options.tbs_index_alt3),
        ("enable_256qam", &mut options.enable_256qam),
        ("dmrs_table_alt", &mut options.dmrs_table_alt),
        ("semi_open_loop", &mut options.semi_open_loop),
        ("ul_dmrs_ifdma", &mut options.ul_dmrs_ifdma),
        ("pusch_enhancements", &mut options.pusch_enhancements),
        ("short_processing_time", &mut options.short_processing_time),
        ("blind_subframe_pdsch_repetitions", &mut options.blind_subframe_pdsch_repetitions),
        ("codebook_size_dai", &mut options.codebook_size_dai),
        ("scell_without_uplink", &mut options.scell_without_uplink),
        ("tdm_pattern_config", &mut options.tdm_pattern_config),
        ("sym_pusch_up_pts", &mut options.sym_pusch_up_pts),
    ])?;
    options.sym_pusch_up_pts |= options.up_pts_data_symbols.is_some();
    Ok(())
}

/// Mode 2 has the ports `in_mode_2` unless the file gives them; several ports imply mode 2.
fn uplink_ports(
    table: &mut Table<'_>,
    [mode_key, ports_key]: [&'static str; 2],
    in_mode_2: Ports,
) -> Result<Option<Ports>> {
    let by_mode = table.choice(mode_key, &[("1", Ports::One), ("2", in_mode_2)])?;
    let ports = table.get(ports_key)?.or(by_mode);
    if by_mode.is_some_and(|by_mode| (by_mode == Ports::One) != (ports == Some(Ports::One))) {
        return Err(table.refuse(ports_key, "must be 1 in uplink mode 1, and 2 or 4 in mode 2"));
    }
    Ok(ports)
}

pub(super) fn read_short_tti(table: &mut Table<'_>, options: &mut Options) -> Result<()> {
    table.read("dl_stti_length", &mut options.dl_stti_length)?;
    table.read("ul_stti_length", &mut options.ul_stti_length)?;
    table.read("stti_transmission_mode", &mut options.stti_transmission_mode)?;
    table.read("stti_resource_allocation", &mut options.stti_resource_allocation)?;
    table.read("resource_allocation_offset", &mut options.resource_allocation_offset)?;
    table.read("stti_mcs_table", &mut options.stti_mcs_table)?;
    let keys = ["stti_ul_transmission_mode", "stti_ul_ports"];
    options.stti_ul_ports = uplink_ports(table, keys, options.ul_ports.unwrap_or(Ports::Two))?;
    table.read("proc_timeline", &mut options.processing_timeline)?;
    table.read("max_stti_pdsch_repetitions", &mut options.max_slot_subslot_pdsch_repetitions)?;
    table.flags([
        (
            "stti_repetition_mcs_restriction",
            &mut options.mcs_restriction_slot_subslot_pdsch_repetitions,
        ),
        ("blind_slot_subslot_pdsch_repetitions", &mut options.blind_slot_subslot_pdsch_repetitions),
        ("stti_tbs_index_alt", &mut options.stti_tbs_index_alt),
        ("stti_tbs_index_alt2", &mut options.stti_tbs_index_alt2),
        ("stti_tbs_index_alt3", &mut options.stti_tbs_index_alt3),
        ("stti_enable_256qam", &mut options.stti_enable_256qam),
        ("codebook_size_dai_stti", &mut options.codebook_size_dai_stti),
        ("srs_dci7_triggering", &mut options.srs_dci7_triggering),
        ("semi_open_loop_stti", &mut options.semi_open_loop_stti),
        ("stti_tx_div_2_layer", &mut options.stti_tx_div_2_layer),
        ("stti_tx_div_4_layer", &mut options.stti_tx_div_4_layer),
        ("accumulation_enabled_stti", &mut options.accumulation_enabled_stti),
    ])
}

pub(super) fn read_sps(table: &mut Table<'_>, options: &mut Options) -> Result<()> {
    table.read("sps_c_rnti", &mut options.sps_c_rnti)?;
    table.read("ul_sps_v_rnti", &mut options.ul_sps_v_rnti)?;
    table.flags([
        ("several_ul_sps_configs", &mut options.several_ul_sps_configs),
        ("sps_ul_interval_one_subslot", &mut options.sps_ul_interval_one_subslot),
        ("sps_stti_ul_repetitions", &mut options.sps_stti_ul_repetitions),
        ("sps_tbs_scaling_one_twelfth", &mut options.sps_tbs_scaling_one_twelfth),
    ])
}

/// `[ue.ce]`
pub(super) fn read_coverage_enhancement(mut table: Table<'_>) -> Result<CeOptions> {
    let mut ce = CeOptions::default();
    table.read("pdsch_max_bandwidth_mhz", &mut ce.pdsch_max_bandwidth)?;
    table.read("pdsch_14_harq", &mut ce.pdsch_14_harq)?;
    table.read("pur_rnti", &mut ce.pur_rnti)?;
    table.read("ra_rnti", &mut ce.ra_rnti)?;
    table.flags([
        ("pusch_sub_prb", &mut ce.pusch_sub_prb),
        ("pusch_flexible_start", &mut ce.pusch_flexible_start),
        ("pusch_multi_tb", &mut ce.pusch_multi_tb),
        ("pdsch_multi_tb", &mut ce.pdsch_multi_tb),
        ("multi_tb_harq_ack_bundling", &mut ce.multi_tb_harq_ack_bundling),
        ("pdsch_pusch_enhancement", &mut ce.pdsch_pusch_enhancement),
        ("pdsch_64qam", &mut ce.pdsch_64qam),
        ("pdsch_ten_processes", &mut ce.pdsch_ten_processes),
        ("harq_ack_bundling", &mut ce.harq_ack_bundling),
        ("scheduling_enhancement", &mut ce.scheduling_enhancement),
        ("csi_repetitions", &mut ce.csi_repetitions),
        ("resource_reservation_ul", &mut ce.resource_reservation_ul),
        ("resource_reservation_dl", &mut ce.resource_reservation_dl),
        ("sc_mtch_multi_tb", &mut ce.sc_mtch_multi_tb),
        ("etws_cmas_rx_in_conn", &mut ce.etws_cmas_rx_in_conn),
        ("pur_sub_prb", &mut ce.pur_sub_prb),
    ])?;
    table.finish()?;
    Ok(ce)
}
