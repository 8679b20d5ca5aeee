//! The detection step of greedy recovery.

use crate::error::Result;
use crate::operators::{Operator, Scratch};
use crate::simd::Real;

/// De-chirps and transforms `residual` for every block into `correlations`, and returns the
/// [`largest`] entries outside `support`.
pub fn detect<T: Real>(
    operator: &impl Operator,
    residual: &[T],
    support: &[usize],
    count: usize,
    correlations: &mut [T],
    scratch: &mut Scratch,
) -> Result<Vec<usize>> {
    operator.adjoint(residual, correlations, scratch)?;
    for &index in support {
        if let Some(correlation) = correlations.get_mut(index) {
            *correlation = T::zero();
        }
    }
    Ok(largest(correlations, count, T::zero()))
}

/// The ascending indices of the `count` entries of greatest magnitude, among those above `floor`.
/// Ties go to the lower index.
pub fn largest<T: Real>(values: &[T], count: usize, mut floor: T) -> Vec<usize> {
    let count = count.min(values.len());
    if count == 0 {
        return Vec::new();
    }
    let mut kept: Vec<(T, usize)> = Vec::with_capacity(2 * count + 16);
    let trim = |kept: &mut Vec<(T, usize)>| {
        let order = |a: &(T, usize), b: &(T, usize)| {
            f64::total_cmp(&b.0.into(), &a.0.into()).then(a.1.cmp(&b.1))
        };
        let least = kept.select_nth_unstable_by(count - 1, order).1.0;
        kept.truncate(count);
        least
    };
    for (chunk, start) in values.chunks(16).zip((0..).step_by(16)) {
        if chunk.iter().fold(false, |any, value| any | (value.abs() > floor)) {
            kept.extend(
                chunk.iter().map(|value| value.abs()).zip(start..).filter(|entry| entry.0 > floor),
            );
            if kept.len() >= 2 * count {
                floor = trim(&mut kept);
            }
        }
    }
    if kept.len() > count {
        trim(&mut kept);
    }
    let mut indices: Vec<usize> = kept.into_iter().map(|entry| entry.1).collect();
    indices.sort_unstable();
    indices
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{integers, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn largest_agrees_with_a_full_sort(len in 0usize..300, count in 0usize..40, seed: u64) {
            let values = integers::<f32>(len, seed);
            let mut expected: Vec<usize> = (0..len).filter(|&i| values[i].abs() > 1.0).collect();
            expected.sort_by(|&a, &b| values[b].abs().total_cmp(&values[a].abs()));
            expected.truncate(count);
            expected.sort_unstable();
            prop_assert_eq!(largest(&values, count, 1.0), expected);
        }
    }
}
