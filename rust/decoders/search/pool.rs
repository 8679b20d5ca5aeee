//! The columns that a search may choose from, laid out to meet sixteen residuals at once.

use crate::decoders::codewords::Codewords;
use crate::decoders::fit::energy;
use crate::decoders::{Columns, Task, Value};
use crate::error::{Result, ensure};
use crate::hadamard::transform;
use crate::signs::Signs;
use crate::simd::vectorized;

pub const LANES: usize = 16;
type Lanes = [f32; LANES];

/// Explicit columns are multiplied this many at a time, which hides the latency of the sums.
const GROUP: usize = 4;
const MAX_EXPLICIT_ENTRIES: usize = 1 << 24;
/// What a column costs inside a transformed block, in products with one row.
const TRANSFORM_WORK: usize = 10;

/// The weight of each column, or none if all are equal.
pub struct Prior<'a> {
    weights: Option<&'a [f64]>,
    columns: usize,
    total: f64,
    /// The weights summed by their binary exponent.
    octaves: Vec<f64>,
}

fn octave(weight: f64) -> usize {
    (weight.to_bits() >> 52 & 0x7FF) as usize
}

impl<'a> Prior<'a> {
    pub fn new(weights: Option<&'a [f64]>, columns: usize) -> Result<Self> {
        let (mut octaves, mut total) = (vec![0.0; 0x800], columns as f64);
        if let Some(weights) = weights {
            ensure!(weights.len() == columns, "the prior needs one weight for each column");
            ensure!(weights.iter().all(|&weight| weight >= 0.0), "a prior weight is negative");
            for run in weights.chunk_by(|&a, &b| octave(a) == octave(b)) {
                octaves[octave(run[0])] += run.iter().sum::<f64>();
            }
            total = octaves.iter().sum();
            ensure!(total > 0.0 && total.is_finite(), "the prior needs a finite sum above zero");
        }
        Ok(Self { weights, columns, total, octaves })
    }

    /// The log of a column's share of the weight.
    pub fn log(&self, column: usize) -> f64 {
        (self.weights.map_or(1.0, |weights| weights[column]) / self.total).ln()
    }

    /// The columns that remain when the lightest, up to this share of the weight, are left out.
    fn likely(&self, omitted: f64) -> Vec<usize> {
        let Some(weights) = self.weights else { return (0..self.columns).collect() };
        let mut sum = 0.0;
        let negligible = |weight: &&f64| {
            sum += **weight;
            sum <= omitted * self.total
        };
        let first = self.octaves.iter().take_while(negligible).count();
        (0..self.columns).filter(|&i| octave(weights[i]) >= first && weights[i] > 0.0).collect()
    }
}

enum Layout<'a> {
    /// Whole Reed-Muller blocks by their modulations, each met with one transform.
    Blocks(&'a Codewords, Vec<Signs>),
    /// The entries of each column in turn, with real and imaginary parts if they are complex.
    Explicit(Vec<f32>),
}

pub struct Pool<'a> {
    columns: Vec<usize>,
    log_priors: Vec<f32>,
    layout: Layout<'a>,
    /// The real numbers that a residual is laid out in.
    height: usize,
}

/// A column that may extend the support behind one of the residuals.
pub struct Match {
    pub cost: f32,
    pub residual: usize,
    pub column: usize,
}

impl<'a> Pool<'a> {
    pub fn new(
        matrix: &dyn Columns,
        codewords: Option<&'a Codewords>,
        prior: &Prior,
        omitted: f64,
        task: Task,
    ) -> Result<Self> {
        let mut columns = prior.likely(omitted);
        let mut height = matrix.shape().0 * if matrix.is_real() { 1 } else { 2 };
        let explicit = columns.len() * height;
        let mut layout = Layout::Explicit(Vec::new());
        if let Some(codewords) = codewords {
            let bits = codewords.bits;
            let mut blocks: Vec<usize> = columns.iter().map(|column| column >> bits).collect();
            blocks.dedup();
            if explicit > MAX_EXPLICIT_ENTRIES.min(TRANSFORM_WORK * (blocks.len() << bits)) {
                let modulation = |&block| task.proceed().map(|()| codewords.modulation(block));
                let modulations = blocks.iter().map(modulation).collect::<Result<_>>()?;
                let whole = blocks.iter().flat_map(|&block| block << bits..(block + 1) << bits);
                columns = whole.take_while(|&column| column < prior.columns).collect();
                (layout, height) = (Layout::Blocks(codewords, modulations), 1 << bits);
            }
        }
        if let Layout::Explicit(entries) = &mut layout {
            for &index in &columns {
                task.proceed()?;
                let column = matrix.column(index);
                entries.extend(column.iter().map(|entry| entry.re as f32));
                if !matrix.is_real() {
                    entries.extend(column.iter().map(|entry| entry.im as f32));
                }
            }
            entries.resize(columns.len().next_multiple_of(GROUP) * height, 0.0);
        }
        let log_priors = columns.iter().map(|&column| prior.log(column) as f32).collect();
        Ok(Self { columns, log_priors, layout, height })
    }

    pub fn len(&self) -> usize {
        self.columns.len()
    }

    /// The operations that it takes to meet one real residual.
    pub fn work(&self) -> usize {
        self.len() * if let Layout::Blocks(..) = self.layout { TRANSFORM_WORK } else { self.height }
    }

    /// For each column, the factor on the residual energy that weighs as much as its prior.
    pub fn handicaps(&self, power: f64) -> Vec<f32> {
        let top = self.log_priors.iter().copied().fold(f32::MIN, f32::max);
        self.log_priors.iter().map(|log| ((top - log) / power as f32).exp()).collect()
    }

