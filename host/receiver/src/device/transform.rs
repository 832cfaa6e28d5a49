//! The twin of [`Fft`](crate::signal::Fft), for many blocks at once, and the choice of bins between two.

use bytemuck::{Pod, Zeroable};
use goshawk_kernels::front_end::{MOST_POINTS, PART_LEN, SELECT_BINS, TRANSFORM};

use super::{Ramp, Recording};

/// An FFT as a matrix of two factors, each of which a workgroup can transform.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Transform {
    /// 1 if one pass will do.
    rows: usize,
    columns: usize,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Matrix {
    start: u32,
    per_point: u32,
    per_column: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Pass {
    source: Matrix,
    destination: Matrix,
    len: u32,
    columns: u32,
    tile: u32,
    twiddle: f32,
    sign: f32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct SelectBins {
    pub(super) source: u32,
    pub(super) source_len: u32,
    pub(super) centre: u32,
    pub(super) destination: u32,
    pub(super) len: u32,
    pub(super) response: u32,
    pub(super) below: u32,
    pub(super) above: u32,
    pub(super) ramp: Ramp,
}

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Forward,
    Inverse,
}

impl Transform {
    /// `None` if `len` has a prime factor above 5, or is too long.
    pub(crate) fn new(len: usize) -> Option<Self> {
        let without = |mut rest: usize, factor: usize| {
            while rest > 1 && rest.is_multiple_of(factor) {
                rest /= factor;
            }
            rest
        };
        let most_rows = if len <= MOST_POINTS { 1 } else { len.isqrt() };
        let rows = (1..=most_rows).rfind(|&rows| len.is_multiple_of(rows))?;
        ([2, 3, 5].into_iter().fold(len, without) == 1 && len / rows <= MOST_POINTS)
            .then_some(Self { rows, columns: len / rows })
    }

    pub(super) fn len(self) -> usize {
        self.rows * self.columns
    }
}

impl Recording<'_> {
    /// Transforms `count` adjoining blocks at `source`, which it spoils, to `destination`.
    pub(super) fn transform(
        &mut self,
        (transform, direction): (Transform, Direction),
        count: usize,
        [source, destination]: [u32; 2],
    ) {
        let (Transform { rows, columns }, len) = (transform, transform.len());
        let mut pass = |blocks: usize, [points, all]: [usize; 2], from, to, twiddle: f32| {
            let tile = MOST_POINTS / points;
            let of_block = |block: usize| {
                let matrix = |(start, [per_point, per_column]): (u32, [usize; 2])| Matrix {
                    start: start + (block * len) as u32,
                    per_point: per_point as u32,
                    per_column: per_column as u32,
                };
                Pass {
                    source: matrix(from),
                    destination: matrix(to),
                    len: points as u32,
                    columns: all as u32,
                    tile: tile as u32,
                    twiddle,
                    sign: if let Direction::Forward = direction { 1.0 } else { -1.0 },
                }
            };
            let tasks: Vec<_> = (0..blocks).map(of_block).collect();
            self.program.dispatch(TRANSFORM, &tasks, all.div_ceil(tile));
        };
        if rows == 1 {
            pass(1, [len, count], (source, [1, len]), (destination, [1, len]), 0.0);
        } else {
            let down = (source, [columns, 1]);
            pass(count, [rows, columns], down, down, -1.0 / len as f32);
            pass(count, [columns, rows], (source, [1, columns]), (destination, [rows, 1]), 0.0);
        }
    }

    pub(super) fn select_bins(&mut self, tasks: &[SelectBins]) {
        let longest = tasks.iter().map(|it| it.len as usize).max().unwrap_or(0);
        self.program.dispatch(SELECT_BINS, tasks, longest.div_ceil(PART_LEN));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_lengths_with_small_factors_are_transformed() {
        let factors = |len| Transform::new(len).map(|it| (it.rows, it.columns));
        assert_eq!(
            [1536, 16_384, 655_360].map(factors),
            [(1, 1536), (128, 128), (640, 1024)].map(Some)
        );
        assert_eq!([0, 7 * 256, 4001, 1 << 23].map(factors), [None; 4]);
    }
}
