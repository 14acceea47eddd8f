//! The rows of a problem: a well-scaled regression or classification, which its family then makes hard.

use super::Problem;
use super::kinds::{Family, Storage};
use super::random::Random;
use crate::judge::truth::{Data, Loss};

pub(super) fn draw(problem: &Problem, random: &mut Random) -> Data {
    let Problem { family, parameter, storage, .. } = *problem;
    let is_wide = random.chance(0.03);
    let count = random.among(if is_wide { 6..=11 } else { 10..=50 });
    let least = match family {
        Family::Collinear => 2,
        Family::EmptyLevel | Family::F32 => 3,
        _ => 1,
    };
    let columns = random.among(if is_wide { 12..=16 } else { least..=8 });
    let zeros = if matches!(storage, Storage::Sparse | Storage::SparseF32) { 0.4 } else { 0.0 };
    let mut cell = || if random.chance(zeros) { 0.0 } else { random.normal() };
    let mut rows: Vec<Vec<f64>> = (0..count).map(|_| (0..columns).map(|_| cell()).collect()).collect();
    match family {
        Family::Ties => tie(&mut rows, random),
        Family::EmptyLevel => add_levels(&mut rows, random),
        _ => {}
    }
    let offsets: Option<Vec<f64>> = (family == Family::Offsets)
        .then(|| (0..count).map(|_| parameter * (2.0 * random.uniform() - 1.0)).collect());
    let weights = match family {
        Family::Weights => {
            Some((0..count).map(|_| random.log_uniform(1.0, parameter) / parameter.sqrt()).collect())
        }
        _ => random
            .chance(0.15)
            .then(|| (0..count).map(|i| random.among(usize::from(i < 4)..=3) as f64).collect()),
    };
    let mut data = Data { rows, labels: Vec::new(), weights, offsets };
    data.labels = labels(problem, &data, random);
    harden(problem, &mut data, random);
    if family == Family::F32 || matches!(storage, Storage::DenseF32 | Storage::SparseF32) {
        data.rows.iter_mut().flatten().for_each(|cell| *cell = f64::from(*cell as f32));
    }
    data
}

fn tie(rows: &mut [Vec<f64>], random: &mut Random) {
    rows.iter_mut().flatten().for_each(|cell| *cell = cell.round() + 0.0);
    for i in 1..rows.len() {
        if random.chance(0.3) {
            rows[i] = rows[random.among(0..=i - 1)].clone();
        }
    }
    if random.chance(0.3) {
        rows.iter_mut().for_each(|row| row[0] = row[row.len() - 1]);
    }
}

/// Makes the first three columns dummies: a full set, or all but one. The last row has the first level.
fn add_levels(rows: &mut [Vec<f64>], random: &mut Random) {
    let (last_level, last_row) = (random.among(2..=3), rows.len() - 1);
    for (i, row) in rows.iter_mut().enumerate() {
        let level = if i == last_row { 0 } else { random.among(usize::from(i < 4)..=last_level) };
        (0..3).for_each(|j| row[j] = f64::from(j == level));
    }
}

