//! Small dense matrices whose entries are vectors: each lane solves a problem of its own.

use crate::simd::Octets;
use std::ops::Range;

/// A product takes its right factor in stripes of columns that stay in the first-level cache.
const STRIPE_BYTES: usize = 20 * 1024;

/// A matrix whose entry (i, k) is `entries[i * steps[0] + k * steps[1]]`.
#[derive(Clone, Copy)]
pub struct Strided<'a, V> {
    pub entries: &'a [V],
    pub steps: [usize; 2],
}

/// Which entries of a product are written.
#[derive(Clone, Copy, PartialEq)]
pub enum Fill {
    All,
    /// The lower triangle, and whatever above it falls in the same tiles.
    Lower,
    /// The lower triangle and its mirror image.
    Symmetric,
}

/// What is added to a product.
#[derive(Clone, Copy)]
pub enum Plus<V> {
    Nothing,
    /// What the output held before.
    Output,
    /// This multiple of the right factor, which then has the output's shape.
    Right(V),
}

/// `scale * left · right + plus`, written to `out`. `right` and `out` are row-major, `width` wide.
pub struct Product<'a, V> {
    pub left: Strided<'a, V>,
    pub right: &'a [V],
    pub width: usize,
    pub scale: V,
    pub plus: Plus<V>,
    pub fill: Fill,
}

impl<V: Octets> Product<'_, V> {
    /// One copy serves every caller, which keeps the instruction cache and the build small.
    #[inline(never)]
    pub fn write(&self, out: &mut [V]) {
        V::enabled(
            #[inline(always)]
            || self.write_tiles(out),
        );
    }

    /// Tiles of 3×4 keep twelve sums and four operands in the sixteen registers of AVX2. AVX-512
    /// has room for 4×4.
    #[inline(always)]
    fn write_tiles(&self, out: &mut [V]) {
        let (height, depth) = (out.len() / self.width, self.right.len() / self.width);
        assert!(height > 0 && depth > 0);
        assert!(
            (height - 1) * self.left.steps[0] + (depth - 1) * self.left.steps[1]
                < self.left.entries.len()
        );
        assert!(self.fill == Fill::All || height == self.width);
        assert!(!matches!(self.plus, Plus::Right(_)) || height == depth);
        let stripes = (self.width * depth * size_of::<V>()).div_ceil(STRIPE_BYTES);
        let stripe = self.width.div_ceil(stripes).next_multiple_of(4);
        let tall = if V::LANES > 8 { 4 } else { 3 };
        for start in (0..self.width).step_by(stripe) {
            let columns = start..self.width.min(start + stripe);
            for row in (if self.fill == Fill::All { 0 } else { start }..height).step_by(tall) {
                match tall.min(height - row) {
                    1 => self.strip::<1>(row, columns.clone(), depth, out),
                    2 => self.strip::<2>(row, columns.clone(), depth, out),
                    4 if V::LANES > 8 => self.strip::<4>(row, columns.clone(), depth, out),
                    _ => self.strip::<3>(row, columns.clone(), depth, out),
                }
            }
        }
    }

    #[inline(always)]
    fn strip<const HEIGHT: usize>(
        &self,
        row: usize,
        columns: Range<usize>,
        depth: usize,
        out: &mut [V],
    ) {
        let end = if self.fill == Fill::All { columns.end } else { columns.end.min(row + HEIGHT) };
        let mut column = columns.start;
        while column < end {
            // Five columns go as three and two: a single one would wait on its own sums.
            column += match end - column {
                1 => self.tile::<HEIGHT, 1>(row, column, depth, out),
                2 => self.tile::<HEIGHT, 2>(row, column, depth, out),
                3 | 5 | 6 => self.tile::<HEIGHT, 3>(row, column, depth, out),
                _ => self.tile::<HEIGHT, 4>(row, column, depth, out),
            };
        }
    }

    /// Writes one tile, and returns its width.
    #[inline(always)]
    fn tile<const HEIGHT: usize, const WIDTH: usize>(
        &self,
        row: usize,
        column: usize,
        depth: usize,
        out: &mut [V],
    ) -> usize {
        let [down, across] = self.left.steps;
        let mut sums = [[V::splat(0.0); WIDTH]; HEIGHT];
        for k in 0..depth {
            let mut left = [V::splat(0.0); HEIGHT];
            for (i, left) in left.iter_mut().enumerate() {
                // SAFETY: `write_tiles` checked the last entry of `left`.
                *left = unsafe { *self.left.entries.get_unchecked((row + i) * down + k * across) };
            }
            for j in 0..WIDTH {
                // SAFETY: `right` has `depth` whole rows, and the tile ends inside the width.
                let right = unsafe { *self.right.get_unchecked(k * self.width + column + j) };
                for (sums, left) in sums.iter_mut().zip(&left) {
                    sums[j] = left.mul_add(right, sums[j]);
                }
            }
        }
        for (i, sums) in sums.iter_mut().enumerate() {
            for (j, sum) in sums.iter_mut().enumerate() {
                let index = (row + i) * self.width + column + j;
                // SAFETY: the tile lies inside `out`.
                let entry = unsafe { out.get_unchecked_mut(index) };
                *sum = match self.plus {
                    Plus::Nothing => *sum * self.scale,
                    Plus::Output => sum.mul_add(self.scale, *entry),
                    Plus::Right(share) => {
                        // SAFETY: `write_tiles` checked that `right` is as high as `out`.
                        let right = unsafe { *self.right.get_unchecked(index) };
                        sum.mul_add(self.scale, share * right)
                    }
                };
                *entry = *sum;
            }
        }
        if self.fill == Fill::Symmetric {
            for j in 0..WIDTH {
                for (i, sums) in sums.iter().enumerate() {
                    // SAFETY: `out` is square, so the tile's mirror image lies inside it too.
                    unsafe {
                        *out.get_unchecked_mut((column + j) * self.width + row + i) = sums[j]
                    };
                }
            }
        }
        WIDTH
    }
}

