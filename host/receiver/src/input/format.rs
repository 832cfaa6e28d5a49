//! Raw bytes to complex numbers.

use num_complex::Complex32;
use pulp::Arch;

use super::Datatype;
use super::datatype::Scalar;

/// The most channels that are read; the engines combine no more.
pub(super) const MAX_ANTENNAS: usize = 4;

/// How to read the bytes that a [`Source`](super::Source) delivers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SampleFormat {
    pub(super) datatype: Datatype,
    /// All stored channels, used or not.
    pub(super) channels: usize,
    pub(super) swap_iq: bool,
}

impl SampleFormat {
    /// The size of one sample of all channels.
    pub(crate) const fn bytes_per_sample(&self) -> usize {
        self.datatype.bytes() * self.channels
    }

    /// The type of the samples, and whether their I and Q are swapped.
    #[cfg(feature = "gpu")]
    pub(crate) const fn coding(&self) -> (Datatype, bool) {
        (self.datatype, self.swap_iq)
    }

    /// The format of samples after [`Self::drop_unused_channels`].
    pub(crate) fn of_used_channels(self) -> Self {
        Self { channels: self.channels.min(MAX_ANTENNAS), ..self }
    }

    /// Leaves in `bytes` only the channels that are read.
    pub(crate) fn drop_unused_channels(&self, bytes: &mut Vec<u8>) {
        let (all, used) = (self.bytes_per_sample(), self.of_used_channels().bytes_per_sample());
        if used < all {
            let count = bytes.len() / all;
            (1..count).for_each(|n| bytes.copy_within(n * all..n * all + used, n * used));
            bytes.truncate(count * used);
        }
    }

    /// The magnitude at which an I or Q clips, in the units that [`Self::convert`] multiplies.
    pub(crate) fn full_scale(&self) -> f64 {
        let scalar = self.datatype.scalar;
        if scalar.is_float() { 1.0 } else { f64::from(1_u32 << (8 * scalar.bytes() - 1)) }
    }

    /// The largest magnitude of any I or Q, in the units that [`Self::convert`] multiplies.
    pub(crate) fn peak(&self, bytes: &[u8]) -> f64 {
        match self.datatype {
            Datatype::CF32 => largest_f32(bytes).into(),
            Datatype::CI16 => largest(bytes, |v| i16::from_le_bytes(v).unsigned_abs()).into(),
            Datatype::CI8 => largest(bytes, |v| i8::from_le_bytes(v).unsigned_abs()).into(),
            Datatype::CU8 => largest(bytes, |[value]| value.abs_diff(128)).into(),
            _ => self.values(bytes).map(f64::abs).fold(0.0, f64::max),
        }
    }

    /// Fills `out` with the first samples of one channel, times `gain`. Integers count in steps
    /// of 1, and unsigned ones from the middle of their range.
    pub(crate) fn convert(&self, bytes: &[u8], channel: usize, gain: f64, out: &mut [Complex32]) {
        debug_assert!(bytes.len() >= out.len() * self.bytes_per_sample());
        let narrow = gain as f32;
        let is_plain = self.channels == 1 && narrow.is_normal();
        match self.datatype {
            Datatype::CF32 if is_plain => fill(bytes, out, |v| f32::from_le_bytes(v) * narrow),
            Datatype::CI16 if is_plain => {
                fill(bytes, out, |value| f32::from(i16::from_le_bytes(value)) * narrow);
            }
            Datatype::CI8 if is_plain => fill(bytes, out, |[v]| f32::from(v as i8) * narrow),
            Datatype::CU8 if is_plain => fill(bytes, out, |[v]| (f32::from(v) - 128.0) * narrow),
            _ => self.convert_any(bytes, channel, gain, out),
        }
        if self.swap_iq {
            out.iter_mut().for_each(|sample| *sample = Complex32::new(sample.im, sample.re));
        }
    }

