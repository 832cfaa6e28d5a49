//! SIB1 and SIB2 in unaligned PER (36.331 6.2.2, 6.3.1), without extensions.

use goshawk_lte::dci::PuschHopping;
use goshawk_lte::rrc::Plmn;
use goshawk_lte::{CyclicPrefix, Duplex, MbsfnPattern, Pci};

use crate::error::{require, require_in};
use crate::{Error, Station};

/// SIB2 is sent once in a window of this many subframes, which opens every 80 ms.
pub(crate) const SI_WINDOW_MS: usize = 20;

/// What a station broadcasts beyond its `cell` and its `config`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SystemInformation {
    /// One to six networks.
    pub plmns: Vec<Plmn>,
    /// The tracking area code.
    pub tac: u16,
    /// 28 bits.
    pub cell_identity: u32,
    /// 1 to 256; `None` is 3 in FDD and 38 in TDD.
    pub band: Option<u16>,
    /// How the PUSCH hops.
    pub hopping: PuschHopping,
}

impl SystemInformation {
    /// A cell of the test network 001-01, whose identity is 4096 more than its PCI.
    pub fn new(pci: Pci) -> Self {
        Self {
            plmns: Plmn::from_name("001-01").into_iter().collect(),
            tac: 1,
            cell_identity: 0x1000 + u32::from(pci.get()),
            band: None,
            hopping: PuschHopping::new(1, false, 0),
        }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        require_in("the number of PLMNs", self.plmns.len(), 1..=6)?;
        let is_legal = |plmn: &Plmn| Plmn::from_name(&plmn.to_string()) == Some(*plmn);
        require(self.plmns.iter().all(is_legal), "a PLMN has three digits and then two or three")?;
        require_in("the cell identity", self.cell_identity, 0..=(1 << 28) - 1)?;
        require_in("the band", self.band.unwrap_or(1), 1..=256)?;
        require_in("the number of hopping sub-bands", self.hopping.sub_bands, 1..=4)?;
        require_in("the hopping offset", self.hopping.offset, 0..=98)
    }

    pub(crate) fn sib1(&self, station: &Station, value_tag: usize) -> Vec<u8> {
        let (mut per, tdd) = (Writer::default(), station.config.tdd_config);
        let band = usize::from(self.band.unwrap_or(if tdd.is_some() { 38 } else { 3 }));
        // Later patterns are sent as the one of Release 8 that is nearest.
        let special = tdd.map(|_| station.special_subframe_config());
        let (pattern, later_pattern) = match (special, station.cell.cp) {
            (Some(7), CyclicPrefix::Extended) => (4, special),
            (Some(9 | 10), _) => (5, special),
            _ => (special.unwrap_or(0), None),
        };
        let is_extended = band > 64 || later_pattern.is_some();
        per.put(0b01, 2).flags([false, tdd.is_some(), is_extended, false]);
        per.put(self.plmns.len() - 1, 3);
        for plmn in &self.plmns {
            per.flags([true]).digits(plmn.mcc, 3).flags([plmn.mnc_digits == 3]);
            per.digits(plmn.mnc, plmn.mnc_digits).flags([true]);
        }
        per.put(self.tac.into(), 16).put(self.cell_identity as usize, 28);
        // Not barred, open to all, and to be camped on down to -128 dBm.
        per.flags([true, false, false, false]).put(6, 6).put(band.min(64) - 1, 6);
        // One message, every 80 ms, with nothing but SIB2.
        per.put(0, 5 + 3 + 5);
        if let Some(tdd) = tdd {
            per.put(tdd.get().into(), 3).put(pattern, 4);
        }
        per.put(5, 3).put(value_tag, 5);
        if is_extended {
            put_sib1_extensions(&mut per, band, later_pattern);
        }
        per.bytes()
    }

