//! `SystemInformationBlockType1`.

use std::fmt;

use super::per::{Reader, Result};
use super::{SiMessage, sib_name};
use crate::TddConfig;

/// A network's identity. It prints as `206-01`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Plmn {
    /// The mobile country code.
    pub mcc: u16,
    /// The mobile network code.
    pub mnc: u16,
    /// 2 or 3; `01` and `001` are different networks.
    pub mnc_digits: u8,
}

impl Plmn {
    /// Reads the form in which it prints.
    pub fn from_name(name: &str) -> Option<Self> {
        let (mcc, mnc) = name.split_once('-')?;
        let is_legal = mcc.len() == 3
            && (2..=3).contains(&mnc.len())
            && mcc.bytes().chain(mnc.bytes()).all(|digit| digit.is_ascii_digit());
        let (mcc, mnc_digits) = (mcc.parse().ok().filter(|_| is_legal)?, mnc.len() as u8);
        Some(Self { mcc, mnc: mnc.parse().ok()?, mnc_digits })
    }

    /// `PLMN-IdentityInfo`. Without a country code, it has that of the `previous` one.
    fn read(per: &mut Reader<'_>, previous: Option<&Self>) -> Result<Self> {
        let digits = |per: &mut Reader<'_>, count: u8| {
            (0..count).try_fold(0, |number, _| Ok(10 * number + per.integer::<u16>(0..=9)?))
        };
        let mcc = if per.flag()? { digits(per, 3)? } else { previous.ok_or(per.illegal())?.mcc };
        let mnc_digits = per.integer(2..=3)?;
        let mnc = digits(per, mnc_digits)?;
        let _is_not_reserved = per.flag()?;
        Ok(Self { mcc, mnc, mnc_digits })
    }
}

impl fmt::Display for Plmn {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:03}-{:02$}", self.mcc, self.mnc, self.mnc_digits.into()))
    }
}

/// Whose cell it is, and when its other system information is sent.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Sib1 {
    /// The networks that share it, the primary one first.
    pub plmns: Vec<Plmn>,
    /// The tracking area code.
    pub tac: u16,
    /// 28 bits, of which the first 20 usually name the base station.
    pub cell_identity: u32,
    /// `cellBarred`.
    pub is_barred: bool,
    /// `csg-Indication`: whether only a closed subscriber group may use it.
    pub is_closed: bool,
    /// `csg-Identity`.
    pub csg_identity: Option<u32>,
    /// The least RSRP at which a UE may camp on it.
    pub q_rx_lev_min_dbm: i16,
    /// The most that a UE may transmit.
    pub p_max_dbm: Option<i8>,
    /// `freqBandIndicator`, 1 to 256.
    pub band: u16,
    /// `multiBandInfoList`: further bands that it belongs to.
    pub other_bands: Vec<u16>,
    /// The other messages, in the order of their windows.
    pub schedule: Vec<SiMessage>,
    /// `subframeAssignment`; `None` in FDD.
    pub tdd_config: Option<TddConfig>,
    /// `specialSubframePatterns`, 0 to 10, of the latest release that it is given in.
    pub special_subframe_config: Option<u8>,
    /// `si-WindowLength`.
    pub si_window_ms: u8,
    /// `systemInfoValueTag`, which changes with the other messages.
    pub value_tag: u8,
}

impl Sib1 {
    pub(super) fn read(per: &mut Reader<'_>) -> Result<Self> {
        let [has_p_max, is_tdd, is_extended, has_csg_identity] = per.flags()?;
        let mut plmns = Vec::new();
        for _ in 0..per.integer::<usize>(1..=6)? {
            plmns.push(Plmn::read(per, plmns.last())?);
        }
        let (tac, cell_identity) = (per.bits(16)? as u16, per.bits(28)?);
        let [is_not_barred, _forbids_reselection, is_closed] = per.flags()?;
        let csg_identity = per.optional(has_csg_identity, |per| per.bits(27))?;
        let has_level_offset = per.flag()?;
        let q_rx_lev_min_dbm = 2 * per.integer::<i16>(-70..=-22)?;
        per.skip_if(has_level_offset, 3)?;
        let mut sib1 = Self {
            plmns,
            tac,
            cell_identity,
            is_barred: !is_not_barred,
            is_closed,
            csg_identity,
            q_rx_lev_min_dbm,
            p_max_dbm: per.optional(has_p_max, |per| per.integer(-30..=33))?,
            band: per.integer(1..=64)?,
            other_bands: Vec::new(),
            schedule: per.list(1..=32, si_message)?,
            tdd_config: per.optional(is_tdd, |per| per.integer(0..=6))?.and_then(TddConfig::new),
            special_subframe_config: per.optional(is_tdd, |per| per.integer(0..=8))?,
            si_window_ms: per.one_of(&[1, 2, 5, 10, 15, 20, 40])?,
            value_tag: per.integer(0..=31)?,
        };
        sib1.schedule[0].sibs.insert(0, sib_name(0));
        per.optional(is_extended, |per| sib1.read_extensions(per))?;
        Ok(sib1)
    }
}

/// `SchedulingInfo`. Its `SIB-Type` counts from SIB3.
fn si_message(per: &mut Reader<'_>) -> Result<SiMessage> {
    Ok(SiMessage {
        period_ms: 80 << per.integer::<u8>(0..=6)?,
        sibs: per.list(0..=31, |per| Ok(sib_name(1 + per.extensible_index(16)?)))?,
    })
}
