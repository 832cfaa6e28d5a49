//! Samples as bytes.

use num_complex::Complex32;

/// The types that are written, by their SigMF names.
#[derive(Clone, Copy, clap::ValueEnum)]
pub(crate) enum SampleType {
    #[value(name = "cf32_le", alias = "cf32")]
    Cf32,
    #[value(name = "ci16_le", alias = "ci16")]
    Ci16,
    Ci8,
    Cu8,
}

impl SampleType {
    pub(super) fn name(self) -> &'static str {
        ["cf32_le", "ci16_le", "ci8", "cu8"][self as usize]
    }

    /// Replaces `bytes` by `samples`. Integers are rounded, and clip at full scale.
    pub(crate) fn encode(self, samples: &[Complex32], bytes: &mut Vec<u8>) {
        // A cast truncates, which rounds once the value is offset to be positive.
        match self {
            Self::Cf32 => convert(samples, bytes, f32::to_le_bytes),
            Self::Ci16 => {
                convert(samples, bytes, |x| {
                    ((x * 32768.0 + 32768.5) as u16 ^ 0x8000).to_le_bytes()
                });
            }
            Self::Ci8 => convert(samples, bytes, |x| [(x * 128.0 + 128.5) as u8 ^ 0x80]),
            Self::Cu8 => convert(samples, bytes, |x| [(x * 128.0 + 128.0) as u8]),
        }
    }
}

fn convert<const N: usize>(
    samples: &[Complex32],
    bytes: &mut Vec<u8>,
    scalar: impl Fn(f32) -> [u8; N],
) {
    bytes.resize(2 * N * samples.len(), 0);
    let pairs = bytes.as_chunks_mut::<N>().0.as_chunks_mut::<2>().0;
    for (pair, sample) in pairs.iter_mut().zip(samples) {
        *pair = [scalar(sample.re), scalar(sample.im)];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn integers_round_and_clip() {
        let samples = [Complex32::new(2.0, -2.0), Complex32::new(0.6 / 128.0, -0.4 / 128.0)];
        let mut bytes = Vec::new();
        SampleType::Ci8.encode(&samples, &mut bytes);
        assert_eq!(bytes, [0x7F, 0x80, 1, 0]);
        SampleType::Cu8.encode(&samples, &mut bytes);
        assert_eq!(bytes, [255, 0, 128, 127]);
        SampleType::Ci16.encode(&samples, &mut bytes);
        assert_eq!(bytes, [32767_i16, -32768, 154, -102].map(i16::to_le_bytes).concat());
    }
}
