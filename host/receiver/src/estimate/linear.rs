//! The small linear systems behind Wiener filters.

use num_complex::{Complex32, Complex64};

/// The Cholesky factor of a Hermitian positive definite matrix of at most `N` rows.
pub(super) struct Cholesky<const N: usize> {
    /// The lower triangle, with the reciprocal of each diagonal entry.
    lower: [[Complex64; N]; N],
    len: usize,
}

impl<const N: usize> Cholesky<N> {
    /// Factors the covariance of `len` observations: `correlation(i, j)`, plus `noise` on the diagonal.
    pub(super) fn new(
        len: usize,
        noise: f32,
        correlation: impl Fn(usize, usize) -> Complex32,
    ) -> Self {
        let mut lower = [[Complex64::ZERO; N]; N];
        for row in 0..len {
            for column in 0..=row {
                let known: Complex64 =
                    (0..column).map(|k| lower[row][k] * lower[column][k].conj()).sum();
                let rest = widen(correlation(row, column)) - known;
                lower[row][column] = if row == column {
                    (rest.re.max(0.0) + f64::from(noise)).sqrt().recip().into()
                } else {
                    rest * lower[column][column].re
                };
            }
        }
        Self { lower, len }
    }

    /// The weights on the observations that best estimate a target, given the correlation
    /// `E[observation(i) * conj(target)]` of each.
    pub(super) fn weights(&self, correlation: impl Fn(usize) -> Complex32) -> [Complex32; N] {
        let mut x = [Complex64::ZERO; N];
        for row in 0..self.len {
            let known: Complex64 = (0..row).map(|k| self.lower[row][k] * x[k]).sum();
            x[row] = (widen(correlation(row)) - known) * self.lower[row][row].re;
        }
        for row in (0..self.len).rev() {
            let known: Complex64 =
                (row + 1..self.len).map(|k| self.lower[k][row].conj() * x[k]).sum();
            x[row] = (x[row] - known) * self.lower[row][row].re;
        }
        x.map(|weight| Complex32::new(weight.re as f32, -weight.im as f32))
    }
}

fn widen(value: Complex32) -> Complex64 {
    Complex64::new(value.re.into(), value.im.into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_single_echo_is_derotated_and_averaged() {
        let at = |place: f32| Complex32::cis(0.4 * place);
        let system = Cholesky::<4>::new(3, 1.0, |i, j| at(i as f32 - j as f32));
        let weights = system.weights(|i| at(i as f32 - 0.5));
        for (index, weight) in weights[..3].iter().enumerate() {
            assert!((weight - at(0.5 - index as f32) / 4.0).norm() < 1e-6);
        }
    }
}
