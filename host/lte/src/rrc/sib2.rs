//! `SystemInformationBlockType2`.

use super::per::{Reader, Result};
use crate::dci::PuschHopping;
use crate::{Bandwidth, CyclicPrefix, MbsfnPattern};

/// The radio settings that all UEs of a cell share.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sib2 {
    /// Whether it has `ac-BarringInfo`, which turns some UEs away.
    pub has_access_barring: bool,
    /// `numberOfRA-Preambles`: those that UEs contend for.
    pub ra_preambles: u8,
    /// `ra-ResponseWindowSize`.
    pub ra_response_window_ms: u8,
    /// `modificationPeriodCoeff`: the paging cycles between changes of system information.
    pub modification_period_coeff: u8,
    /// `defaultPagingCycle`.
    pub paging_cycle_ms: u16,
    /// `rootSequenceIndex`.
    pub prach_root_sequence: u16,
    /// `prach-ConfigIndex`.
    pub prach_config_index: u8,
    /// `highSpeedFlag`.
    pub prach_high_speed: bool,
    /// `zeroCorrelationZoneConfig`.
    pub prach_zero_correlation_zone: u8,
    /// `prach-FreqOffset`, in PRBs.
    pub prach_frequency_offset: u8,
    /// `referenceSignalPower`: what one CRS is sent with.
    pub reference_signal_power_dbm: i8,
    /// `p-b`.
    pub p_b: u8,
    /// How the PUSCH hops.
    pub hopping: PuschHopping,
    /// `enable64QAM`, for the PUSCH.
    pub enable_64qam: bool,
    /// `p0-NominalPUSCH`.
    pub p0_nominal_pusch_dbm: i8,
    /// `p0-NominalPUCCH`.
    pub p0_nominal_pucch_dbm: i8,
    /// `ul-CyclicPrefixLength`.
    pub ul_cp: CyclicPrefix,
    /// `ul-CarrierFreq`; `None` is the band's usual distance from the downlink.
    pub ul_earfcn: Option<u32>,
    /// `ul-Bandwidth`; `None` is the downlink's.
    pub ul_bandwidth: Option<Bandwidth>,
    /// `mbsfn-SubframeConfigList`.
    pub mbsfn: Vec<MbsfnPattern>,
}

impl Sib2 {
    pub(super) fn read(per: &mut Reader<'_>) -> Result<Self> {
        let [is_extended, has_access_barring, has_mbsfn] = per.flags()?;
        per.optional(has_access_barring, skip_access_barring)?;
        let mut sib2 = Self { has_access_barring, ..Self::read_radio_resources(per)? };

        let has_further_timers = per.flag()?;
        per.skip(6 * 3)?;
        per.additions(has_further_timers)?;

        let [has_earfcn, has_bandwidth] = per.flags()?;
        sib2.ul_earfcn = per.optional(has_earfcn, |per| per.bits(16))?;
        sib2.ul_bandwidth = per.optional(has_bandwidth, |per| per.one_of(&Bandwidth::ALL))?;
        let _spectrum_emission = per.bits(5)?;
        if has_mbsfn {
            sib2.mbsfn = per.list(1..=8, mbsfn_pattern)?.into_iter().flatten().collect();
        }
        let _time_alignment_timer = per.bits(3)?;
        if let Some(mut late_extension) = per.additions(is_extended)? {
            sib2.ul_earfcn = high_earfcn(&mut late_extension.octets()?)?.or(sib2.ul_earfcn);
        }
        Ok(sib2)
    }

