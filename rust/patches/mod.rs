//! A denoiser that groups each patch with its nearest neighbours and shrinks the group.
//!
//! Work is cut into fixed tiles that are added up in order, so the result does not depend on the
//! number of threads.

mod algebra;
mod filter;
mod matching;
mod tile;

use crate::error::{Result, ensure};
use crate::simd::Isa;
use filter::Filtering;
use matching::Matching;
use rayon::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use tile::Tile;

/// References along a side of a tile.
const TILE_REFERENCES: usize = 16;
/// Tiles whose sums are held at once.
const BATCH: usize = 128;

/// How patches are grouped.
#[derive(Clone, Copy, Debug)]
pub struct Search {
    /// The side of a patch, from 4 to 8.
    pub side: usize,
    /// The patches in a group, up to 128; fewer if the image has fewer to offer.
    pub count: usize,
    /// The distance between reference patches, at most `side`.
    pub stride: usize,
    /// How far a match may lie from its reference, up to 32.
    pub reach: usize,
    /// The row and column at which the grid of references starts.
    pub offset: [usize; 2],
}

/// How a group is filtered: with covariance C, it loses λ(C + λI)⁻¹ of each centred patch.
#[derive(Clone, Copy, Debug)]
pub struct Shrinkage<'a> {
    /// How many of a group's patches take part, nearest first.
    pub count: usize,
    /// λ.
    pub variance: f32,
    /// Each a in turn replaces the loss B by B + a·B(I − B). The pair (−1, 1) sharpens it.
    pub bends: &'a [f32],
}

/// The groups of similar patches in an image.
#[derive(Clone, Debug)]
pub struct Groups {
    shape: [usize; 2],
    search: Search,
    tiles: Vec<Tile>,
    isa: Isa,
}

impl Groups {
    /// Matches the patches of `guide`, one or more row-major planes that a patch runs through.
    /// Setting `stop` ends the work with an error.
    pub fn new(
        guide: &[f32],
        shape: [usize; 2],
        search: Search,
        stop: &AtomicBool,
    ) -> Result<Self> {
        Self::on(Isa::current(), guide, shape, search, stop)
    }

    fn on(
        isa: Isa,
        guide: &[f32],
        shape: [usize; 2],
        mut search: Search,
        stop: &AtomicBool,
    ) -> Result<Self> {
        let Search { side, count, stride, reach, offset } = search;
        ensure!(
            (4..=8).contains(&side)
                && (1..=128).contains(&count)
                && (1..=side).contains(&stride)
                && (1..=32).contains(&reach),
            "{search:?} is out of range"
        );
        ensure!(
            shape[0].min(shape[1]) >= side,
            "{shape:?} is too small for patches of side {side}"
        );
        count_planes(guide, shape)?;
        search.count = count.min(shape.map(|len| reach.min(len - side + 1)).iter().product());

        let [down, across] = [0, 1].map(|axis| {
            let last = shape[axis] - side;
            let mut starts: Vec<usize> = [0]
                .into_iter()
                .chain((offset[axis] % stride..last).step_by(stride))
                .chain([last])
                .collect();
            starts.dedup();
            let per_tile = starts.len().div_ceil(starts.len().div_ceil(TILE_REFERENCES));
            let span = |starts: &[usize]| {
                let window = starts[0].saturating_sub(reach)
                    ..shape[axis].min(starts[starts.len() - 1] + reach + side);
                (starts.iter().map(|start| start - window.start).collect::<Vec<_>>(), window)
            };
            starts.chunks(per_tile).map(span).collect::<Vec<_>>()
        });
        let pairs = down
            .iter()
            .flat_map(|rows| across.iter().map(move |columns| (rows.clone(), columns.clone())));
        let mut tiles: Vec<Tile> = pairs
            .map(|(rows, columns)| Tile {
                window: [rows.1, columns.1],
                references: [rows.0, columns.0],
                corners: Vec::new(),
            })
            .collect();
        tiles.par_iter_mut().with_max_len(1).try_for_each(|tile| {
            check(stop)?;
            let guide = &tile.cut(guide, shape);
            isa.run_octets(Matching { tile, guide, search });
            Ok(())
        })?;
        Ok(Self { shape, search, tiles, isa })
    }

