//! Block matching: the nearest patches to each reference.

use super::Search;
use super::tile::Tile;
use crate::simd::{Octets, OctetsKernel};

/// Candidates are taken in runs of this many columns.
const RUN: usize = 32;
/// Sums that are formed side by side, to hide each other's latency.
const SUMS: usize = 8;
/// The low bits of a distance give way to the candidate's index, so that one number sorts both.
const INDEX_BITS: u32 = 13;
/// Minima are kept over this many sets of candidates, to bound the distances that matter.
const BUCKETS: usize = 128;
/// Larger than any distance that matters, and finite with any index in its low bits.
const FAR: f32 = 1e30;

pub struct Matching<'a> {
    pub tile: &'a mut Tile,
    pub guide: &'a [f32],
    pub search: Search,
}

impl OctetsKernel for Matching<'_> {
    #[inline(always)]
    fn run<V: Octets>(self) {
        let Self { tile, guide, search } = self;
        let Search { side, count, reach, .. } = search;
        let (pitch, stripe) = (tile.pitch(), (2 * reach).next_multiple_of(RUN));
        let (vectors, tall) = (stripe / V::LANES, SUMS * V::LANES / RUN);
        let mut distances = vec![V::splat(0.0); (2 * reach + tall) * vectors];
        let patch_rows = tile.patch_rows(side, guide.len());
        let offsets: Vec<usize> = patch_rows.into_iter().flat_map(|row| row..row + side).collect();
        let (mut keys, mut pixels) = (Vec::new(), vec![V::splat(0.0); offsets.len()]);
        tile.corners.reserve_exact(tile.references[0].len() * tile.references[1].len() * count);
        for &top in &tile.references[0] {
            let rows =
                top.saturating_sub(reach)..(top + reach + 1).min(tile.window[0].len() - side + 1);
            for &left in &tile.references[1] {
                let columns =
                    left.saturating_sub(reach)..(left + reach).min(tile.window[1].len() - side + 1);
                for (pixel, offset) in pixels.iter_mut().zip(&offsets) {
                    *pixel = V::splat(guide[top * pitch + left + offset]);
                }
                for (row, distances) in
                    rows.clone().step_by(tall).zip(distances.chunks_exact_mut(tall * vectors))
                {
                    for (run, column) in columns.clone().step_by(RUN).enumerate() {
                        let sums =
                            run_distances(&guide[row * pitch + column..], pitch, &offsets, &pixels);
                        for (i, sum) in sums.into_iter().enumerate() {
                            let (down, right) = (i * V::LANES / RUN, i * V::LANES % RUN);
                            distances[down * vectors + (run * RUN + right) / V::LANES] = sum;
                        }
                    }
                }
                let distances = &mut distances[..rows.len() * vectors];
                if columns.len() < stripe {
                    for row in bytemuck::cast_slice_mut::<V, f32>(distances).chunks_mut(stripe) {
                        row[columns.len()..].fill(FAR);
                    }
                }
                // A reference always belongs to its own group, so that every pixel is covered.
                let own = (top - rows.start) * stripe + left - columns.start;
                bytemuck::cast_slice_mut::<V, f32>(distances)[own] = FAR;
                nearest(distances, count - 1, &mut keys);
                tile.corners.push((top * pitch + left) as u16);
                for key in &keys {
                    let index = (key & ((1 << INDEX_BITS) - 1)) as usize;
                    let (down, right) = (index / stripe, index % stripe);
                    let corner = (rows.start + down) * pitch + columns.start + right;
                    tile.corners.push(if right < columns.len() {
                        corner
                    } else {
                        top * pitch + left
                    } as u16);
                }
            }
        }
    }
}

/// The squared distances from a reference to the patches whose corners are the first `RUN` pixels of
/// the first few rows. `offsets` ascend.
#[inline(always)]
fn run_distances<V: Octets>(
    guide: &[f32],
    pitch: usize,
    offsets: &[usize],
    pixels: &[V],
) -> [V; SUMS] {
    let start = |i: usize| i * V::LANES / RUN * pitch + i * V::LANES % RUN;
    assert!(offsets[offsets.len() - 1] + start(SUMS - 1) + V::LANES <= guide.len());
    let mut sums = [V::splat(0.0); SUMS];
    for (offset, &pixel) in offsets.iter().zip(pixels) {
        for (i, sum) in sums.iter_mut().enumerate() {
            // SAFETY: the assertion covers the last vector of the last pixel.
            let difference = pixel - unsafe { V::load(guide.as_ptr().add(offset + start(i))) };
            *sum = difference.mul_add(difference, *sum);
        }
    }
    for sum in &mut sums {
        *sum = sum.min(V::splat(FAR));
    }
    sums
}

/// Leaves in `keys` the `count` least distances, ascending, each with its index in its low bits.
#[inline(always)]
fn nearest<V: Octets>(distances: &[V], count: usize, keys: &mut Vec<u32>) {
    // The count-th least of the buckets' minima is an upper bound, and seldom a loose one.
    let minima = &mut [V::splat(FAR); BUCKETS / 8][..BUCKETS / V::LANES];
    for distances in distances.chunks(minima.len()) {
        for (least, &distance) in minima.iter_mut().zip(distances) {
            *least = least.min(distance);
        }
    }
    let minima: &mut [u32] = bytemuck::cast_slice_mut(minima);
    let bound = V::splat(f32::from_bits(*minima.select_nth_unstable(count).1));
    keys.clear();
    let bits: &[u32] = bytemuck::cast_slice(distances);
    for (distances, start) in distances.chunks(64 / V::LANES).zip((0..).step_by(64)) {
        let mut mask = 0u64;
        for (i, distance) in distances.iter().enumerate() {
            mask |= u64::from(distance.at_most(bound)) << (V::LANES * i);
        }
        while mask != 0 {
            let index = start + mask.trailing_zeros();
            keys.push(bits[index as usize] >> INDEX_BITS << INDEX_BITS | index);
            mask &= mask - 1;
        }
    }
    keys.sort_unstable();
    keys.truncate(count);
}
