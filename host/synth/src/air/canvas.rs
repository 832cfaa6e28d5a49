//! The stretch of the recording that is still being drawn.

use std::ops::Range;

use num_complex::Complex32;

/// The sum of all stations' signals at each antenna, from the next sample to be handed out.
pub(crate) struct Canvas {
    origin: i64,
    antennas: Vec<Vec<Complex32>>,
}

impl Canvas {
    pub(crate) fn new(antennas: usize) -> Self {
        Self { origin: 0, antennas: vec![Vec::new(); antennas] }
    }

    /// How many samples of `range` lie before the recording, and the others.
    pub(crate) fn span(&mut self, antenna: usize, range: Range<i64>) -> (usize, &mut [Complex32]) {
        let [start, end] = [range.start, range.end].map(|at| (at - self.origin).max(0) as usize);
        let samples = &mut self.antennas[antenna];
        if samples.len() < end {
            samples.resize(end, Complex32::ZERO);
        }
        ((range.end - range.start) as usize - (end - start), &mut samples[start..end])
    }

    /// Removes the next `len` samples, and returns them with the antennas interleaved.
    pub(crate) fn take(&mut self, len: usize) -> Vec<Complex32> {
        let count = self.antennas.len();
        let mut interleaved = vec![Complex32::ZERO; len * count];
        for (antenna, samples) in self.antennas.iter_mut().enumerate() {
            let drawn = samples.drain(..len.min(samples.len()));
            interleaved.chunks_exact_mut(count).zip(drawn).for_each(|(all, x)| all[antenna] = x);
        }
        self.origin += len as i64;
        interleaved
    }
}
