//! The keys of `[[ue]]`, `[ue.laa]` and `[[ue.scheduled_cell]]`.

use goshawk_lte::dci::{LaaOptions, McsTable, Options};
use goshawk_lte::ue::{LaaMonitoring, Monitoring, ScheduledCell, UeConfig};

use super::table::{Result, Table};
use super::value::Percentages;
use super::{cell, mbms, options, spdcch};

/// One for each value of the carrier indicator but 0.
const MOST_SCHEDULED_CELLS: usize = 7;

/// Reads and checks a whole `[[ue]]`.
pub(super) fn read(table: &mut Table<'_>) -> Result<UeConfig> {
    let mut ue = UeConfig::default();
    table.read("pci", &mut ue.pci)?;
    read_rntis(table, &mut ue)?;
    read_serving_cell(table, &mut ue.options, &mut ue.monitoring)?;
    ue.uses_cell_mcs_table = table.get::<McsTable>("mcs_table")?.is_none();
    ue.uses_cell_uplink_table = table.get::<bool>("enable_256qam")?.is_none();
    table.read("secondary_cell", &mut ue.secondary_cell)?;
    ue.secondary_cell |= ue.options.scell_without_uplink;
    table.read("primary_cell_duplex", &mut ue.options.primary_cell_duplex)?;
    ue.scheduled_cells =
        table.tables("scheduled_cell", MOST_SCHEDULED_CELLS, read_scheduled_cell)?;
    ue.options.carrier_indicator =
        table.get("cif_presence")?.unwrap_or(!ue.scheduled_cells.is_empty());
    table.read("number_of_blind_decodes_uss", &mut ue.number_of_blind_decodes_uss)?;
    cell::read_semi_static_cfi(table, &mut ue.semi_static_cfi)?;
    options::read_sps(table, &mut ue.options)?;
    options::read_short_tti(table, &mut ue.options)?;
    spdcch::read(table, &mut ue)?;
    ue.options.ce = table.table("ce", options::read_coverage_enhancement)?.unwrap_or_default();
    ue.mbms = table.table("mbms", mbms::read_baseband)?;
    table.finish()?;
    table.check(ue.validate())?;
    Ok(ue)
}

fn read_rntis(table: &mut Table<'_>, ue: &mut UeConfig) -> Result<()> {
    table.read("c_rnti", &mut ue.c_rnti)?;
    table.read("tpc_pucch_rnti", &mut ue.tpc_pucch_rnti)?;
    table.read("tpc_pusch_rnti", &mut ue.tpc_pusch_rnti)?;
    ue.tpc_format_3a = table.choice("tpc_format", &[("3", false), ("3A", true)])?.unwrap_or(false);
    table.read("eimta_rnti", &mut ue.options.eimta_rnti)?;
    table.read("g_rnti", &mut ue.options.g_rnti)
}

/// The keys that `[[ue]]` and `[[ue.scheduled_cell]]` share.
fn read_serving_cell(
    table: &mut Table<'_>,
    options: &mut Options,
    monitoring: &mut Monitoring,
) -> Result<()> {
    options::read_serving_cell(table, options)?;
    monitoring.reductions = table.get("pdcch_candidate_reductions")?.map(|Percentages(all)| all);
    table.read("skip_monitoring_dci_format0_1a", &mut monitoring.skip_format_0_1a)?;
    if let Some((laa_options, laa_monitoring)) = table.table("laa", read_laa)? {
        (options.laa, monitoring.laa) = (Some(laa_options), laa_monitoring);
    }
    Ok(())
}

fn read_scheduled_cell(mut table: Table<'_>) -> Result<ScheduledCell> {
    let mut cell = ScheduledCell::default();
    table.read("cif_in_scheduling_cell", &mut cell.carrier_indicator)?;
    table.read("ul_cif_in_scheduling_cell", &mut cell.uplink_carrier_indicator)?;
    table.read("n_prb", &mut cell.bandwidth)?;
    table.read("ports", &mut cell.ports)?;
    read_serving_cell(&mut table, &mut cell.options, &mut cell.monitoring)?;
    table.finish()?;
    Ok(cell)
}

fn read_laa(mut table: Table<'_>) -> Result<(LaaOptions, LaaMonitoring)> {
    let (mut options, mut monitoring) = (LaaOptions::default(), LaaMonitoring::default());
    let starts = [("s0", false), ("s07", true)];
    monitoring.second_slot = table.choice("subframe_start_position", &starts)?.unwrap_or(false);
    table.read("aul_c_rnti", &mut options.aul_c_rnti)?;
    let [mode_1, mode_2, mode_3] = &mut options.pusch_modes;
    table.flags([
        ("skip_monitoring_dci_format0a", &mut monitoring.skip_format_0a),
        ("skip_monitoring_dci_format4a", &mut monitoring.skip_format_4a),
        ("pusch_mode1", mode_1),
        ("pusch_mode2", mode_2),
        ("pusch_mode3", mode_3),
    ])?;
    for (key, reductions) in [
        ("pdcch_candidate_reductions_format0a", &mut monitoring.reductions_format_0a),
        ("pdcch_candidate_reductions_format0b", &mut monitoring.reductions_format_0b),
        ("pdcch_candidate_reductions_format4a", &mut monitoring.reductions_format_4a),
        ("pdcch_candidate_reductions_format4b", &mut monitoring.reductions_format_4b),
    ] {
        *reductions = table.get(key)?.map(|Percentages(all)| all);
    }
    // In 36.331 it is the number of subframes that enables the format.
    let subframes_0b = table.get("max_number_of_sched_subframes_format0b")?;
    let subframes_4b = table.get("max_number_of_sched_subframes_format4b")?;
    options.max_subframes_format_0b = subframes_0b.unwrap_or_default();
    options.max_subframes_format_4b = subframes_4b.unwrap_or_default();
    monitoring.enable_format_0b =
        table.get("enable_monitoring_dci_format0b")?.unwrap_or(subframes_0b.is_some());
    monitoring.enable_format_4b =
        table.get("enable_monitoring_dci_format4b")?.unwrap_or(subframes_4b.is_some());
    table.finish()?;
    Ok((options, monitoring))
}
