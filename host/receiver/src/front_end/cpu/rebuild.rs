//! From a kept subframe and its DCIs to its replica.

use std::sync::Arc;

use goshawk_engine::arithmetic::MAX_CANDIDATE_LEN;
use goshawk_lte::pcfich::Cfi;
use goshawk_lte::region::RES_PER_CCE;
use goshawk_lte::{BITS_PER_CCE, SubframeTime};
use num_complex::Complex32;

use crate::broadcast::Pcfich;
use crate::estimate::Rebuilder;
use crate::front_end::canceller::{PHICH_UNIT, Rebuilt};
use crate::front_end::{ControlMap, KnownBits};

/// What it takes to rebuild a subframe once its DCIs are known.
pub(super) struct Kept {
    pub(super) rebuilder: Rebuilder,
    pub(super) control: Arc<ControlMap>,
    pub(super) power: f32,
    /// With the time and the CFI that it signals.
    pub(super) pcfich: (Arc<Pcfich>, SubframeTime, Cfi),
    /// By PHICH mapping unit, like `loads`.
    pub(super) phich_loads: Vec<Option<f32>>,
    /// By CCE, its power over the nominal one, if it is in use.
    pub(super) loads: Vec<Option<f32>>,
}

impl Kept {
    pub(super) fn rebuild(mut self, known: &[KnownBits]) -> Rebuilt<Vec<Complex32>> {
        let (pcfich, time, cfi) = self.pcfich;
        self.rebuilder.begin();
        self.rebuilder.add_bits(&pcfich.res, pcfich.bits(time, cfi));
        let (map, res) = (self.control.map.entries(), self.control.region.pdcch());
        let mut scrambled = [0; MAX_CANDIDATE_LEN];
        for &KnownBits { first_cce, ref bits } in known {
            let first = first_cce * RES_PER_CCE;
            let pairs = scrambled.as_chunks_mut::<2>().0.iter_mut().zip(bits.as_chunks::<2>().0);
            for ((out, bits), entry) in pairs.zip(&map[first..]) {
                // One word is quicker than two bytes.
                let flips = u16::from(entry.is_inverted(0)) | u16::from(entry.is_inverted(1)) << 8;
                *out = (u16::from_le_bytes(*bits) ^ flips).to_le_bytes();
            }
            self.rebuilder.add_bits(&res[first..][..bits.len() / 2], &scrambled[..bits.len()]);
            self.loads[first_cce..][..bits.len() / BITS_PER_CCE].fill(None);
        }
        let phich = self.control.region.phich().chunks(PHICH_UNIT).zip(self.phich_loads);
        for (res, load) in res.chunks(RES_PER_CCE).zip(self.loads).chain(phich) {
            load.into_iter().for_each(|load| self.rebuilder.add_unknown(res, load));
        }
        Rebuilt {
            replica: self.rebuilder.finish(),
            control_symbols: self.control.symbols,
            power: self.power,
        }
    }
}
