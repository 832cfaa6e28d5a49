//! A transmitter and a channel in integers, so that every machine makes the same batches.

use goshawk_lte::modulation::diversity_ports;
use goshawk_lte::{Payload, coding};
use rand::seq::SliceRandom;
use rand::{Rng, RngCore};

use crate::{GridShape, Iq, MapEntry, ReMap};

/// SplitMix64. Unlike `rand`'s small generator, it is the same on every platform.
pub(super) struct Random(pub(super) u64);

impl RngCore for Random {
    fn next_u64(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
        mixed ^ mixed >> 31
    }

    fn next_u32(&mut self) -> u32 {
        (self.next_u64() >> 32) as u32
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        bytes.fill_with(|| self.next_u32() as u8);
    }
}

impl Random {
    pub(super) fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random_range(0..choices.len())]
    }

    /// Nearly Gaussian noise, from the sum of four uniform bytes.
    fn noise(&mut self, deviation: i32) -> i32 {
        let sum: i32 = self.next_u32().to_le_bytes().into_iter().map(i32::from).sum();
        (sum - 510) * deviation / 148
    }

    /// Fills `levels` with the code word of a random message: 1 for a 0, and -1 for a 1.
    pub(super) fn send(&mut self, payload_bits: u8, levels: &mut [i8]) {
        let payload = Payload::from_left_aligned(self.random(), payload_bits.into());
        let word = coding::encode(payload, self.random(), levels.len());
        for (level, bit) in levels.iter_mut().zip(word) {
            *level = 1 - 2 * bit as i8;
        }
    }

    /// A scrambled map of `len` REs in random order. It repeats REs only if the grid is smaller.
    pub(super) fn map(&mut self, grid_res: usize, len: usize, erased_share: f64) -> ReMap {
        let mut indices: Vec<u16> = (0..grid_res).map(|index| index as u16).collect();
        indices.shuffle(self);
        let entry = |&index| {
            let entry = MapEntry::new(index, self.random());
            if self.random_bool(erased_share) { entry.erased() } else { entry }
        };
        indices.iter().cycle().take(len).map(entry).collect()
    }
}

/// The amplitude of a signal and the standard deviation of its noise, in each component.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link {
    pub(super) amplitude: i32,
    pub(super) noise: i32,
}

impl Link {
    /// The soft bits received for `levels`, each -1, 0 or 1.
    pub(super) fn soft_bits(self, levels: &[i8], random: &mut Random) -> Vec<i8> {
        let receive = |&level| i32::from(level) * self.amplitude + random.noise(self.noise);
        levels.iter().map(receive).map(saturate).collect()
    }

    /// The grid received when `levels` are scrambled and sent on the REs of `map`.
    pub(super) fn grid(
        self,
        shape: GridShape,
        map: &ReMap,
        levels: &[i8],
        random: &mut Random,
    ) -> Vec<Iq> {
        let mut elements = Vec::with_capacity(shape.elements());
        for _ in 0..shape.antennas {
            let mut channel: Vec<Iq> = (0..shape.res * shape.ports.count())
                .map(|_| [(); 2].map(|()| saturate(random.noise(self.amplitude))))
                .map(|[re, im]| Iq { re, im })
                .collect();
            // Transmit diversity needs the same channel on both REs of a pair.
            for plane in channel.chunks_mut(shape.res) {
                for pair in map.entries().chunks_exact(2) {
                    plane[pair[1].index()] = plane[pair[0].index()];
                }
            }
            let mut received = vec![[0; 2]; shape.res];
            for (place, entry) in map.entries().iter().enumerate() {
                let sum = &mut received[entry.index()];
                for (port, [re, im]) in precode(shape, map, levels, place) {
                    let gain = channel[port * shape.res + entry.index()];
                    sum[0] += re * i32::from(gain.re) - im * i32::from(gain.im);
                    sum[1] += re * i32::from(gain.im) + im * i32::from(gain.re);
                }
            }
            let noisy = |sum: [i32; 2]| sum.map(|part| saturate(part + random.noise(self.noise)));
            elements.extend(received.into_iter().map(noisy).map(|[re, im]| Iq { re, im }));
            elements.extend(channel);
        }
        elements
    }
}

/// The two ports that send on the RE at `place` in `map`, each with its symbol (36.211 6.3.4.3).
fn precode(shape: GridShape, map: &ReMap, levels: &[i8], place: usize) -> [(usize, [i32; 2]); 2] {
    let symbol = |place: usize| {
        let sign = |bit| if map.entries()[place].is_inverted(bit) { -1 } else { 1 };
        [0, 1].map(|bit| sign(bit) * i32::from(levels[2 * place + bit]))
    };
    let Some([first, second]) = diversity_ports(shape.ports, place / 2) else {
        return [(0, symbol(place)), (0, [0, 0])];
    };
    let [re, im] = symbol(place ^ 1);
    [(first, symbol(place)), (second, if place.is_multiple_of(2) { [-re, im] } else { [re, -im] })]
}

fn saturate(value: i32) -> i8 {
    value.clamp(-128, 127) as i8
}
