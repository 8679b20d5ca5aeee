//! How busy the surroundings of each wavelet coefficient are, the coefficient itself left out.

use super::{Band, Guide};
use std::ops::Range;

/// The weight of each of the 8 nearest neighbours, beyond their share of `WIDE`.
const NEAR: f32 = 0.125;
/// The weight of each of the 24 neighbours in the 5×5 square.
const WIDE: f32 = 0.1;
/// The weight of each of the 3×3 coefficients at the same place in a sibling band.
const SIBLING: f32 = 0.014;
/// The same in the parent band.
const PARENT: f32 = 0.005;
/// The same in the same band of another channel.
const GUIDE: f32 = 0.04;
/// What the very same coefficient of another channel adds to that.
const TWIN: f32 = 0.2;

/// Writes, for these rows of a band, the logarithm of the neighbours' energy over `variance`, in
/// eighths of an octave. Bands wrap around, as the periodic wavelet transform does.
#[inline(always)]
pub fn write_codes(
    values: &[f32],
    guides: &[Guide],
    bands: &[Band],
    band: &Band,
    rows: Range<usize>,
    variance: f32,
    codes: &mut [u8],
) {
    let width = band.columns;
    let mut memory = vec![0f32; 4 * (width + 4)];
    let (centre, rest) = memory.split_at_mut(width + 4);
    let (near, rest) = rest.split_at_mut(width + 4);
    let (far, coarse) = rest.split_at_mut(width + 4);
    for (row, codes) in rows.zip(codes.chunks_mut(width)) {
        // Column sums, as they count for the coefficient's own column, the next, and the one after.
        let [a, b, own, c, d] = [-2, -1, 0, 1, 2].map(|step| &band.row(values, row, step)[..width]);
        let (centres, nears, fars) =
            (&mut centre[..width], &mut near[2..][..width], &mut far[2..][..width]);
        centres.fill(0.0);
        for &sibling in &band.siblings {
            add_column_sums(values, &bands[sibling], row, SIBLING, centres);
        }
        for guide in guides {
            add_column_sums(guide.values, band, row, GUIDE * guide.weight, centres);
        }
        for x in 0..width {
            let (inner, outer, own) =
                (b[x] * b[x] + c[x] * c[x], a[x] * a[x] + d[x] * d[x], own[x] * own[x]);
            centres[x] += (NEAR + WIDE) * inner + WIDE * outer;
            nears[x] = centres[x] + (NEAR + WIDE) * own;
            fars[x] = WIDE * (inner + outer + own);
        }
        for guide in guides {
            for (sum, twin) in centres.iter_mut().zip(band.row(guide.values, row, 0)) {
                *sum += TWIN * guide.weight * twin * twin;
            }
        }
        if let Some(parent) = band.parent.map(|parent| &bands[parent]) {
            let span = parent.columns.min(width);
            coarse.fill(0.0);
            add_column_sums(values, parent, row / 2, PARENT, &mut coarse[2..][..span]);
            wrap(coarse, span);
            let sums = coarse[1..].iter().zip(&coarse[2..]).zip(&coarse[3..]);
            for (pair, ((left, middle), right)) in
                centres.as_chunks_mut::<2>().0.iter_mut().zip(sums)
            {
                let sum = left + middle + right;
                *pair = [pair[0] + sum, pair[1] + sum];
            }
        }
        wrap(near, width);
        wrap(far, width);
        let [left, right] = [&near[1..][..width], &near[3..][..width]];
        let [far_left, far_right] = [&far[..width], &far[4..][..width]];
        let (codes, scale) = (&mut codes[..width], variance.recip());
        for x in 0..width {
            let energy = (centres[x] + left[x] + right[x] + far_left[x] + far_right[x]) * scale;
            codes[x] = ((energy.to_bits() >> 20) as i32 - (124 << 3)).clamp(0, 255) as u8;
        }
    }
}

/// Adds the weighted energy of the three rows around `row`, column by column.
#[inline(always)]
fn add_column_sums(values: &[f32], band: &Band, row: usize, weight: f32, sums: &mut [f32]) {
    let [above, level, below] = [-1, 0, 1].map(|step| band.row(values, row, step));
    for (((sum, a), b), c) in sums.iter_mut().zip(above).zip(level).zip(below) {
        *sum += weight * (a * a + b * b + c * c);
    }
}

/// Fills the two cells on each side of `width` values with the other end's.
#[inline(always)]
fn wrap(padded: &mut [f32], width: usize) {
    for i in 0..2 {
        padded[1 - i] = padded[width + 1 - i];
        padded[width + 2 + i] = padded[2 + i];
    }
}