    /// Filters each group of `noisy` and averages the patches into `clean`. A group's covariance
    /// is taken from `pilot`, or without one from `noisy` itself.
    pub fn filter(
        &self,
        noisy: &[f32],
        pilot: Option<&[f32]>,
        shrinkage: Shrinkage,
        clean: &mut [f32],
        stop: &AtomicBool,
    ) -> Result<()> {
        let (pixels, width) = (self.shape[0] * self.shape[1], self.shape[1]);
        let planes = count_planes(noisy, self.shape)?;
        ensure!(
            clean.len() == noisy.len() && pilot.is_none_or(|pilot| pilot.len() == noisy.len()),
            "the images differ in size"
        );
        ensure!(shrinkage.count > 0 && shrinkage.variance > 0.0, "{shrinkage:?} is out of range");
        let filter = |tile: &Tile| {
            check(stop)?;
            let [mut sums, mut cover] =
                [planes, 1].map(|planes| vec![0.0; planes * tile.window_len()]);
            self.isa.run_octets(Filtering {
                tile,
                side: self.search.side,
                stored: self.search.count,
                shrinkage,
                noisy: &tile.cut(noisy, self.shape),
                pilot: pilot.map(|pilot| tile.cut(pilot, self.shape)).as_deref(),
                sums: &mut sums,
                cover: &mut cover,
            });
            sums.append(&mut cover);
            Ok(sums)
        };
        let mut cover = vec![0.0; pixels];
        clean.fill(0.0);
        for tiles in self.tiles.chunks(BATCH) {
            let windows =
                tiles.par_iter().with_max_len(1).map(filter).collect::<Result<Vec<_>>>()?;
            clean.par_chunks_mut(pixels).chain([&mut cover[..]]).enumerate().for_each(
                |(index, plane)| {
                    for (tile, windows) in tiles.iter().zip(&windows) {
                        tile.add(&windows[index * tile.window_len()..], plane, width);
                    }
                },
            );
        }
        for plane in clean.chunks_mut(pixels) {
            plane.iter_mut().zip(&cover).for_each(|(sum, cover)| *sum /= cover);
        }
        Ok(())
    }
}

fn count_planes(planes: &[f32], shape: [usize; 2]) -> Result<usize> {
    let pixels = shape[0].saturating_mul(shape[1]);
    ensure!(
        !planes.is_empty() && planes.len().is_multiple_of(pixels),
        "{} values are no planes of shape {shape:?}",
        planes.len()
    );
    Ok(planes.len() / pixels)
}

fn check(stop: &AtomicBool) -> Result<()> {
    ensure!(!stop.load(Ordering::Relaxed), "stopped");
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{distance, noise};

    #[test]
    fn every_path_denoises_stripes_alike() {
        let (shape, stop) = ([29, 37], AtomicBool::new(false));
        for (planes, side, count) in [(1, 4, 24), (2, 5, 16)] {
            let truth: Vec<f32> =
                (0..planes * 29 * 37).map(|i| (i % 37 % 5) as f32 * 4.0).collect();
            let noisy: Vec<f32> =
                truth.iter().zip(noise(truth.len(), 0)).map(|(a, b)| a + b).collect();
            let search = Search { side, count, stride: 4, reach: 16, offset: [1, 2] };
            let denoise = |isa| {
                let groups = Groups::on(isa, &noisy, shape, search, &stop).unwrap();
                let (mut pilot, mut clean) = (noisy.clone(), noisy.clone());
                let threshold = Shrinkage { count, variance: 10.0, bends: &[-1.0, 1.0, 1.0, -1.0] };
                groups.filter(&noisy, None, threshold, &mut pilot, &stop).unwrap();
                let wiener = Shrinkage { count, variance: 1.0, bends: &[] };
                groups.filter(&noisy, Some(&pilot), wiener, &mut clean, &stop).unwrap();
                clean
            };
            let results: Vec<_> = Isa::available().into_iter().map(denoise).collect();
            assert!(distance(&results[0], &truth) < 0.15);
            assert!(results.iter().all(|result| distance(result, &results[0]) < 1e-5));
        }
    }

    #[test]
    fn a_raised_flag_stops_the_work() {
        let search = Search { side: 4, count: 8, stride: 4, reach: 8, offset: [0, 0] };
        assert!(Groups::new(&[0.0; 64], [8, 8], search, &AtomicBool::new(true)).is_err());
    }
}
