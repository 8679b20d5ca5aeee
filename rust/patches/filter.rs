//! The group filter: one group in each lane.

use super::Shrinkage;
use super::algebra::{Fill, Plus, Product, Strided, bend, wiener_loss};
use super::tile::Tile;
use crate::simd::{Octets, OctetsKernel};

/// A patch counts this much less at its edges than at its centre.
const TAPER: f32 = 0.5;

/// Filters a tile's groups, and adds the weighted patches to `sums` and their weights to `cover`.
pub struct Filtering<'a> {
    pub tile: &'a Tile,
    pub side: usize,
    /// The patches stored for each group.
    pub stored: usize,
    pub shrinkage: Shrinkage<'a>,
    pub noisy: &'a [f32],
    pub pilot: Option<&'a [f32]>,
    pub sums: &'a mut [f32],
    pub cover: &'a mut [f32],
}

/// Where the pixels of the lanes' groups lie in the window, and in a matrix of vectors.
///
/// Without a pilot the filter acts alike from either side of a group's matrix, so the shorter side
/// is laid along the rows, and only matrices of that size are inverted.
struct Layout {
    side: usize,
    /// Where each row of a patch, in every plane, starts relative to its corner.
    rows: Vec<usize>,
    /// The corners of each patch in turn, one for each lane.
    corners: Vec<usize>,
    patch_step: usize,
    pixel_step: usize,
}

impl OctetsKernel for Filtering<'_> {
    #[inline(always)]
    fn run<V: Octets>(self) {
        let Self { tile, side, stored, shrinkage, noisy, pilot, sums, cover } = self;
        let rows = tile.patch_rows(side, noisy.len());
        let (pixels, count) = (side * rows.len(), shrinkage.count.min(stored));
        let size = if pilot.is_some() { pixels } else { pixels.min(count) };
        let (patch_step, pixel_step) = if size == pixels { (size, 1) } else { (1, size) };
        let mut layout =
            Layout { side, rows, corners: vec![0; count * V::LANES], patch_step, pixel_step };
        let zero = V::splat(0.0);
        let [mut patches, mut clean] = [(); 2].map(|_| vec![zero; count * pixels]);
        let [mut loss, mut bent] = [(); 2].map(|_| vec![zero; size * size]);
        let (mut mean, mut panels) = (vec![zero; pixels], Vec::new());
        let half = (side - 1) as f32 / 2.0;
        let taper: [f32; 8] = std::array::from_fn(|i| {
            if i < side { 1.0 - TAPER * (i as f32 / half - 1.0).powi(2) } else { 0.0 }
        });
        for groups in tile.corners.chunks(V::LANES * stored) {
            let lanes = groups.len() / stored;
            for (k, corners) in layout.corners.chunks_exact_mut(V::LANES).enumerate() {
                for (lane, corner) in corners.iter_mut().enumerate() {
                    *corner = usize::from(groups[lane.min(lanes - 1) * stored + k]);
                }
            }
            layout.gather(pilot.unwrap_or(noisy), &mut patches, &mut mean);
            let (left, scale) =
                (Strided { entries: &patches, steps: [1, size] }, V::splat(1.0 / count as f32));
            Product {
                left,
                right: &patches,
                width: size,
                scale,
                plus: Plus::Nothing,
                fill: Fill::Lower,
            }
            .write(&mut loss);
            wiener_loss(&mut loss, size, shrinkage.variance, &mut panels);
            for &a in shrinkage.bends {
                bend(&loss, size, a, &mut bent);
                std::mem::swap(&mut loss, &mut bent);
            }
            if pilot.is_some() {
                layout.gather(noisy, &mut patches, &mut mean);
            }

            // A group that keeps few directions keeps little noise, and counts for more.
            let mut kept = V::splat(1.0);
            for entry in loss.iter_mut().step_by(size + 1) {
                *entry = *entry - V::splat(1.0);
                kept = kept - *entry;
            }
            let mut weight = [kept.max(V::splat(1.0)).recip()];
            let weights: &mut [f32] = bytemuck::cast_slice_mut(&mut weight);
            weights[lanes..].fill(0.0);
            let (left, scale) = (Strided { entries: &patches, steps: [size, 1] }, V::splat(-1.0));
            Product {
                left,
                right: &loss,
                width: size,
                scale,
                plus: Plus::Nothing,
                fill: Fill::All,
            }
            .write(&mut clean);
            for corners in layout.corners.chunks_exact(V::LANES) {
                for (&corner, weight) in corners.iter().zip(&*weights) {
                    cover[corner] += weight;
                }
            }
            layout.scatter(&clean, &mean, weight[0], &taper, sums);
        }
        for step in [1, tile.pitch()] {
            let corners = cover.to_vec();
            cover.fill(0.0);
            for (i, &weight) in taper[..side].iter().enumerate() {
                for (cover, corner) in cover[i * step..].iter_mut().zip(&corners) {
                    *cover += weight * corner;
                }
            }
        }
    }
}

