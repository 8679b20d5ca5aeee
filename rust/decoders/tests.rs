//! The decoders against measurements that the operators make.

use super::*;
use crate::{Chirp, Operator, ReedMuller, Scratch};

const ENTRIES: [(usize, f64); 3] = [(5, 1.0), (700, -2.0), (2999, 0.5)];

fn measure(operator: &impl Operator, columns: usize) -> Vec<f64> {
    let (mut signal, mut measured) = (vec![0.0; columns], vec![0.0; operator.outputs()]);
    ENTRIES.iter().for_each(|&(index, value)| signal[index] = value);
    operator.forward(&signal, &mut measured, &mut Scratch::default()).unwrap();
    measured
}

fn by_codewords(rows: usize, columns: usize) -> Vec<Value> {
    let measured = measure(&ReedMuller::new(rows, columns, 0).unwrap(), columns);
    measured.into_iter().map(Value::from).collect()
}

fn check(measured: &[Value], decoder: impl Fn(Task) -> Result<Decoded>) {
    let found = decoder(Task { measured, noise: 0.0, stop: &AtomicBool::new(false) }).unwrap();
    assert_eq!((found.outcome, found.support.len()), (Outcome::Exact, ENTRIES.len()));
    for (index, value) in ENTRIES {
        let place = found.support.iter().position(|&found| found == index).unwrap();
        assert!((found.values[place] - value).norm() < 1e-12);
    }
    assert!(decoder(Task { measured, noise: 0.0, stop: &AtomicBool::new(true) }).is_err());
}

#[test]
fn codewords_are_decoded_inside_and_past_the_kerdock_set() {
    for (rows, columns) in [(256, 3000), (128, 5000), (200, 4096), (64, 4000)] {
        let measured = by_codewords(rows, columns);
        check(&measured, |task| quadratic_reed_muller(columns, task));
        check(&measured, |task| search_reed_muller(columns, None, task));
    }
}

#[test]
fn chirps_are_decoded_at_prime_and_other_lengths() {
    for (rows, columns) in [(67, 67 * 67), (100, 3000), (1024, 3000)] {
        let measured = measure(&Chirp::new(rows, columns, 0).unwrap(), columns);
        check(bytemuck::cast_slice(&measured), |task| quadratic_chirp(columns, task));
    }
}

#[test]
fn a_search_on_scattered_likely_columns_stays_on_them() {
    let mut prior: Vec<f64> = (0..4096).map(|i| f64::from(i % 37 == 0)).collect();
    ENTRIES.iter().for_each(|entry| prior[entry.0] = 1.0);
    check(&by_codewords(32, 4096), |task| search_reed_muller(4096, Some(&prior), task));
}

#[test]
fn bad_arguments_are_errors() {
    let stop = &AtomicBool::new(false);
    let task = Task { measured: &[Value::ONE; 4], noise: 0.0, stop };
    assert!(quadratic_reed_muller(9, task).is_err() && quadratic_chirp(0, task).is_err());
    assert!(search_reed_muller(8, Some(&[0.0; 8]), task).is_err());
    assert!(search_reed_muller(8, Some(&[1.0; 7]), task).is_err());
    assert!(search_dense(&[Value::ONE; 6], None, task).is_err());
    assert!(quadratic_chirp(2, Task { measured: &[f64::NAN.into(); 2], ..task }).is_err());
}