fn labels(problem: &Problem, data: &Data, random: &mut Random) -> Vec<f64> {
    let Problem { family, parameter, loss, .. } = *problem;
    let (columns, classes) = (data.rows[0].len(), problem.loss_name.classes());
    let mut output = || -> (Vec<f64>, f64) {
        let mut weight = |j| if j > 1 && random.chance(0.3) { 0.0 } else { random.normal() };
        let weights = (0..columns).map(|j| weight(j) / (columns as f64).sqrt()).collect();
        (weights, if problem.intercept { 0.5 * random.normal() } else { 0.0 })
    };
    let outputs: Vec<_> = (0..classes.max(1)).map(|_| output()).collect();
    let noise = if family == Family::LowNoise { parameter } else { random.log_uniform(0.03, 1.0) };
    let label = |i: usize| {
        let offset = data.offsets.as_ref().map_or(0.0, |offsets| offsets[i]);
        let signal =
            |k: usize| data.rows[i].iter().zip(&outputs[k].0).map(|(a, w)| a * w).sum::<f64>() + outputs[k].1;
        if classes > 0 {
            let noise = if family == Family::LowNoise { noise } else { 0.5 + noise };
            let scores =
                (0..classes).map(|k| (k, signal(k) + f64::from(k == 1) * offset + noise * random.normal()));
            let best = scores.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(k, _)| k);
            return best as f64;
        }
        let (exact, noisy) = (signal(0) + offset, signal(0) + offset + noise * random.normal());
        match loss {
            _ if family == Family::Counts => random.poisson(parameter * exact.exp()).max(1.0),
            Loss::Binomial if i == 0 => 0.5,
            Loss::Binomial if family == Family::LowNoise => 1.0 / (1.0 + (-noisy).exp()),
            Loss::Binomial => (5.0 / (1.0 + (-noisy).exp())).round() / 5.0,
            _ if family == Family::LowNoise && loss.has_log_link() => noisy.exp(),
            Loss::Tweedie(1.0) | Loss::NegativeBinomial(_) => {
                random.poisson(2.0 * exact.exp()).max(f64::from(i == 0))
            }
            Loss::Tweedie(power) if power < 2.0 && i > 0 && random.chance(0.3) => 0.0,
            Loss::Tweedie(_) => noisy.exp(),
            _ => noisy,
        }
    };
    let mut labels: Vec<f64> = (0..data.rows.len()).map(label).collect();
    // Only the first rows are sure to keep their weight and their label.
    let kept = if data.weights.is_some() || family == Family::EmptyLevel { 4 } else { labels.len() };
    if (0..classes).any(|k| !labels[..kept].contains(&(k as f64))) {
        (0..classes).for_each(|k| labels[k] = k as f64);
    }
    labels
}

/// Changes the cells or the labels, once the labels have been drawn from the well-scaled cells.
fn harden(problem: &Problem, data: &mut Data, random: &mut Random) {
    let (Problem { family, parameter, loss, .. }, Data { rows, labels, .. }) = (problem, data);
    let (parameter, columns) = (*parameter, rows[0].len());
    let (row, column) = (random.among(0..=rows.len() - 1), random.among(0..=columns - 1));
    let (sign, is_variant) = (random.pick(&[-1.0, 1.0]), random.chance(0.5));
    let has_units = loss.has_units();
    match family {
        // Either whole numbers that differ by a few, or numbers near 1. The labels depend on the difference.
        Family::Collinear if is_variant => rows.iter_mut().for_each(|row| {
            row[0] = (row[0] / parameter).round();
            row[1] = row[0] + (3.0 * row[1]).round();
        }),
        Family::Collinear => rows.iter_mut().for_each(|row| row[1] = row[0] + parameter * row[1]),
        // The noise is ordinary and one column's signal is huge, as with times.
        Family::LowNoise if is_variant && has_units => {
            for (row, label) in rows.iter_mut().zip(labels) {
                row[0] = (5.0 + random.uniform()) / parameter;
                *label += row[0];
            }
        }
        Family::ColumnMean => {
            let spread = random.log_uniform(0.1, 100.0);
            for j in (0..columns).filter(|&j| j == column || is_variant) {
                let mean = sign * parameter * (0.5 + 0.5 * random.uniform());
                rows.iter_mut().for_each(|row| row[j] = spread * (row[j] + mean));
            }
        }
        Family::TargetMean => labels.iter_mut().for_each(|label| *label += parameter),
        Family::HugeCell => rows[row][column] = sign * parameter,
        Family::HugeTarget => labels[row] = if has_units { sign * parameter } else { parameter },
        Family::EmptyLevel => {
            // The Gamma loss has no label of zero.
            let nothing = if *loss == Loss::Tweedie(2.0) { 1e-9 } else { 0.0 };
            rows.iter().zip(labels).filter(|(row, _)| row[0] == 1.0).for_each(|(_, label)| *label = nothing);
        }
        Family::Ties if *loss == Loss::Binomial => {}
        Family::Ties => labels.iter_mut().for_each(|label| *label = label.ceil() + 0.0),
        Family::F32 => {
            for row in rows {
                row[0] += parameter;
                row[2] = if is_variant { row[0] + row[1] } else { row[2] };
            }
            labels.iter_mut().for_each(|label| *label = f64::from(*label as f32));
        }
        Family::WellScaled | Family::LowNoise | Family::Counts | Family::Offsets | Family::Weights => {}
    }
}
