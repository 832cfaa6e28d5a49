//! The keys of `[[pmch]]` and `[ue.mbms]`.

use goshawk_lte::pmch::{Capability, ServingCell, Spacing};
use goshawk_lte::{MbmsBaseband, PmchConfig};

use super::table::{Result, Table};

/// A UE has at most 32 serving cells.
const MOST_OTHER_CELLS: usize = 31;

const LAYERS: [(&str, usize); 4] = [("1", 1), ("2", 2), ("4", 4), ("8", 8)];

pub(super) fn read_pmch(mut table: Table<'_>) -> Result<PmchConfig> {
    let mcs = table.get("data_mcs")?;
    let mut pmch = read_numerology(&mut table)?.unwrap_or(PmchConfig::new(Spacing::Khz15, 0));
    if pmch.spacing == Spacing::Khz0_37Sl2 {
        let separations = [("2", Spacing::Khz0_37Sl2), ("4", Spacing::Khz0_37Sl4)];
        pmch.spacing = table.choice("time_separation", &separations)?.unwrap_or(pmch.spacing);
    }
    pmch.qam256 =
        table.choice("mcs_table", &[("64qam", false), ("256qam", true)])?.unwrap_or(false);
    table.read("time_interleaving", &mut pmch.time_interleaving)?;
    table.finish()?;
    pmch.mcs = table.need("data_mcs", mcs)?;
    Ok(pmch)
}

/// `None` if the table gives neither a spacing nor a bandwidth.
fn read_numerology(table: &mut Table<'_>) -> Result<Option<PmchConfig>> {
    let spacings = [
        ("15", Spacing::Khz15),
        ("7.5", Spacing::Khz7_5),
        ("2.5", Spacing::Khz2_5),
        ("1.25", Spacing::Khz1_25),
        ("0.37", Spacing::Khz0_37Sl2),
    ];
    let spacing = table.choice("subcarrier_spacing_khz", &spacings)?;
    let mut pmch = PmchConfig::new(spacing.unwrap_or(Spacing::Khz15), 0);
    table.read("pmch_bandwidth", &mut pmch.pmch_bandwidth)?;
    Ok((spacing.is_some() || pmch.pmch_bandwidth.is_some()).then_some(pmch))
}

pub(super) fn read_baseband(mut table: Table<'_>) -> Result<MbmsBaseband> {
    let explicit = table.get("max_bw_explicit")?;
    let implicit = table.get::<[u32; 2]>("max_bw_implicit")?;
    let mut factors = Vec::new();
    for (key, spacing) in [
        ("scaling_factor_7dot5", Spacing::Khz7_5),
        ("scaling_factor_2dot5", Spacing::Khz2_5),
        ("scaling_factor_1dot25", Spacing::Khz1_25),
        ("scaling_factor_0dot37", Spacing::Khz0_37Sl2),
    ] {
        factors.extend(table.get(key)?.map(|factor| (key, spacing, factor)));
    }
    let layers = table.choice("layers", &LAYERS)?;
    let other_cells = table.tables("other_cell", MOST_OTHER_CELLS, read_other_cell)?;
    table.finish()?;

    let (key, capability) = match (explicit, implicit) {
        (Some(value), None) => ("max_bw_explicit", Capability::explicit(value)),
        (None, Some([bits, block])) => ("max_bw_implicit", Capability::implicit(bits, block)),
        _ => return Err(table.error("give either `max_bw_explicit` or `max_bw_implicit`")),
    };
    let mut capability = capability.map_err(|error| table.refuse(key, error.limit))?;
    for (key, spacing, factor) in factors {
        let scaled = capability.with_scaling_factor(spacing, factor);
        capability = scaled.map_err(|error| table.refuse(key, error.limit))?;
    }
    let mut baseband = MbmsBaseband::new(capability);
    baseband.layers = layers.unwrap_or(baseband.layers);
    baseband.other_cells = other_cells;
    Ok(baseband)
}

fn read_other_cell(mut table: Table<'_>) -> Result<ServingCell> {
    let bandwidth = table.get("n_prb")?;
    let layers = table.choice("layers", &LAYERS)?.unwrap_or(2);
    let pmch = read_numerology(&mut table)?;
    table.finish()?;
    let bandwidth = table.need("n_prb", bandwidth)?;
    let pmch = table.check(pmch.map(|pmch| pmch.in_cell(bandwidth)).transpose())?;
    Ok(ServingCell { bandwidth, layers, pmch: pmch.map(|(pmch, _)| pmch) })
}
