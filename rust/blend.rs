//! The linear combinations between the steps of message passing.

use crate::error::{Result, ensure};
use crate::simd::vectorized;
use rayon::prelude::*;

const TASK_VALUES: usize = 1 << 14;

/// Sets `target` to a·target + b·first + c·second, with one `[a, b, c]` for each of the equal
/// blocks that the arrays are cut into.
pub fn blend(
    target: &mut [f32],
    first: &[f32],
    second: &[f32],
    weights: &[[f32; 3]],
) -> Result<()> {
    let len = target.len();
    ensure!(
        len > 0 && first.len() == len && second.len() == len && len.is_multiple_of(weights.len()),
        "the arrays must be equally long, and divide into {} blocks",
        weights.len()
    );
    let block_len = len / weights.len();
    let blocks = target.par_chunks_mut(block_len).with_min_len(TASK_VALUES.div_ceil(block_len));
    blocks.enumerate().for_each(|(block, target)| {
        let [a, b, c] = weights[block];
        target.par_chunks_mut(TASK_VALUES).enumerate().for_each(|(task, target)| {
            let start = block * block_len + task * TASK_VALUES;
            vectorized(
                #[inline(always)]
                || {
                    for ((value, first), second) in
                        target.iter_mut().zip(&first[start..]).zip(&second[start..])
                    {
                        *value = a * *value + b * first + c * second;
                    }
                },
            );
        });
    });
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn each_block_has_its_own_weights() {
        let mut target = [1.0, 2.0, 3.0, 4.0];
        super::blend(&mut target, &[10.0; 4], &[100.0; 4], &[[1.0, 1.0, 0.0], [2.0, 0.0, 1.0]])
            .unwrap();
        assert_eq!(target, [11.0, 12.0, 106.0, 108.0]);
    }
}
