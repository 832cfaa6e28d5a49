//! Finds the end of a block of Release 8 that is not read. Unlike later ones, these have no length.
//!
//! Each sum is the widths of adjoining fields.

use super::per::{Reader, Result};

/// `SpeedStateScaleFactors`.
const SCALE_FACTORS: usize = 2 + 2;

/// What skips the SIB of this `number`; `None` for SIB8, which is all about CDMA2000.
pub(super) fn skipper(number: usize) -> Option<fn(&mut Reader<'_>) -> Result<()>> {
    Some(match number {
        3 => |per| extensible(per, sib3),
        4 => |per| extensible(per, sib4),
        5 => |per| extensible(per, |per| each(per, true, 8, sib5_carrier)),
        6 => |per| extensible(per, sib6),
        7 => |per| extensible(per, sib7),
        9 => |per| extensible(per, sib9),
        10 => |per| extensible(per, sib10),
        11 => |per| extensible(per, sib11),
        _ => return None,
    })
}

/// A SEQUENCE with an extension marker, whose other fields `root` skips.
fn extensible<'a>(
    per: &mut Reader<'a>,
    root: impl FnOnce(&mut Reader<'a>) -> Result<()>,
) -> Result<()> {
    let is_extended = per.flag()?;
    root(per)?;
    per.additions(is_extended).map(drop)
}

/// A list of 1 to `most` entries, if it `is_present`.
fn each<'a>(
    per: &mut Reader<'a>,
    is_present: bool,
    most: i32,
    skip: impl FnMut(&mut Reader<'a>) -> Result<()>,
) -> Result<()> {
    per.optional(is_present, |per| per.list(1..=most, skip)).map(drop)
}

fn sib3(per: &mut Reader<'_>) -> Result<()> {
    let has_speed_states = per.flag()?;
    per.skip(4)?;
    per.skip_if(has_speed_states, 3 + 3 + 4 + 4 + SCALE_FACTORS)?;
    let has_non_intra_search = per.flag()?;
    per.skip_if(has_non_intra_search, 5)?;
    per.skip(5 + 3)?;
    let [has_p_max, has_intra_search, has_bandwidth, has_scale_factors] = per.flags()?;
    per.skip(6 + 1 + 2 + 3)?;
    per.skip_if(has_p_max, 6)?;
    per.skip_if(has_intra_search, 5)?;
    per.skip_if(has_bandwidth, 3)?;
    per.skip_if(has_scale_factors, SCALE_FACTORS)
}

fn sib4(per: &mut Reader<'_>) -> Result<()> {
    let [has_neighbours, has_excluded, has_csg_range] = per.flags()?;
    each(per, has_neighbours, 16, |per| extensible(per, |per| per.skip(9 + 5)))?;
    each(per, has_excluded, 16, pci_range)?;
    per.optional(has_csg_range, pci_range).map(drop)
}

fn pci_range(per: &mut Reader<'_>) -> Result<()> {
    let has_range = per.flag()?;
    per.skip(9)?;
    per.skip_if(has_range, 4)
}

fn sib5_carrier(per: &mut Reader<'_>) -> Result<()> {
    extensible(per, |per| {
        let [has_p_max, has_scale_factors, has_priority, has_offset] = per.flags()?;
        let [has_neighbours, has_excluded] = per.flags()?;
        per.skip(16 + 6 + 3 + 5 + 5 + 3 + 1 + 2)?;
        per.skip_if(has_p_max, 6)?;
        per.skip_if(has_scale_factors, SCALE_FACTORS)?;
        per.skip_if(has_priority, 3)?;
        per.skip_if(has_offset, 5)?;
        each(per, has_neighbours, 16, |per| per.skip(9 + 5))?;
        each(per, has_excluded, 16, pci_range)
    })
}

fn sib6(per: &mut Reader<'_>) -> Result<()> {
    let [has_fdd, has_tdd, has_scale_factors] = per.flags()?;
    for (is_present, least_quality) in [(has_fdd, 5), (has_tdd, 0)] {
        let carrier = |per: &mut Reader<'_>| {
            let has_priority = per.flag()?;
            per.skip(14 + 5 + 5 + 6 + 7 + least_quality)?;
            per.skip_if(has_priority, 3)
        };
        each(per, is_present, 16, |per| extensible(per, carrier))?;
    }
    per.skip(3)?;
    per.skip_if(has_scale_factors, SCALE_FACTORS)
}

fn sib7(per: &mut Reader<'_>) -> Result<()> {
    let [has_scale_factors, has_carriers] = per.flags()?;
    per.skip(3)?;
    per.skip_if(has_scale_factors, SCALE_FACTORS)?;
    each(per, has_carriers, 16, |per| extensible(per, sib7_carriers))
}

fn sib7_carriers(per: &mut Reader<'_>) -> Result<()> {
    per.skip(10 + 1)?;
    let following = match per.integer(0..=2)? {
        0_u8 => 10 * per.integer::<usize>(0..=31)?,
        1 => 3 + 5,
        _ => 8 * per.integer::<usize>(1..=16)?,
    };
    per.skip(following)?;
    let [has_priority, has_p_max] = per.flags()?;
    per.skip(8 + 6 + 5 + 5)?;
    per.skip_if(has_priority, 3)?;
    per.skip_if(has_p_max, 6)
}

fn sib9(per: &mut Reader<'_>) -> Result<()> {
    let has_name = per.flag()?;
    each(per, has_name, 48, |per| per.skip(8))
}

fn sib10(per: &mut Reader<'_>) -> Result<()> {
    let has_dummy = per.flag()?;
    per.skip(16 + 16 + 16)?;
    per.skip_if(has_dummy, 8 * 50)
}

fn sib11(per: &mut Reader<'_>) -> Result<()> {
    let has_coding_scheme = per.flag()?;
    per.skip(16 + 16 + 1 + 6)?;
    per.octets()?;
    per.skip_if(has_coding_scheme, 8)
}
