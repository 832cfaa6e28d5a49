//! Levels in decibels.

/// The ratio of amplitudes for `db`.
pub(crate) fn amplitude(db: f32) -> f32 {
    10_f32.powf(db / 20.0)
}
