//! The chain of SIB1's non-critical extensions, as far as it can change a field that is read.

use super::Sib1;
use super::per::{Reader, Result};

impl Sib1 {
    /// From `SystemInformationBlockType1-v890-IEs` on.
    pub(super) fn read_extensions(&mut self, per: &mut Reader<'_>) -> Result<()> {
        let [has_late_extension, goes_on] = per.flags()?;
        if has_late_extension {
            self.read_bands(&mut per.octets()?)?;
        }
        // Only these are ever replaced by a later pattern.
        if goes_on && matches!(self.special_subframe_config, Some(0 | 4 | 5)) {
            self.read_special_subframes(per)?;
        }
        Ok(())
    }

    /// `v8h0` and `v9e0`. A band above 64 replaces a 64.
    fn read_bands(&mut self, per: &mut Reader<'_>) -> Result<()> {
        let high_band = |per: &mut Reader<'_>| per.integer(65..=256);
        let [has_list, goes_on] = per.flags()?;
        if has_list {
            self.other_bands = per.list(1..=8, |per| per.integer(1..=64))?;
        }
        let [has_band, has_list, _] = per.optional(goes_on, Reader::flags)?.unwrap_or_default();
        self.band = per.optional(has_band, high_band)?.unwrap_or(self.band);
        if has_list {
            let entry =
                |per: &mut Reader<'_>| per.flag().and_then(|it| per.optional(it, high_band));
            for (band, high) in self.other_bands.iter_mut().zip(per.list(1..=8, entry)?) {
                *band = high.unwrap_or(*band);
            }
        }
        Ok(())
    }

    /// `v920` to `v1450`.
    fn read_special_subframes(&mut self, per: &mut Reader<'_>) -> Result<()> {
        let [_, has_quality, goes_on] = per.flags()?;
        per.optional(has_quality, |per| skip_level(per, 5, 3))?;
        let [has_pattern, has_quality, goes_on] =
            per.optional(goes_on, Reader::flags)?.unwrap_or_default();
        if has_pattern {
            self.special_subframe_config = Some(per.one_of(&[7, 9])?);
        }
        per.skip_if(has_quality, 5)?;
        if goes_on && skip_releases_12_and_13(per)? && has_pattern_10(per)? {
            self.special_subframe_config = Some(10);
        }
        Ok(())
    }
}

/// A level of `bits`, and an optional one after it.
fn skip_level(per: &mut Reader<'_>, bits: usize, optional_bits: usize) -> Result<()> {
    let has_second = per.flag()?;
    per.skip(bits)?;
    per.skip_if(has_second, optional_bits)
}

/// `v1250` to `v1360`. Returns whether the chain goes on.
fn skip_releases_12_and_13(per: &mut Reader<'_>) -> Result<bool> {
    let [has_quality, _, goes_on, _] = per.flags()?;
    per.skip_if(has_quality, 5)?;

    let [has_hyper_sfn, _, has_levels, has_narrowbands, goes_on] =
        per.optional(goes_on, Reader::flags)?.unwrap_or_default();
    per.skip_if(has_hyper_sfn, 10)?;
    per.optional(has_levels, |per| skip_level(per, 6, 5))?;
    per.optional(has_narrowbands, skip_bandwidth_reduced_access)?;

    let [has_hopping, goes_on] = per.optional(goes_on, Reader::flags)?.unwrap_or_default();
    let present: [bool; 4] = per.optional(has_hopping, Reader::flags)?.unwrap_or_default();
    present.into_iter().zip([1, 3, 3, 4]).try_for_each(|(it, bits)| per.skip_if(it, bits))?;

    let [has_levels, goes_on] = per.optional(goes_on, Reader::flags)?.unwrap_or_default();
    per.optional(has_levels, |per| skip_level(per, 6, 5))?;

    let [has_delta, goes_on] = per.optional(goes_on, Reader::flags)?.unwrap_or_default();
    per.skip_if(has_delta, 3)?;
    Ok(goes_on)
}

fn skip_bandwidth_reduced_access(per: &mut Reader<'_>) -> Result<()> {
    let [has_schedule, has_downlink_map, has_uplink_map, _, has_value_tags] = per.flags()?;
    per.skip(3 + 2)?;
    per.optional(has_schedule, |per| per.list(1..=32, |per| per.skip(4 + 4)))?;
    let downlink_map = per.optional(has_downlink_map, |per| per.one_of(&[10, 40]))?;
    per.skip(downlink_map.unwrap_or(0))?;
    per.skip_if(has_uplink_map, 10)?;
    per.skip(2 + 1)?;
    per.optional(has_value_tags, |per| per.list(1..=32, |per| per.skip(2))).map(drop)
}

/// `v1430` and `v1450`, either of which can name special subframe configuration 10.
fn has_pattern_10(per: &mut Reader<'_>) -> Result<bool> {
    let [_, has_pattern, has_cells, goes_on] = per.flags()?;
    if has_pattern || !goes_on {
        return Ok(has_pattern);
    }
    let plmn = |per: &mut Reader<'_>| {
        let has_mcc = per.flag()?;
        per.skip_if(has_mcc, 3 * 4)?;
        let mnc_digits: usize = per.integer(2..=3)?;
        per.skip(4 * mnc_digits + 1)
    };
    let cell = |per: &mut Reader<'_>| per.list(1..=6, plmn).and_then(|_| per.skip(16 + 28));
    per.optional(has_cells, |per| per.list(1..=5, cell))?;
    per.flag()
}