/// Pivots that are swept together, so that most of the work is one matrix product.
const PANEL: usize = 8;

/// Replaces a covariance C, of which the lower triangle is given, by λ(C + λI)⁻¹: the share of each
/// direction that a Wiener filter removes.
///
/// It uses the symmetric sweep. λ is raised where f32 could not resolve it against C.
#[inline(always)]
pub fn wiener_loss<V: Octets>(matrix: &mut [V], size: usize, lambda: f32, panels: &mut Vec<V>) {
    let (one, mut trace) = (V::splat(1.0), V::splat(0.0));
    for i in 0..size {
        trace = trace + matrix[i * size + i];
    }
    // With every pivot below one, a sweep is a plain rank-one update without cancellation.
    let lambda = V::splat(lambda).max(trace * V::splat(2e-6));
    let shrink = (trace + lambda).recip();
    for (i, row) in matrix.chunks_exact_mut(size).enumerate() {
        for entry in &mut row[..=i] {
            *entry = *entry * shrink;
        }
        row[i] = lambda.mul_add(shrink, row[i]);
    }
    let panel = size.div_ceil(size.div_ceil(PANEL));
    panels.resize(2 * panel * size, one);
    let (columns, multipliers) = panels.split_at_mut(panel * size);
    for first in (0..size).step_by(panel) {
        let count = panel.min(size - first);
        for (done, pivot) in (first..first + count).enumerate() {
            let (earlier, column) = columns.split_at_mut(done * size);
            let column = &mut column[..size];
            let (above, below) = column.split_at_mut(pivot);
            above.copy_from_slice(&matrix[pivot * size..][..pivot]);
            for (entry, row) in below.iter_mut().zip(matrix[pivot * size..].chunks_exact(size)) {
                *entry = row[pivot];
            }
            for (earlier, multipliers) in
                earlier.chunks_exact(size).zip(multipliers.chunks_exact(size))
            {
                for (entry, &earlier) in column.iter_mut().zip(earlier) {
                    *entry = earlier.mul_add(multipliers[pivot], *entry);
                }
            }
            let factor = V::splat(-1.0) * column[pivot].recip();
            column[pivot] = column[pivot] - one;
            for (multiplier, &entry) in multipliers[done * size..].iter_mut().zip(&*column) {
                *multiplier = entry * factor;
            }
            matrix[pivot * size + pivot] = matrix[pivot * size + pivot] - V::splat(2.0);
        }
        let left = Strided { entries: multipliers, steps: [1, size] };
        let right = &columns[..count * size];
        Product { left, right, width: size, scale: one, plus: Plus::Output, fill: Fill::Lower }
            .write(matrix);
    }
    let factor = V::splat(-1.0) * lambda * shrink;
    for i in 0..size {
        for k in 0..=i {
            let entry = matrix[i * size + k] * factor;
            (matrix[i * size + k], matrix[k * size + i]) = (entry, entry);
        }
    }
}

/// Writes B + a·B(I − B) for symmetric B. That moves the eigenvalues between 0 and 1 and keeps those
/// two, so a few such bends make a threshold on them, without eigenvectors.
#[inline(always)]
pub fn bend<V: Octets>(matrix: &[V], size: usize, a: f32, out: &mut [V]) {
    let left = Strided { entries: matrix, steps: [size, 1] };
    let (scale, plus) = (V::splat(-a), Plus::Right(V::splat(1.0 + a)));
    Product { left, right: matrix, width: size, scale, plus, fill: Fill::Symmetric }.write(out);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Portable, Vector};
    use crate::testing::noise;

    type V = Portable<f32, 8>;

    #[test]
    fn a_bend_moves_the_eigenvalues() {
        // The eigenvalues are 0.8 and 0.2, and x + 2x(1 − x) takes them to 1.12 and 0.52.
        let mut bent = [V::splat(0.0); 4];
        bend(&[0.5, 0.3, 0.3, 0.5].map(V::splat), 2, 2.0, &mut bent);
        for (entry, expected) in bent.into_iter().zip([0.82, 0.3, 0.3, 0.82]) {
            assert!((bytemuck::cast::<V, [f32; 8]>(entry)[5] - expected).abs() < 1e-6);
        }
    }

    #[test]
    fn the_loss_inverts_the_regularised_covariance() {
        let (size, lambda) = (16, 3.0);
        let data: Vec<V> = bytemuck::cast_slice(&noise(8 * 12 * size, 0)).to_vec();
        let mut covariance = vec![V::splat(0.0); size * size];
        let left = Strided { entries: &data, steps: [1, size] };
        Product {
            left,
            right: &data,
            width: size,
            scale: V::splat(1.0),
            plus: Plus::Nothing,
            fill: Fill::Symmetric,
        }
        .write(&mut covariance);
        let mut loss = covariance.clone();
        wiener_loss(&mut loss, size, lambda, &mut Vec::new());
        for (i, j, lane) in (0..size * size * 8).map(|n| (n / 8 / size, n / 8 % size, n % 8)) {
            let at = |matrix: &[V], row: usize, column: usize| {
                bytemuck::cast::<V, [f32; 8]>(matrix[row * size + column])[lane]
            };
            let product: f32 = (0..size).map(|k| at(&covariance, i, k) * at(&loss, k, j)).sum();
            assert!((product / lambda + at(&loss, i, j) - f32::from(i == j)).abs() < 1e-4);
        }
    }
}
