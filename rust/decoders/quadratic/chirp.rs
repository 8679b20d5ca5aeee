//! Chirps: y(l + T) times the conjugate of y(l) has a tone at 2rT for each chirp rate r in y.

use super::Family;
use crate::decoders::fit::Fit;
use crate::decoders::{Columns, Task, Value, spread};
use crate::detect::largest;
use crate::error::Result;
use crate::operators::{Chirp, Operator};
use crate::random::SplitMix;
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

pub struct Chirps {
    rows: Vec<u32>,
    columns: usize,
    /// exp(2πi·k/n).
    roots: Vec<Value>,
    fft: Arc<dyn Fft<f64>>,
}

impl Chirps {
    pub fn new(rows: usize, columns: usize) -> Result<Self> {
        let matrix = Chirp::new(rows, columns, 0)?;
        let len = matrix.block_len();
        let turn = std::f64::consts::TAU / len as f64;
        Ok(Self {
            rows: matrix.rows().to_vec(),
            columns,
            roots: (0..len).map(|k| Value::cis(turn * k as f64)).collect(),
            fft: FftPlanner::new().plan_fft_forward(len),
        })
    }

    /// exp(2πi(rate·l² + frequency·l)/n), with the phase reduced in integers.
    fn entry(&self, rate: usize, frequency: usize, l: usize) -> Value {
        let (len, l) = (self.roots.len() as u64, l as u64);
        self.roots[((rate as u64 * l + frequency as u64) % len * l % len) as usize]
    }
}

impl Columns for Chirps {
    fn shape(&self) -> (usize, usize) {
        (self.rows.len(), self.columns)
    }

    fn is_real(&self) -> bool {
        false
    }

    fn column(&self, index: usize) -> Vec<Value> {
        let (len, norm) = (self.roots.len(), (self.rows.len() as f64).sqrt());
        self.rows.iter().map(|&l| self.entry(index / len, index % len, l as usize) / norm).collect()
    }
}

impl Family for Chirps {
    fn matrix(&self) -> &dyn Columns {
        self
    }

    fn spread(&self, residual: &[Value]) -> Vec<Value> {
        spread(residual, &self.rows, self.roots.len())
    }

    fn suspects(
        &self,
        full: &[Value],
        shifts: usize,
        round: usize,
        task: Task,
    ) -> Result<Vec<usize>> {
        let len = full.len();
        let rates = self.columns.div_ceil(len);
        if rates <= 2 {
            return Ok((0..rates).collect());
        }
        let mut random = SplitMix::new(round as u64, shifts as u64);
        let mut votes = vec![0.0; rates];
        for _ in 0..shifts {
            task.proceed()?;
            let shift = 1 + random.below(len - 1);
            let shifted = full[shift..].iter().chain(&full[..shift]);
            let mut tones: Vec<Value> = shifted.zip(full).map(|(a, b)| a * b.conj()).collect();
            self.fft.process(&mut tones);
            let mut tone = 0;
            for vote in &mut votes {
                *vote += tones[tone].norm_sqr();
                tone = (tone + 2 * shift) % len;
            }
        }
        Ok(largest(&votes, shifts / 2, -1.0))
    }

    fn dechirp(&self, full: &[Value], block: usize) -> Vec<Value> {
        let flat = |(l, value): (usize, &Value)| value * self.entry(block, 0, l).conj();
        let mut products: Vec<Value> = full.iter().enumerate().map(flat).collect();
        self.fft.process(&mut products);
        products
    }

    fn is_unique(&self, _: &Fit) -> bool {
        // At length 2, the chirps of rate 1 repeat those of rate 0.
        self.rows.len() > 2 || self.columns <= self.roots.len()
    }
}
