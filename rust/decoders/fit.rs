//! Least squares on a few explicit columns, by Gram-Schmidt.

use super::{Columns, Decoded, EXACT_SHARE, Outcome, Value};

/// A unit column with less energy than this outside a span lies in it.
const DEPENDENT: f64 = 1e-9;

pub fn energy(values: &[Value]) -> f64 {
    values.iter().map(Value::norm_sqr).sum()
}

/// Takes the part along the unit vector `direction` out of `values`, and returns its weight.
pub fn remove(values: &mut [Value], direction: &[Value]) -> Value {
    let weight: Value =
        direction.iter().zip(&*values).map(|(unit, value)| unit.conj() * value).sum();
    values.iter_mut().zip(direction).for_each(|(value, unit)| *value -= weight * unit);
    weight
}

/// Scales what is left of a column to unit norm and returns the old norm, unless nothing is left.
pub fn normalise(values: &mut [Value]) -> Option<f64> {
    let norm = Some(energy(values)).filter(|&energy| energy > DEPENDENT)?.sqrt();
    values.iter_mut().for_each(|value| *value /= norm);
    Some(norm)
}

/// The QR factors of the columns on a support, and what they leave of the measurements.
pub struct Fit<'a> {
    matrix: &'a dyn Columns,
    measured: &'a [Value],
    pub support: Vec<usize>,
    pub residual: Vec<Value>,
    directions: Vec<Vec<Value>>,
    /// The columns of R, each down to its diagonal.
    triangle: Vec<Vec<Value>>,
    projections: Vec<Value>,
}

impl<'a> Fit<'a> {
    pub fn new(matrix: &'a dyn Columns, measured: &'a [Value], support: &[usize]) -> Self {
        let mut fit = Self {
            matrix,
            measured,
            support: Vec::new(),
            residual: measured.to_vec(),
            directions: Vec::new(),
            triangle: Vec::new(),
            projections: Vec::new(),
        };
        for &index in support {
            fit.add(index);
        }
        fit
    }

    /// Adds a column, unless it depends on the others.
    pub fn add(&mut self, index: usize) -> bool {
        let mut column = self.matrix.column(index);
        let mut weights: Vec<Value> =
            self.directions.iter().map(|direction| remove(&mut column, direction)).collect();
        let Some(norm) = normalise(&mut column) else { return false };
        weights.push(norm.into());
        self.projections.push(remove(&mut self.residual, &column));
        self.support.push(index);
        self.directions.push(column);
        self.triangle.push(weights);
        true
    }

    pub fn left(&self) -> f64 {
        energy(&self.residual)
    }

    pub fn is_exact(&self) -> bool {
        self.left() <= EXACT_SHARE * energy(self.measured)
    }

    /// The fit without the entries whose energy is under `ratio` times the residual's in one row.
    pub fn pruned(self, ratio: f64) -> Self {
        let free = (self.measured.len() - self.support.len()).max(1) as f64;
        let floor = (ratio * self.left() / free).max(1e-6 * EXACT_SHARE * energy(self.measured));
        let entries = self.support.iter().zip(self.values());
        let kept: Vec<usize> =
            entries.filter(|entry| entry.1.norm_sqr() > floor).map(|entry| *entry.0).collect();
        if kept.len() == self.support.len() {
            return self;
        }
        Self::new(self.matrix, self.measured, &kept)
    }

    /// Whether two entries are equally large. Sums of codewords lie on a lattice, where they can
    /// have several short spellings; values in general position have only one.
    pub fn has_ties(&self) -> bool {
        let mut sizes: Vec<f64> = self.values().iter().map(Value::norm_sqr).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.windows(2).any(|pair| pair[0] > (1.0 - 1e-6) * pair[1])
    }

    pub fn finish(self, rounds: usize, outcome: Outcome) -> Decoded {
        Decoded { values: self.values(), left: self.left(), support: self.support, rounds, outcome }
    }

    fn values(&self) -> Vec<Value> {
        let mut values = self.projections.clone();
        for (k, column) in self.triangle.iter().enumerate().rev() {
            let value = values[k] / column[k];
            values.iter_mut().zip(column).for_each(|(other, weight)| *other -= weight * value);
            values[k] = value;
        }
        values
    }
}
