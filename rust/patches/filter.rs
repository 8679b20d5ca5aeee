//! The group filter: eight groups at a time, one in each lane.

use super::Shrinkage;
use super::algebra::{Fill, Product, Strided, sharpen, wiener_loss};
use super::tile::Tile;
use crate::simd::{Octet, OctetKernel};

/// Filters a tile's groups, and adds the weighted patches to `sums` and their weights to `cover`.
pub struct Filtering<'a> {
    pub tile: &'a Tile,
    pub side: usize,
    /// The patches stored for each group.
    pub stored: usize,
    pub shrinkage: Shrinkage,
    pub noisy: &'a [f32],
    pub pilot: Option<&'a [f32]>,
    pub sums: &'a mut [f32],
    pub cover: &'a mut [f32],
}

impl OctetKernel for Filtering<'_> {
    #[inline(always)]
    fn run<V: Octet>(self) {
        let Self { tile, side, stored, shrinkage, noisy, pilot, sums, cover } = self;
        let (size, count, pitch) = (side * side, shrinkage.count.min(stored), tile.pitch());
        let zero = V::splat(0.0);
        let [mut patches, mut clean] = [(); 2].map(|_| vec![zero; count * size + 8]);
        let [mut loss, mut square, mut factor] = [(); 3].map(|_| vec![zero; size * size]);
        let (mut mean, mut corners) = (vec![zero; size], vec![[0; 8]; count]);
        let window = taper(side, shrinkage.taper);
        for groups in tile.corners.chunks(8 * stored) {
            let lanes = groups.len() / stored;
            for (k, corners) in corners.iter_mut().enumerate() {
                *corners = std::array::from_fn(|lane| {
                    usize::from(groups[lane.min(lanes - 1) * stored + k])
                });
            }
            gather(pilot.unwrap_or(noisy), pitch, side, &corners, &mut patches, &mut mean);
            let (left, right) =
                (Strided { entries: &patches, steps: [1, size] }, &patches[..count * size]);
            let scale = V::splat(1.0 / count as f32);
            Product { left, right, width: size, scale, retain: None, fill: Fill::Lower }
                .write(&mut loss);
            wiener_loss(&mut loss, size, shrinkage.variance, &mut square);
            for _ in 0..shrinkage.sharpenings {
                sharpen(&mut loss, size, &mut square, &mut factor);
            }
            if pilot.is_some() {
                gather(noisy, pitch, side, &corners, &mut patches, &mut mean);
            }

            // A group that keeps few directions keeps little noise, and counts for more.
            let mut kept = V::splat(size as f32 + shrinkage.weight_floor);
            for i in 0..size {
                kept = kept - loss[i * size + i];
                loss[i * size + i] = loss[i * size + i] - V::splat(1.0);
            }
            let mut weights = kept.max(V::splat(0.5)).recip().lanes();
            weights[lanes..].fill(0.0);
            let left = Strided { entries: &patches, steps: [size, 1] };
            Product {
                left,
                right: &loss,
                width: size,
                scale: V::splat(-1.0),
                retain: None,
                fill: Fill::All,
            }
            .write(&mut clean[..count * size]);
            for (k, (patch, corners)) in clean.chunks_exact(size).zip(&corners).enumerate() {
                let weight =
                    V::read(&weights) * V::splat(1.0 / (1.0 + shrinkage.rank_decay * k as f32));
                scatter(patch, &mean, weight, &window, pitch, corners, sums);
                for (&corner, weight) in corners.iter().zip(weight.lanes()) {
                    cover[corner] += weight;
                }
            }
        }
        for step in [1, pitch] {
            let corners = cover.to_vec();
            cover.fill(0.0);
            for (i, &weight) in window.iter().enumerate() {
                for (cover, corner) in cover[i * step..].iter_mut().zip(&corners) {
                    *cover += weight * corner;
                }
            }
        }
    }
}

/// Weights along one side of a patch: a parabola that falls by `depth` at the ends.
fn taper(side: usize, depth: f32) -> Vec<f32> {
    let half = (side - 1) as f32 / 2.0;
    (0..side).map(|i| 1.0 - depth * (i as f32 / half - 1.0).powi(2)).collect()
}

/// Reads the patches of eight groups into the lanes, less their `mean`.
#[inline(always)]
fn gather<V: Octet>(
    window: &[f32],
    pitch: usize,
    side: usize,
    corners: &[[usize; 8]],
    patches: &mut [V],
    mean: &mut [V],
) {
    let size = side * side;
    for (k, corners) in corners.iter().enumerate() {
        assert!(corners.iter().all(|corner| corner + (side - 1) * pitch + 8 <= window.len()));
        for row in 0..side {
            let mut rows = [V::splat(0.0); 8];
            for (pixels, corner) in rows.iter_mut().zip(corners) {
                // SAFETY: the assertion covers the last row of each patch.
                *pixels = unsafe { V::load(window.as_ptr().add(corner + row * pitch)) };
            }
            // The columns past the patch's side are overwritten by its next row.
            patches[k * size + row * side..][..8].copy_from_slice(&V::transpose(rows));
        }
    }
    let patches = &mut patches[..corners.len() * size];
    mean.fill(V::splat(0.0));
    let share = V::splat(1.0 / corners.len() as f32);
    for patch in patches.chunks_exact(size) {
        for (mean, pixel) in mean.iter_mut().zip(patch) {
            *mean = pixel.mul_add(share, *mean);
        }
    }
    for patch in patches.chunks_exact_mut(size) {
        for (pixel, &mean) in patch.iter_mut().zip(&*mean) {
            *pixel = *pixel - mean;
        }
    }
}

/// Adds one patch of each of eight groups, with its mean put back, to `sums`.
#[inline(always)]
fn scatter<V: Octet>(
    patch: &[V],
    mean: &[V],
    weight: V,
    window: &[f32],
    pitch: usize,
    corners: &[usize; 8],
    sums: &mut [f32],
) {
    let side = window.len();
    assert!(corners.iter().all(|corner| corner + (side - 1) * pitch + 8 <= sums.len()));
    let mut across = [0.0; 8];
    across[..side].copy_from_slice(window);
    for (row, (pixels, mean)) in patch.chunks_exact(side).zip(mean.chunks_exact(side)).enumerate() {
        let mut columns = [V::splat(0.0); 8];
        for (i, column) in columns.iter_mut().enumerate() {
            if i < side {
                *column = (pixels[i] + mean[i]) * weight;
            }
        }
        let taper = V::read(&across) * V::splat(window[row]);
        for (pixels, corner) in V::transpose(columns).into_iter().zip(corners) {
            // SAFETY: the assertion covers the last row of each patch.
            unsafe {
                let target = sums.as_mut_ptr().add(corner + row * pitch);
                pixels.mul_add(taper, V::load(target)).store(target);
            }
        }
    }
}
