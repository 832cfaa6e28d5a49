//! Lets the fuzz targets read a source as the receiver does.

use num_complex::Complex32;

use super::{InputError, Piece, Source, Stream};

impl Source {
    /// Reads from `start` to the end, and panics unless the pieces adjoin and add up.
    pub fn read_all(mut self, start: u64) -> Result<(), InputError> {
        let (format, mut next) = (self.format(), self.skip_to(start)?);
        let (mut bytes, mut samples) = (Vec::new(), [Complex32::ZERO; 50]);
        loop {
            let (first, count) = match self.read(samples.len(), &mut bytes)? {
                Piece::Samples { first, count } => {
                    format.drop_unused_channels(&mut bytes);
                    let format = format.of_used_channels();
                    assert!(format.peak(&bytes).is_finite());
                    format.convert(&bytes, self.info().channels - 1, 1.0, &mut samples[..count]);
                    (first, count as u64)
                }
                Piece::Gap { first, count, .. } => (first, count),
                Piece::Mark(_) => continue,
                Piece::End => break,
            };
            assert!(first == next && count > 0);
            next += count;
        }
        assert!(self.info().samples.is_none_or(|samples| samples == next));
        Ok(())
    }
}
