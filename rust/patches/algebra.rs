//! Small dense matrices whose entries are vectors: eight problems are solved at once.

use crate::simd::Octet;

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

/// `out = scale * left · right + retain * out`, where `right` and `out` are row-major and `width` wide.
pub struct Product<'a, V> {
    pub left: Strided<'a, V>,
    pub right: &'a [V],
    pub width: usize,
    pub scale: V,
    pub retain: Option<V>,
    pub fill: Fill,
}

impl<V: Octet> Product<'_, V> {
    /// One copy serves every caller, which keeps the instruction cache and the build small.
    #[inline(never)]
    pub fn write(&self, out: &mut [V]) {
        V::enabled(
            #[inline(always)]
            || self.write_tiles(out),
        );
    }

    /// Tiles of 3×4 keep twelve sums and four operands in the sixteen registers of AVX2.
    #[inline(always)]
    fn write_tiles(&self, out: &mut [V]) {
        let (height, depth) = (out.len() / self.width, self.right.len() / self.width);
        assert!(height > 0 && depth > 0);
        assert!(
            (height - 1) * self.left.steps[0] + (depth - 1) * self.left.steps[1]
                < self.left.entries.len()
        );
        for row in (0..height).step_by(3) {
            match height - row {
                1 => self.strip::<1>(row, depth, out),
                2 => self.strip::<2>(row, depth, out),
                _ => self.strip::<3>(row, depth, out),
            }
        }
        if self.fill == Fill::Symmetric {
            mirror(out, self.width);
        }
    }

    #[inline(always)]
    fn strip<const HEIGHT: usize>(&self, row: usize, depth: usize, out: &mut [V]) {
        let end = if self.fill == Fill::All { self.width } else { self.width.min(row + HEIGHT) };
        let out = &mut out[row * self.width..][..HEIGHT * self.width];
        let mut column = 0;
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

    /// Writes one tile of a strip, and returns its width.
    #[inline(always)]
    fn tile<const HEIGHT: usize, const WIDTH: usize>(
        &self,
        row: usize,
        column: usize,
        depth: usize,
        strip: &mut [V],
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
        for (i, sums) in sums.iter().enumerate() {
            let out = &mut strip[i * self.width + column..][..WIDTH];
            for (out, &sum) in out.iter_mut().zip(sums) {
                *out = match self.retain {
                    Some(retain) => sum.mul_add(self.scale, retain * *out),
                    None => sum * self.scale,
                };
            }
        }
        WIDTH
    }
}

#[inline(always)]
fn mirror<V: Copy>(matrix: &mut [V], size: usize) {
    for i in 1..size {
        let (above, row) = matrix.split_at_mut(i * size);
        for (upper, &entry) in above.chunks_exact_mut(size).zip(&row[..i]) {
            upper[i] = entry;
        }
    }
}

/// Pivots that are swept together, so that most of the work is one matrix product.
const PANEL: usize = 5;

/// Replaces a covariance C, of which the lower triangle is given, by λ(C + λI)⁻¹: the share of each
/// direction that a Wiener filter removes. `panels` is scratch of `size`² entries or more.
///
/// It uses the symmetric sweep. λ is raised where f32 could not resolve it against C.
#[inline(always)]
pub fn wiener_loss<V: Octet>(matrix: &mut [V], size: usize, lambda: f32, panels: &mut [V]) {
    let (one, mut trace) = (V::splat(1.0), V::splat(0.0));
    for i in 0..size {
        trace = trace + matrix[i * size + i];
    }
    // With every pivot below one, a sweep is a plain rank-one update without cancellation.
    let lambda = V::splat(lambda).max(trace * V::splat(2e-6));
    let shrink = (trace + lambda).recip();
    scale_lower(matrix, size, shrink);
    for i in 0..size {
        matrix[i * size + i] = lambda.mul_add(shrink, matrix[i * size + i]);
    }
    let (columns, multipliers) = panels.split_at_mut(PANEL * size);
    for first in (0..size).step_by(PANEL) {
        let count = PANEL.min(size - first);
        for (done, pivot) in (first..first + count).enumerate() {
            let (earlier, column) = columns.split_at_mut(done * size);
            let column = &mut column[..size];
            for (i, entry) in column.iter_mut().enumerate() {
                *entry = matrix[i.max(pivot) * size + i.min(pivot)];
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
        Product { left, right, width: size, scale: one, retain: Some(one), fill: Fill::Lower }
            .write(matrix);
    }
    scale_lower(matrix, size, V::splat(-1.0) * lambda * shrink);
    mirror(matrix, size);
}

#[inline(always)]
fn scale_lower<V: Octet>(matrix: &mut [V], size: usize, factor: V) {
    for (i, row) in matrix.chunks_exact_mut(size).enumerate() {
        for entry in &mut row[..=i] {
            *entry = *entry * factor;
        }
    }
}

/// Replaces symmetric B by B²(3 − 2B), which moves its eigenvalues towards 0 and 1: a threshold on
/// them, without eigenvectors. `square` is scratch of the same size, and `factor` too.
#[inline(always)]
pub fn sharpen<V: Octet>(matrix: &mut [V], size: usize, square: &mut [V], factor: &mut [V]) {
    let (one, fill) = (V::splat(1.0), Fill::Symmetric);
    let left = Strided { entries: &*matrix, steps: [size, 1] };
    Product { left, right: matrix, width: size, scale: one, retain: None, fill }.write(square);
    for (factor, &entry) in factor.iter_mut().zip(&*matrix) {
        *factor = V::splat(-2.0) * entry;
    }
    for i in 0..size {
        factor[i * size + i] = factor[i * size + i] + V::splat(3.0);
    }
    let left = Strided { entries: &*factor, steps: [size, 1] };
    Product { left, right: square, width: size, scale: one, retain: None, fill }.write(matrix);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Portable, Vector};
    use crate::testing::noise;

    #[test]
    fn the_loss_inverts_the_regularised_covariance() {
        type V = Portable<f32, 8>;
        let (size, lambda) = (16, 3.0);
        let data: Vec<V> = noise(8 * 12 * size, 0).chunks(8).map(V::read).collect();
        let mut covariance = vec![V::splat(0.0); size * size];
        let left = Strided { entries: &data, steps: [1, size] };
        Product {
            left,
            right: &data,
            width: size,
            scale: V::splat(1.0),
            retain: None,
            fill: Fill::Symmetric,
        }
        .write(&mut covariance);
        let mut loss = covariance.clone();
        wiener_loss(&mut loss, size, lambda, &mut covariance.clone());
        for (i, j, lane) in (0..size * size * 8).map(|n| (n / 8 / size, n / 8 % size, n % 8)) {
            let at =
                |matrix: &[V], row: usize, column: usize| matrix[row * size + column].lanes()[lane];
            let product: f32 = (0..size).map(|k| at(&covariance, i, k) * at(&loss, k, j)).sum();
            assert!((product / lambda + at(&loss, i, j) - f32::from(i == j)).abs() < 1e-4);
        }
    }
}
