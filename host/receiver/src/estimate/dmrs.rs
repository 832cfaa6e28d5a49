//! The channel of port 107, which a DMRS-based SPDCCH estimates in each PRB pair by itself.

use std::ops::Range;

use goshawk_engine::Iq;
use goshawk_lte::spdcch::Pilot;
use goshawk_lte::{Ports, Re, SUBCARRIERS_PER_PRB};
use num_complex::Complex32;

use super::linear::Cholesky;
use super::quantise::{Packed, grid_index};
use super::subframe::Estimator;
use crate::signal::{COMB_OFFSETS, vector};

pub(crate) const GROUP_SUBCARRIERS: usize = 2 * SUBCARRIERS_PER_PRB;
const GROUP_TRIPLES: usize = GROUP_SUBCARRIERS / 3;
pub(crate) const MAX_PILOTS: usize = 8;

/// Two PRBs that share a precoder, and their DMRS.
#[derive(Clone, Debug)]
pub(crate) struct PrecodingGroup {
    pub(crate) index: usize,
    pub(crate) pilots: Vec<Pilot>,
}

impl PrecodingGroup {
    /// The subcarrier of each pilot within the group.
    fn pattern(&self) -> impl Iterator<Item = i32> {
        self.pilots.iter().map(|pilot| i32::from(pilot.re.subcarrier) % GROUP_SUBCARRIERS as i32)
    }
}

impl Estimator<'_> {
    /// Appends a one-port grid of `symbols` that is filled in `groups`.
    pub(crate) fn pack_precoded(
        &mut self,
        symbols: Range<usize>,
        groups: &[PrecodingGroup],
        elements: &mut Vec<Iq>,
    ) -> Packed {
        symbols.clone().for_each(|symbol| self.receive(symbol as i32));
        let (packed, scales) = self.reserve(symbols.len(), Ports::One, elements);
        let subcarriers = COMB_OFFSETS * self.groups();
        let antennas = elements[packed.elements.clone()].chunks_exact_mut(2 * packed.shape.res);
        for (antenna, planes) in antennas.enumerate() {
            let received = |re: Re| self.received_at(antenna, re);
            for alike in groups.chunk_by(|a, b| a.pattern().eq(b.pattern())) {
                let weights = self.precoded_weights(&alike[0], antenna);
                for group in alike {
                    let lowest = group.index * GROUP_SUBCARRIERS;
                    let channel = weights.map(|weights| {
                        group
                            .pilots
                            .iter()
                            .zip(weights)
                            .map(|(pilot, weight)| weight * received(pilot.re) * pilot.value.conj())
                            .sum()
                    });
                    let channel: [Iq; GROUP_TRIPLES] = quantised(channel, scales.channel[antenna]);
                    for symbol in symbols.clone() {
                        let re = |offset: usize| Re::new(symbol, lowest + offset);
                        let weighted = std::array::from_fn(|offset| {
                            received(re(offset))
                                / self.noise(antenna)[(lowest + offset) / COMB_OFFSETS]
                        });
                        for (offset, value) in
                            quantised::<GROUP_SUBCARRIERS>(weighted, scales.received[antenna])
                                .into_iter()
                                .enumerate()
                        {
                            let index = grid_index(re(offset), symbols.start, subcarriers);
                            (planes[index], planes[packed.shape.res + index]) =
                                (value, channel[offset / 3]);
                        }
                    }
                }
            }
        }
        packed
    }

    /// Port 107 has the delay statistics of the CRS (36.213 9.1.6.4), and a short TTI is too
    /// short for the channel to change.
    fn precoded_weights(
        &self,
        group: &PrecodingGroup,
        antenna: usize,
    ) -> [[Complex32; MAX_PILOTS]; GROUP_TRIPLES] {
        let filters = &self.model.filters;
        let mut places = [0; MAX_PILOTS];
        let len = places
            .iter_mut()
            .zip(group.pattern())
            .map(|(place, subcarrier)| *place = subcarrier)
            .count();
        let noise_ratio = (self.mean_noise(antenna) / self.signal[antenna]).min(10.0);
        let system =
            Cholesky::new(len, noise_ratio, |i, j| filters.in_frequency(places[i] - places[j]));
        std::array::from_fn(|triple| {
            system.weights(|i| filters.in_frequency(places[i] - 3 * triple as i32 - 1))
        })
    }
}

fn quantised<const N: usize>(values: [Complex32; N], scale: f32) -> [Iq; N] {
    let mut out = [Iq::default(); N];
    vector::quantise(&mut out, &values, scale);
    out
}