    pub(crate) fn sib2(&self, station: &Station) -> Vec<u8> {
        let (mut per, Station { cell, config, .. }) = (Writer::default(), station);
        let mbsfn: Vec<_> = config.mbsfn.iter().take(8).collect();
        // A message of one block, which is SIB2.
        per.put(0, 2 + 2 + 5 + 5).flags([false, false, !mbsfn.is_empty(), false]);
        // RACH: 52 preambles, ramping by 2 dB from -104 dBm, and a window of 10 ms.
        per.put(12, 2 + 4).put(1, 2).put(8, 4).put(6, 4).put(7, 3).put(7, 3).put(3, 3);
        // Changes after two paging cycles of 320 ms, with an occasion in each frame.
        per.put(0, 2 + 2).put(2, 3);
        // PRACH: configuration 3, whose subframe gives the RA-RNTI of the responses.
        per.put(cell.pci.get().into(), 10).put(3, 6).put(0, 1).put(5, 4).put(0, 7);
        // A CRS of 15 dBm.
        per.put(15 + 60, 7).put(0, 2);
        let PuschHopping { sub_bands, is_intra_subframe, offset, .. } = self.hopping;
        per.put(usize::from(sub_bands) - 1, 2).flags([is_intra_subframe]).put(offset.into(), 7);
        // 64QAM, plain reference signals, the least PUCCH and no sounding.
        per.flags([true]).put(0, 10).put(0, 23).flags([false]);
        // Power control from -85 dBm on the PUSCH and -107 dBm on the PUCCH.
        per.put(126 - 85, 8).put(4, 3).put(127 - 107, 5).put(0b01_01_01_01_01, 10).put(4, 3);
        per.put(cell.cp as usize, 1);
        // The shortest timers.
        per.put(0, 1 + 6 * 3).flags([false, config.ul_bandwidth.is_some()]);
        if let Some(bandwidth) = config.ul_bandwidth {
            per.put(bandwidth as usize, 3);
        }
        per.put(0, 5);
        if !mbsfn.is_empty() {
            per.put(mbsfn.len() - 1, 3);
            mbsfn.iter().for_each(|pattern| put_mbsfn(&mut per, pattern, cell.duplex));
        }
        per.put(7, 3).bytes()
    }
}

/// From `SystemInformationBlockType1-v890-IEs` on.
fn put_sib1_extensions(per: &mut Writer, band: usize, pattern: Option<usize>) {
    per.flags([band > 64, pattern.is_some()]);
    if band > 64 {
        // Two octets, with v8h0 and v9e0.
        per.put(2, 8).put(0b01_100, 5).put(band - 65, 8).put(0, 3);
    }
    match pattern {
        None => per,
        // Empty from v920 to v1360, and then v1430.
        Some(10) => per.put(0b001_001, 6).put(0b0010_00001, 9).put(0b01_01_01, 6).put(0b0100, 4),
        Some(pattern) => per.put(0b001_100, 6).flags([pattern == 9]),
    };
}

/// `MBSFN-SubframeConfig`, which has no bits for the subframes that only later releases allow.
fn put_mbsfn(per: &mut Writer, pattern: &MbsfnPattern, duplex: Duplex) {
    let ((period, offset), marked) = (pattern.frames(), Vec::from_iter(pattern.subframes(duplex)));
    let frames = if period >= 4 && marked.last() > Some(&9) { 4 } else { 1 };
    let numbers = if duplex == Duplex::Fdd { [1, 2, 3, 6, 7, 8] } else { [3, 4, 7, 8, 9, 40] };
    per.put(period.ilog2() as usize, 3).put(offset, 3).flags([frames == 4]);
    for frame in 0..frames {
        per.flags(numbers.map(|number| marked.contains(&(10 * frame + number))));
    }
}

/// Bits, each 0 or 1.
#[derive(Default)]
pub(crate) struct Writer(Vec<u8>);

impl Writer {
    pub(crate) fn put(&mut self, value: usize, width: usize) -> &mut Self {
        self.0.extend((0..width).rev().map(|bit| (value >> bit & 1) as u8));
        self
    }

    fn flags<const N: usize>(&mut self, flags: [bool; N]) -> &mut Self {
        self.0.extend(flags.map(u8::from));
        self
    }

    fn digits(&mut self, number: u16, count: u8) -> &mut Self {
        let digit = |place: u8| usize::from(number) / 10_usize.pow(place.into()) % 10;
        (0..count).rev().fold(self, |per, place| per.put(digit(place), 4))
    }

    pub(crate) fn bytes(&self) -> Vec<u8> {
        let byte = |bits: &[u8]| (0..8).rev().zip(bits).map(|(place, bit)| bit << place).sum();
        self.0.chunks(8).map(byte).collect()
    }
}