    /// The `count` cheapest pairs of a residual and a column. The cost of a pair is the share of
    /// the residual's energy that the column leaves, times the handicaps of both.
    pub fn scan(
        &self,
        residuals: &[(&[Value], f64)],
        parts: usize,
        handicaps: &[f32],
        count: usize,
        task: Task,
    ) -> Result<Vec<Match>> {
        let lanes = self.lay_out(residuals, parts);
        let mut best = Best { matches: Vec::new(), count, ceiling: f32::MAX };
        let factors =
            std::array::from_fn(|lane| residuals.get(lane).map_or(f32::MAX, |r| r.1 as f32));
        let mut products = vec![[0.0; LANES]; self.height.next_multiple_of(GROUP)];
        let step = if let Layout::Blocks(..) = self.layout { self.height } else { products.len() };
        let runs = self.columns.chunks(step).zip(handicaps.chunks(step));
        for (run, (columns, handicaps)) in runs.enumerate() {
            task.proceed()?;
            match &self.layout {
                Layout::Blocks(_, modulations) => {
                    correlate_block(&modulations[run], &lanes, &mut products[..step]);
                }
                Layout::Explicit(entries) => {
                    multiply(&entries[run * step * self.height..], &lanes, &mut products);
                }
            }
            best.offer(&products, parts, &factors, columns, handicaps);
        }
        best.trim();
        best.matches.retain(|found| found.residual < residuals.len());
        Ok(best.matches)
    }

    /// Each residual at unit norm in a lane. Where values are complex, the upper half of the lanes
    /// is laid out to give the imaginary parts of the products.
    fn lay_out(&self, residuals: &[(&[Value], f64)], parts: usize) -> Vec<Lanes> {
        let mut lanes = vec![[0.0; LANES]; self.height];
        for (lane, (residual, _)) in residuals.iter().enumerate() {
            let (rows, norm) = (residual.len(), energy(residual).sqrt());
            for (part, turn) in [Value::ONE, -Value::I].into_iter().enumerate().take(parts) {
                let lane = lane + part * LANES / 2;
                for (row, value) in residual.iter().map(|value| value * turn / norm).enumerate() {
                    if let Layout::Blocks(codewords, _) = self.layout {
                        let scaled = value.re / (rows as f64).sqrt();
                        lanes[codewords.rows[row] as usize][lane] = scaled as f32;
                    } else {
                        lanes[row][lane] = value.re as f32;
                        if let Some(imaginary) = lanes.get_mut(rows + row) {
                            imaginary[lane] = value.im as f32;
                        }
                    }
                }
            }
        }
        lanes
    }
}

fn correlate_block(modulation: &Signs, lanes: &[Lanes], products: &mut [Lanes]) {
    vectorized(
        #[inline(always)]
        || {
            for (row, (product, values)) in products.iter_mut().zip(lanes).enumerate() {
                let sign = u32::from(modulation.is_negative(row)) << 31;
                *product = std::array::from_fn(|i| f32::from_bits(values[i].to_bits() ^ sign));
            }
        },
    );
    transform(products.as_flattened_mut(), LANES, 1.0);
}

/// The products of the lanes with as many of the columns in `entries` as there is room for.
fn multiply(entries: &[f32], lanes: &[Lanes], products: &mut [Lanes]) {
    let height = lanes.len();
    let groups = products.as_chunks_mut::<GROUP>().0.iter_mut();
    vectorized(
        #[inline(always)]
        || {
            for (products, entries) in groups.zip(entries.chunks_exact(GROUP * height)) {
                let columns: [&[f32]; GROUP] =
                    std::array::from_fn(|k| &entries[k * height..][..height]);
                let mut sums = [[0.0; LANES]; GROUP];
                for row in 0..height {
                    for k in 0..GROUP {
                        sums[k] =
                            std::array::from_fn(|i| sums[k][i] + columns[k][row] * lanes[row][i]);
                    }
                }
                *products = sums;
            }
        },
    );
}

/// The cheapest matches so far.
struct Best {
    matches: Vec<Match>,
    count: usize,
    ceiling: f32,
}

impl Best {
    fn offer(
        &mut self,
        products: &[Lanes],
        parts: usize,
        factors: &Lanes,
        columns: &[usize],
        handicaps: &[f32],
    ) {
        let other_part = (parts - 1) as f32;
        vectorized(
            #[inline(always)]
            || {
                for ((product, &column), &handicap) in products.iter().zip(columns).zip(handicaps) {
                    let costs: Lanes = std::array::from_fn(|i| {
                        let other = product[(i + LANES / 2) % LANES];
                        let taken = product[i] * product[i] + other_part * other * other;
                        // The margin keeps a perfect match above zero in single precision.
                        (1.0001 - taken) * factors[i]
                    });
                    let ceiling = self.ceiling / handicap;
                    if costs.iter().fold(false, |any, &cost| any | (cost < ceiling)) {
                        self.take(&costs, handicap, column);
                    }
                }
            },
        );
    }

    #[cold]
    fn take(&mut self, costs: &Lanes, handicap: f32, column: usize) {
        for (residual, cost) in costs.iter().map(|cost| cost * handicap).enumerate() {
            if cost < self.ceiling {
                self.matches.push(Match { cost, residual, column });
            }
        }
        if self.matches.len() >= 2 * self.count {
            self.trim();
        }
    }

    fn trim(&mut self) {
        if self.matches.len() > self.count {
            let order = |a: &Match, b: &Match| a.cost.total_cmp(&b.cost);
            self.ceiling = self.matches.select_nth_unstable_by(self.count, order).1.cost;
            self.matches.truncate(self.count);
        }
    }
}