    /// The index of the first sample with a NaN or an infinity in a channel that is used.
    pub(super) fn first_invalid(&self, bytes: &[u8]) -> Option<usize> {
        const BLOCK_SAMPLES: usize = 1024;
        if !self.datatype.scalar.is_float() {
            return None;
        }
        let size = self.bytes_per_sample();
        bytes.chunks(BLOCK_SAMPLES * size).enumerate().find_map(|(index, block)| {
            if self.datatype == Datatype::CF32 && largest_f32(block).is_finite() {
                return None;
            }
            let found = block.chunks_exact(size).position(|sample| !self.is_valid(sample))?;
            Some(index * BLOCK_SAMPLES + found)
        })
    }

    /// How many samples at the start of `bytes` are invalid.
    pub(super) fn leading_invalid(&self, bytes: &[u8]) -> usize {
        bytes.chunks_exact(self.bytes_per_sample()).take_while(|s| !self.is_valid(s)).count()
    }

    /// Every I and Q in the order stored.
    pub(super) fn values(&self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        let datatype = self.datatype;
        bytes.chunks_exact(datatype.scalar.bytes()).map(move |bytes| value(datatype, bytes))
    }

    fn is_valid(&self, sample: &[u8]) -> bool {
        self.values(sample).take(2 * MAX_ANTENNAS).all(f64::is_finite)
    }

    fn convert_any(&self, bytes: &[u8], channel: usize, gain: f64, out: &mut [Complex32]) {
        let datatype = self.datatype;
        let scaled = |bytes| (value(datatype, bytes) * gain) as f32;
        for (out, sample) in out.iter_mut().zip(bytes.chunks_exact(self.bytes_per_sample())) {
            let pair = &sample[channel * datatype.bytes()..];
            *out = Complex32::new(scaled(pair), scaled(&pair[datatype.scalar.bytes()..]));
        }
    }
}

/// The I or Q at the start of `bytes`.
#[inline(always)]
fn value(datatype: Datatype, bytes: &[u8]) -> f64 {
    #[inline(always)]
    fn little<const N: usize>(bytes: &[u8], big_endian: bool) -> [u8; N] {
        let mut little = [0; N];
        little.copy_from_slice(&bytes[..N]);
        if big_endian {
            little.reverse();
        }
        little
    }
    let big = datatype.big_endian;
    match datatype.scalar {
        Scalar::F64 => f64::from_le_bytes(little(bytes, big)),
        Scalar::F32 => f32::from_le_bytes(little(bytes, big)).into(),
        Scalar::I32 => i32::from_le_bytes(little(bytes, big)).into(),
        Scalar::U32 => f64::from(u32::from_le_bytes(little(bytes, big))) - 2_147_483_648.0,
        Scalar::I24 => {
            let [low, middle, high] = little(bytes, big);
            (i32::from_le_bytes([0, low, middle, high]) >> 8).into()
        }
        Scalar::I16 => i16::from_le_bytes(little(bytes, big)).into(),
        Scalar::U16 => f64::from(u16::from_le_bytes(little(bytes, big))) - 32_768.0,
        Scalar::I8 => (bytes[0] as i8).into(),
        Scalar::U8 => f64::from(bytes[0]) - 128.0,
    }
}

fn fill<const N: usize>(bytes: &[u8], out: &mut [Complex32], read: impl Fn([u8; N]) -> f32) {
    let out: &mut [f32] = bytemuck::cast_slice_mut(out);
    Arch::new().dispatch(
        #[inline(always)]
        move || out.iter_mut().zip(bytes.as_chunks().0).for_each(|(out, &v)| *out = read(v)),
    );
}

fn largest<const N: usize, T: Ord + Default>(bytes: &[u8], read: impl Fn([u8; N]) -> T) -> T {
    Arch::new().dispatch(
        #[inline(always)]
        move || bytes.as_chunks().0.iter().fold(T::default(), |top, &v| top.max(read(v))),
    )
}

/// Magnitudes order as their bit patterns do, with NaN on top, and an integer maximum vectorises.
fn largest_f32(bytes: &[u8]) -> f32 {
    f32::from_bits(largest(bytes, |value| u32::from_le_bytes(value) & (u32::MAX >> 1)))
}
