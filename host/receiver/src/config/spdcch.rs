//! The keys of `[[ue]]` for format 7's search spaces, `[[ue.spdcch_set]]` and CSI-RS.

use goshawk_lte::csi_rs::Resource;
use goshawk_lte::spdcch::{CrsMapping, Prbs, ReferenceSignal, SetConfig};
use goshawk_lte::ue::UeConfig;

use super::table::{Result, Table};
use super::value::{Bits, PerLevel};

const MOST_SETS: usize = 4;

/// The most configurations of each kind of CSI-RS.
const MOST_CSI_RS: usize = 32;

pub(super) fn read(table: &mut Table<'_>, ue: &mut UeConfig) -> Result<()> {
    let mut counts = |key| Ok(table.get::<PerLevel>(key)?.map(|list| list.values));
    ue.dci7_candidates_per_al_pdcch = counts("dci7_candidates_per_al_pdcch")?.unwrap_or_default();
    ue.dci7_candidates_per_al_pdcch_mbsfn = counts("dci7_candidates_per_al_pdcch_mbsfn")?;
    table.read("stti_transmission_mode_mbsfn", &mut ue.stti_transmission_mode_mbsfn)?;
    table.read("spdcch_l1_reuse_indication", &mut ue.l1_reuse)?;
    table.read("spdcch_different_rs_types", &mut ue.spdcch_different_rs_types)?;
    let layers = [("2", false), ("4", true)];
    ue.four_layers = table.choice("max_layers_mimo_stti", &layers)?.unwrap_or(false);
    ue.crs = match (table.get("crs_ports_count")?, table.get("crs_freq_shift")?) {
        (None, None) => None,
        (Some(ports), Some(shift)) => Some(CrsMapping { ports, shift }),
        (Some(_), None) => return Err(table.refuse("crs_ports_count", "needs crs_freq_shift")),
        (None, Some(_)) => return Err(table.refuse("crs_freq_shift", "needs crs_ports_count")),
    };
    ue.spdcch_sets = table.tables("spdcch_set", MOST_SETS, read_set)?;
    ue.csi_rs = table.tables("csi_rs", MOST_CSI_RS, read_csi_rs)?;
    ue.csi_rs.extend(table.tables("zero_power_csi_rs", MOST_CSI_RS, read_zero_power)?.concat());
    Ok(())
}

fn read_set(mut table: Table<'_>) -> Result<SetConfig> {
    let signal = table.get("reference_signal")?;
    let transmission = table.get("transmission_type")?;
    let symbols = table.get("symbols")?;
    let scrambling_id = table.get("scrambling_id")?;
    let list = table.get("prbs")?;
    let count = table.get("number_rb_in_freq_domain")?;
    let index = table.get("resource_block_assignment")?;
    let candidates = table.get::<PerLevel>("candidates_per_al")?;
    let second_candidates = table.get::<PerLevel>("second_candidates_per_al")?;
    let applicability = table.get("subslot_applicability")?;
    let starts = table.get::<PerLevel>("starting_point_per_al")?;
    let subframe_type = table.get("subframe_type")?;
    let mode = table.get("rate_matching_mode")?;
    table.finish()?;

    let mut set = SetConfig::new(
        table.need("reference_signal", signal)?,
        table.need("transmission_type", transmission)?,
        table.need("scrambling_id", scrambling_id)?,
        prbs(&table, list, count, index)?,
    );
    if set.reference_signal == ReferenceSignal::Crs {
        set.symbols = table.need("symbols", symbols)?;
    }
    set.candidates_per_al = table.need("candidates_per_al", candidates)?.values;
    set.second_candidates_per_al = second_candidates.unwrap_or_default().values;
    match applicability {
        Some(bits) => set.subslot_applicability = subslots(&table, bits)?,
        None if second_candidates.is_none() => {}
        None => return Err(table.refuse("second_candidates_per_al", "needs subslot_applicability")),
    }
    set.starting_point_per_al = starting_points(&table, &set, starts)?;
    set.subframe_type = subframe_type.unwrap_or(set.subframe_type);
    set.rate_matching_mode = mode.unwrap_or(set.rate_matching_mode);
    Ok(set)
}

/// Unconfirmed: the leading bit of `resourceBlockAssignment` is the most significant.
fn prbs(
    table: &Table<'_>,
    list: Option<Vec<usize>>,
    count: Option<usize>,
    index: Option<u128>,
) -> Result<Prbs> {
    match (list, count, index) {
        (Some(list), None, None) => Ok(Prbs::List(list)),
        (None, Some(count), Some(index)) => Ok(Prbs::Index { count, index }),
        _ => Err(table.error(
            "give either `prbs`, or `number_rb_in_freq_domain` and `resource_block_assignment`",
        )),
    }
}

/// Unconfirmed: the leading bit of `subslotApplicability` is subslot 1.
fn subslots(table: &Table<'_>, Bits(bits): Bits) -> Result<[bool; 5]> {
    let limit = "must have 5 bits, for subslots 1 to 5";
    bits.try_into().map_err(|_| table.refuse("subslot_applicability", limit))
}

/// Every level with candidates needs a starting point.
fn starting_points(
    table: &Table<'_>,
    set: &SetConfig,
    starts: Option<PerLevel>,
) -> Result<[usize; 4]> {
    const KEY: &str = "starting_point_per_al";
    let starts = table.need(KEY, starts)?;
    let is_used =
        |&log2: &usize| set.candidates_per_al[log2] + set.second_candidates_per_al[log2] > 0;
    match (starts.len..4).find(is_used) {
        Some(log2) => Err(table.refuse(KEY, format_args!("level {} needs an entry", 1 << log2))),
        None => Ok(starts.values),
    }
}

fn read_csi_rs(mut table: Table<'_>) -> Result<Resource> {
    let ports = table.get("antenna_ports_count")?;
    let configuration = table.get("resource_config")?;
    let timing = table.get("subframe_config")?;
    let prb_step = table.get("frequency_density")?.unwrap_or(1);
    let comb = table.get("transmission_comb")?.unwrap_or(0);
    table.finish()?;
    let resource = Resource::new(
        table.need("antenna_ports_count", ports)?,
        table.need("resource_config", configuration)?,
        table.need("subframe_config", timing)?,
    );
    table.check(resource.and_then(|resource| resource.with_density(prb_step, comb)))
}

fn read_zero_power(mut table: Table<'_>) -> Result<Vec<Resource>> {
    const KEY: &str = "resource_config_list";
    let list = table.get(KEY)?;
    let timing = table.get("subframe_config")?;
    table.finish()?;
    let Bits(bits) = table.need(KEY, list)?;
    if bits.len() != 16 {
        return Err(table.refuse(KEY, "must have 16 bits"));
    }
    let list = bits.into_iter().fold(0, |list, bit| list << 1 | u16::from(bit));
    table.check(Resource::zero_power(list, table.need("subframe_config", timing)?))
}
