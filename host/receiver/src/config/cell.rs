//! The keys of a cell, at the top of the file or in `[[cell]]`.

use goshawk_lte::cfi::SemiStatic;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::{CellConfig, MbsfnPattern};

use super::mbms;
use super::table::{Result, Table};
use super::value::Bits;

/// `maxMBSFN-Allocations` and `maxPMCH-PerMBSFN` of 36.331.
const MOST_MBSFN_PATTERNS: usize = 8;
const MOST_PMCHS: usize = 15;

/// Overwrites those settings of `cell` that `table` has.
pub(super) fn read(table: &mut Table<'_>, cell: &mut CellConfig) -> Result<()> {
    table.read("tdd_config", &mut cell.tdd_config)?;
    table.read("special_subframe_config", &mut cell.special_subframe_config)?;
    if let Some(mcs_table) = table.get("mcs_table")? {
        (cell.mcs_table, cell.has_mcs_table) = (mcs_table, true);
    }
    table.read("enable_256qam", &mut cell.enable_256qam)?;
    table.read("ul_bandwidth", &mut cell.ul_bandwidth)?;
    table.read("pbch_repetition", &mut cell.pbch_repetition)?;
    if let Some(subframes) = table.get::<Vec<usize>>("paging_subframes")? {
        if subframes.iter().any(|subframe| !matches!(subframe, 0 | 1 | 4 | 5 | 6 | 9)) {
            return Err(table.refuse("paging_subframes", "each must be 0, 1, 4, 5, 6 or 9"));
        }
        cell.paging_subframes = std::array::from_fn(|subframe| subframes.contains(&subframe));
    }
    read_semi_static_cfi(table, &mut cell.semi_static_cfi)?;
    read_mbms(table, cell)
}

/// The keys that a cell and a UE share.
pub(super) fn read_semi_static_cfi(table: &mut Table<'_>, cfi: &mut SemiStatic) -> Result<()> {
    table.read("cfi_subframe_non_mbsfn", &mut cfi.subframe_non_mbsfn)?;
    table.read("cfi_slot_subslot_non_mbsfn", &mut cfi.slot_subslot_non_mbsfn)?;
    table.read("cfi_subframe_mbsfn", &mut cfi.subframe_mbsfn)?;
    table.read("cfi_slot_subslot_mbsfn", &mut cfi.slot_subslot_mbsfn)?;
    table.read("cfi_pattern_subframe", &mut cfi.pattern_subframe)?;
    table.read("cfi_pattern_slot_subslot", &mut cfi.pattern_slot_subslot)
}

fn read_mbms(table: &mut Table<'_>, cell: &mut CellConfig) -> Result<()> {
    table.read("non_mbsfn_region_length", &mut cell.non_mbsfn_region_length)?;
    table.read("mbms_dedicated", &mut cell.mbms_dedicated)?;
    table.read("additional_non_mbsfn_subframes", &mut cell.additional_non_mbsfn_subframes)?;
    let values = [("0", None), ("1", Cfi::new(1)), ("2", Cfi::new(2)), ("3", Cfi::new(3))];
    if let Some(cfi) = table.choice("semi_static_cfi_mbms", &values)? {
        cell.semi_static_cfi_mbms = cfi;
    }
    let patterns = table.tables("mbsfn", MOST_MBSFN_PATTERNS, read_mbsfn)?;
    if !patterns.is_empty() {
        cell.mbsfn = patterns;
    }
    let channels = table.tables("pmch", MOST_PMCHS, mbms::read_pmch)?;
    if !channels.is_empty() {
        cell.pmch = channels;
    }
    Ok(())
}

fn read_mbsfn(mut table: Table<'_>) -> Result<MbsfnPattern> {
    let period = table.get("radioframe_allocation_period")?.unwrap_or(1);
    let offset = table.get("radioframe_allocation_offset")?.unwrap_or(0);
    let list = table.get::<Vec<usize>>("subframes")?;
    let bits = table.get("subframe_allocation")?;
    table.finish()?;
    table.check(match (list, bits) {
        (Some(list), None) => MbsfnPattern::from_list(period, offset, &list),
        (None, Some(Bits(bits))) => MbsfnPattern::from_bits(period, offset, &bits),
        _ => return Err(table.error("give either `subframes` or `subframe_allocation`")),
    })
}