    /// `RadioResourceConfigCommonSIB`.
    fn read_radio_resources(per: &mut Reader<'_>) -> Result<Self> {
        let is_extended = per.flag()?;
        let (ra_preambles, ra_response_window_ms) = rach(per)?;
        let modification_period_coeff = per.one_of(&[2, 4, 8, 16])?;
        let paging_cycle_ms = per.one_of(&[320, 640, 1280, 2560])?;
        let _n_b = per.bits(3)?;
        let (prach_root_sequence, prach_config_index) =
            (per.integer(0..=837)?, per.integer(0..=63)?);
        let (prach_high_speed, prach_zero_correlation_zone) = (per.flag()?, per.integer(0..=15)?);
        let prach_frequency_offset = per.integer(0..=94)?;
        let (reference_signal_power_dbm, p_b) = (per.integer(-60..=50)?, per.integer(0..=3)?);
        let hopping = PuschHopping::new(per.integer(1..=4)?, per.flag()?, per.integer(0..=98)?);
        let enable_64qam = per.flag()?;
        let (_reference_signals, _pucch) = (per.bits(1 + 5 + 1 + 3)?, per.bits(2 + 7 + 3 + 11)?);
        let has_sounding = per.flag()?;
        per.skip_if(has_sounding, 1 + 3 + 4 + 1)?;
        let (p0_nominal_pusch_dbm, _alpha) = (per.integer(-126..=24)?, per.bits(3)?);
        let (p0_nominal_pucch_dbm, _deltas) = (per.integer(-127..=-96)?, per.bits(5 * 2 + 3)?);
        let ul_cp = per.one_of(&[CyclicPrefix::Normal, CyclicPrefix::Extended])?;
        per.additions(is_extended)?;
        Ok(Self {
            has_access_barring: false,
            ra_preambles,
            ra_response_window_ms,
            modification_period_coeff,
            paging_cycle_ms,
            prach_root_sequence,
            prach_config_index,
            prach_high_speed,
            prach_zero_correlation_zone,
            prach_frequency_offset,
            reference_signal_power_dbm,
            p_b,
            hopping,
            enable_64qam,
            p0_nominal_pusch_dbm,
            p0_nominal_pucch_dbm,
            ul_cp,
            ul_earfcn: None,
            ul_bandwidth: None,
            mbsfn: Vec::new(),
        })
    }
}

fn skip_access_barring(per: &mut Reader<'_>) -> Result<()> {
    const CONFIG_BITS: usize = 4 + 3 + 5;
    let [bars_signalling, bars_data, _bars_emergencies] = per.flags()?;
    per.skip_if(bars_signalling, CONFIG_BITS)?;
    per.skip_if(bars_data, CONFIG_BITS)
}

/// The preambles and the response window of `RACH-ConfigCommon`.
fn rach(per: &mut Reader<'_>) -> Result<(u8, u8)> {
    let [is_extended, has_groups] = per.flags()?;
    let preambles = 4 * per.integer::<u8>(1..=16)?;
    if has_groups {
        let is_extended = per.flag()?;
        per.skip(4 + 2 + 3)?;
        per.additions(is_extended)?;
    }
    let (_power_ramping, _most_preambles) = (per.bits(2 + 4)?, per.bits(4)?);
    let window_ms = per.one_of(&[2, 3, 4, 5, 6, 7, 8, 10])?;
    let (_contention_timer, _most_transmissions) = (per.bits(3)?, per.bits(3)?);
    per.additions(is_extended)?;
    Ok((preambles, window_ms))
}

/// `MBSFN-SubframeConfig`; `None` if no frame has its offset.
fn mbsfn_pattern(per: &mut Reader<'_>) -> Result<Option<MbsfnPattern>> {
    let (period, offset) = (1 << per.integer::<u8>(0..=5)?, per.integer(0..=7)?);
    let bits: Vec<bool> = (0..per.one_of(&[6, 24])?).map(|_| per.flag()).collect::<Result<_>>()?;
    let pattern = (offset < period).then(|| MbsfnPattern::from_bits(period, offset, &bits));
    pattern.transpose().map_err(|_| per.illegal())
}

/// `ul-CarrierFreq-v9e0`, from `SystemInformationBlockType2-v8h0-IEs`.
fn high_earfcn(per: &mut Reader<'_>) -> Result<Option<u32>> {
    let [has_emissions, goes_on] = per.flags()?;
    per.optional(has_emissions, |per| per.list(1..=8, |per| per.skip(5)))?;
    let [has_earfcn, _] = per.optional(goes_on, Reader::flags)?.unwrap_or_default();
    per.optional(has_earfcn, |per| per.integer(65_536..=262_143))
}
