//! Reading any zero-diagonal form off a noisy codeword, one row at a time.
//!
//! The product of the two halves of a codeword is the Walsh tone of its form's last row. Adding the
//! halves with that tone undone gives a codeword of half the length, in which the wanted column has
//! doubled against the others. So each row is easier to read than the one before.

use crate::decoders::Value;
use crate::decoders::fit::energy;
use crate::detect::largest;
use crate::forms::Form;
use crate::hadamard::transform;

struct Path {
    folded: Vec<Value>,
    /// The rows read so far, last row first, each up to the diagonal.
    rows: Vec<usize>,
}

/// The forms at the end of the `width` strongest paths, with the variables taken in this `order`.
pub fn fold(full: &[Value], order: &[u32], width: usize) -> Vec<Form> {
    let place = |a: usize| order.iter().enumerate().fold(0, |sum, (i, k)| sum | (a >> i & 1) << k);
    let folded = (0..full.len()).map(|a| full[place(a)]).collect();
    let mut paths = vec![Path { folded, rows: Vec::new() }];
    for _ in order {
        paths = step(&paths, width);
    }
    let mut variables = vec![0; order.len()];
    order.iter().enumerate().for_each(|(i, &k)| variables[k as usize] = i);
    let form = |path: &Path| {
        Form::from_entries(order.len(), |i, k| {
            let (low, high) = (variables[i].min(variables[k]), variables[i].max(variables[k]));
            path.rows[order.len() - 1 - high] >> low & 1 == 1
        })
    };
    paths.iter().map(form).collect()
}

fn step(paths: &[Path], width: usize) -> Vec<Path> {
    let half = paths[0].folded.len() / 2;
    let (mut tones, mut strengths) = (Vec::new(), Vec::new());
    for path in paths {
        let (start, before) = (tones.len(), energy(&path.folded));
        let (low, high) = path.folded.split_at(half);
        tones.extend(low.iter().zip(high).map(|(low, high)| (low * high.conj()).re));
        transform(&mut tones[start..], 1, 1.0);
        strengths.extend(tones[start..].iter().map(|tone| before + 2.0 * tone.abs()));
    }
    let follow = |choice: usize| {
        let (path, row, sign) = (&paths[choice / half], choice % half, tones[choice].signum());
        let tone = |a: usize| [sign, -sign][(a & row).count_ones() as usize % 2];
        let folded = (0..half).map(|a| path.folded[a] + path.folded[half + a] * tone(a)).collect();
        Path { folded, rows: [&path.rows[..], &[row]].concat() }
    };
    largest(&strengths, width, -1.0).into_iter().map(follow).collect()
}
