//! Second-order Reed-Muller codewords.

use crate::error::{Result, ensure};
use crate::forms::Form;
use crate::signs::Signs;
use num_complex::Complex;

const MAX_CODEWORD_BITS: usize = 26;

/// The unit-norm codeword (−1)^wt(b) · n^(−1/2) · i^((2b + Pa)ᵀa), for P = `form` and
/// b = `frequency`. Bit k of an entry's index is a_k.
pub fn complex_codeword(form: &Form, frequency: u32) -> Result<Vec<Complex<f64>>> {
    let diagonal = diagonal(form);
    let powers = [Complex::ONE, Complex::I, -Complex::ONE, -Complex::I];
    let entries = real_part_of_phase(form, frequency)?.zip(0u32..);
    Ok(entries.map(|(entry, a)| powers[(a & diagonal).count_ones() as usize % 4] * entry).collect())
}

/// As [`complex_codeword`], for a form with zero diagonal, whose codewords are real.
pub fn real_codeword(form: &Form, frequency: u32) -> Result<Vec<f64>> {
    ensure!(diagonal(form) == 0, "only a form with zero diagonal has real codewords");
    Ok(real_part_of_phase(form, frequency)?.collect())
}

fn diagonal(form: &Form) -> u32 {
    form.rows().iter().enumerate().fold(0, |bits, (i, row)| bits | row & 1 << i)
}

/// The codeword with the form's diagonal left out.
fn real_part_of_phase(form: &Form, frequency: u32) -> Result<impl Iterator<Item = f64>> {
    let bits = form.rows().len();
    ensure!(
        bits <= MAX_CODEWORD_BITS,
        "a codeword of 2^{bits} entries is past the limit of 2^{MAX_CODEWORD_BITS}"
    );
    let len = 1usize << bits;
    ensure!((frequency as usize) < len, "b must be from 0 to {}, not {frequency}", len - 1);
    let signs = Signs::quadratic(form, frequency);
    let entry = (1.0 - 2.0 * f64::from(frequency.count_ones() % 2)) / (len as f64).sqrt();
    Ok((0..len).map(move |a| if signs.is_negative(a) { -entry } else { entry }))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::forms::DelsarteGoethals;
    use crate::testing::{parity_sign, seeded};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn codewords_follow_the_formula(size in 1usize..=9, zero_diagonal: bool, index: u64, b: u32) {
            let set = DelsarteGoethals::new(size, 0, zero_diagonal).unwrap();
            let (form, b) = (set.get(index % (1 << set.index_bits())).unwrap(), b >> (32 - size));
            let codeword = complex_codeword(&form, b).unwrap();
            let scale = parity_sign(b as usize) / f64::from(1 << size).sqrt();
            for (entry, a) in codeword.iter().zip(0u32..) {
                let rows = (0..size).filter(|i| a >> i & 1 == 1).map(|i| form.rows()[i]);
                let power = rows.map(|row| (row & a).count_ones()).sum::<u32>() + 2 * (a & b).count_ones();
                prop_assert!((entry - Complex::I.powu(power) * scale).norm() < 1e-15);
            }
            if zero_diagonal {
                let real: Vec<f64> = codeword.iter().map(|entry| entry.re).collect();
                prop_assert_eq!(real_codeword(&form, b).unwrap(), real);
            }
        }
    }
}
