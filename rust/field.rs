//! Arithmetic in GF(2^m).

use crate::error::{Result, ensure};

/// GF(2^m) on the basis 1, x, x², …: bit i of an element is its coefficient of x^i.
///
/// The modulus is the irreducible polynomial of degree m with constant term 1 that is least when
/// read as a binary number. Stored sensors depend on that choice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Field {
    degree: usize,
    modulus: u64,
    /// Bit i is the trace of x^i.
    traces: u32,
}

impl Field {
    /// The field of 2^`degree` elements, for a degree from 1 to 32.
    pub fn new(degree: usize) -> Result<Self> {
        ensure!(
            (1..=32).contains(&degree),
            "the field's degree must be from 1 to 32, not {degree}"
        );
        let mut field = Self { degree, modulus: (1 << degree) | 1, traces: 0 };
        while !field.modulus_is_irreducible() {
            field.modulus += 2;
        }
        for i in 0..degree {
            let trace = (0..degree).fold(0, |sum, k| sum ^ field.frobenius(1 << i, k));
            field.traces |= trace << i;
        }
        Ok(field)
    }

    /// Ben-Or's test: no factor in common with x^(2^k) + x for any k up to half the degree.
    fn modulus_is_irreducible(&self) -> bool {
        (1..=self.degree / 2).all(|k| gcd(self.modulus, u64::from(self.frobenius(2, k) ^ 2)) == 1)
    }

    /// The m of GF(2^m).
    pub fn degree(&self) -> usize {
        self.degree
    }

    /// The field polynomial, with bit i its coefficient of x^i.
    pub fn modulus(&self) -> u64 {
        self.modulus
    }

    /// The product of two elements.
    pub fn multiply(&self, left: u32, right: u32) -> u32 {
        let mut product = 0u64;
        for bit in (0..self.degree).rev() {
            product <<= 1;
            product ^= self.modulus * (product >> self.degree & 1);
            product ^= u64::from(left) * u64::from(right >> bit & 1);
        }
        product as u32
    }

    /// The element squared `times` times.
    pub fn frobenius(&self, element: u32, times: usize) -> u32 {
        (0..times).fold(element, |power, _| self.multiply(power, power))
    }

    /// The trace down to GF(2).
    pub fn trace(&self, element: u32) -> bool {
        (element & self.traces).count_ones() % 2 == 1
    }
}

/// The greatest common divisor of two polynomials over GF(2).
fn gcd(mut left: u64, mut right: u64) -> u64 {
    while right != 0 {
        while left != 0 && left.ilog2() >= right.ilog2() {
            left ^= right << (left.ilog2() - right.ilog2());
        }
        (left, right) = (right, left);
    }
    left
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::seeded;
    use proptest::prelude::*;

    #[test]
    fn moduli_are_the_tabulated_ones() {
        for (degree, modulus) in [(1, 3), (2, 7), (3, 0xB), (5, 0x25), (8, 0x11B), (15, 0x8003)] {
            assert_eq!(Field::new(degree).unwrap().modulus(), modulus);
        }
        assert!(Field::new(0).is_err() && Field::new(33).is_err());
    }

    #[test]
    fn small_fields_have_inverses_and_a_balanced_trace() {
        for degree in 1..=8 {
            let (field, size) = (Field::new(degree).unwrap(), 1u32 << degree);
            assert!((1..size).all(|a| (1..size).any(|b| field.multiply(a, b) == 1)));
            assert_eq!((0..size).filter(|&a| field.trace(a)).count() as u32, size / 2);
        }
    }

    proptest! {
        #![proptest_config(seeded())]
        #[test]
        fn field_laws_hold(degree in 1usize..=32, elements in any::<[u32; 3]>()) {
            let field = Field::new(degree).unwrap();
            let [a, b, c] = elements.map(|element| element >> (32 - degree));
            let times = |left, right| field.multiply(left, right);
            prop_assert_eq!(times(times(a, b), c), times(a, times(c, b)));
            prop_assert_eq!(times(a, b ^ c), times(a, b) ^ times(a, c));
            prop_assert_eq!(field.frobenius(a, degree), a);
            prop_assert_eq!(field.trace(times(a, a)), field.trace(a));
        }
    }
}