impl Layout {
    /// Checks every index that `gather` and `scatter` form.
    #[inline(always)]
    fn check(&self, count: usize, window: usize, matrix: usize, mean: usize) {
        let last_corner = self.corners.iter().fold(0, |last, &corner| corner.max(last));
        assert!(last_corner + self.rows[self.rows.len() - 1] + 8 <= window && self.side <= 8);
        assert!(mean == self.side * self.rows.len());
        assert!((count - 1) * self.patch_step + (mean - 1) * self.pixel_step < matrix);
    }

    /// Reads the patches into the lanes, less their `mean`.
    #[inline(always)]
    fn gather<V: Octets>(&self, window: &[f32], matrix: &mut [V], mean: &mut [V]) {
        let count = self.corners.len() / V::LANES;
        self.check(count, window.len(), matrix.len(), mean.len());
        for (row, (&offset, mean)) in
            self.rows.iter().zip(mean.chunks_exact_mut(self.side)).enumerate()
        {
            let first = row * self.side * self.pixel_step;
            for (k, corners) in self.corners.chunks_exact(V::LANES).enumerate() {
                let mut lanes = [V::splat(0.0); 8];
                for (i, pixels) in lanes.iter_mut().enumerate() {
                    // SAFETY: `check` covers the last row of each patch.
                    *pixels = unsafe {
                        V::load_octets(|h| window.as_ptr().add(corners[8 * h + i] + offset))
                    };
                }
                for (i, pixel) in V::transpose(lanes).into_iter().enumerate() {
                    if i < self.side {
                        // SAFETY: `check` covers the last pixel of the last patch.
                        unsafe {
                            *matrix.get_unchecked_mut(
                                first + k * self.patch_step + i * self.pixel_step,
                            ) = pixel
                        };
                    }
                }
            }
            for (i, mean) in mean.iter_mut().enumerate() {
                let (start, mut sum) = (first + i * self.pixel_step, V::splat(0.0));
                for k in 0..count {
                    // SAFETY: as above.
                    sum = sum + unsafe { *matrix.get_unchecked(start + k * self.patch_step) };
                }
                *mean = sum * V::splat(1.0 / count as f32);
                for k in 0..count {
                    // SAFETY: as above.
                    let pixel = unsafe { matrix.get_unchecked_mut(start + k * self.patch_step) };
                    *pixel = *pixel - *mean;
                }
            }
        }
    }

    /// Adds the patches, with their mean put back, to `sums`.
    #[inline(always)]
    fn scatter<V: Octets>(
        &self,
        matrix: &[V],
        mean: &[V],
        weight: V,
        taper: &[f32; 8],
        sums: &mut [f32],
    ) {
        let count = self.corners.len() / V::LANES;
        self.check(count, sums.len(), matrix.len(), mean.len());
        for (k, corners) in self.corners.chunks_exact(V::LANES).enumerate() {
            let rows = self
                .rows
                .iter()
                .zip(mean.chunks_exact(self.side))
                .zip(taper[..self.side].iter().cycle());
            for (row, ((&offset, mean), &height)) in rows.enumerate() {
                let first = k * self.patch_step + row * self.side * self.pixel_step;
                let (mut columns, weight) = ([V::splat(0.0); 8], weight * V::splat(height));
                for (i, column) in columns.iter_mut().enumerate() {
                    if i < mean.len() {
                        // SAFETY: `check` covers the last pixel of the last patch.
                        *column = (unsafe { *matrix.get_unchecked(first + i * self.pixel_step) }
                            + mean[i])
                            * (weight * V::splat(taper[i]));
                    }
                }
                let target = sums.as_mut_ptr();
                for (i, pixels) in V::transpose(columns).into_iter().enumerate() {
                    // SAFETY: `check` covers the last row of each patch.
                    unsafe { pixels.add_octets(|h| target.add(corners[8 * h + i] + offset)) };
                }
            }
        }
    }
}
