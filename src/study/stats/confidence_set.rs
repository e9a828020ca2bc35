//! The model confidence set of Hansen, Lunde and Nason, as Grover and Thomas (2012) apply it.
//!
//! With t(i,j) the difference of two models' mean losses over its bootstrap error, the range
//! statistic is the greatest |t| and the semi-quadratic one is Σt². Each round tests whether the
//! remaining models are equally good, and removes the one with the greatest t against another. A
//! model's p-value is the greatest of any round up to its removal. It is in the set at size α if
//! that is at least α.

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::describe::mean;

pub(crate) const RESAMPLES: usize = 5000;
/// Mean losses that agree to this share of their size are one model computed twice.
const SAME: f64 = 1e-12;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Statistic {
    Range,
    SemiQuadratic,
}

/// Holds the t statistic of each pair of models, in the sample and in every resample.
#[derive(Debug)]
pub(crate) struct LossBootstrap {
    models: usize,
    pairs: Vec<Pair>,
}

#[derive(Debug)]
struct Pair {
    worse: usize,
    better: usize,
    /// The worse model's mean loss less the better one's, over its bootstrap error.
    t: f64,
    resampled: Vec<f64>,
}

impl LossBootstrap {
    /// `losses` holds a series for each model, all of one length. They are resampled together in
    /// circular blocks of `block` observations.
    pub(crate) fn new(losses: &[Vec<f64>], block: usize, seed: u64) -> Option<Self> {
        let means: Vec<_> = losses.iter().map(|loss| mean(loss)).collect::<Option<_>>()?;
        let errors = resampled_errors(losses, &means, block, seed)?;
        let mut pairs = Vec::new();
        for (i, j) in (0..means.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
            let (worse, better) = if means[i] >= means[j] { (i, j) } else { (j, i) };
            let gaps = errors[worse].iter().zip(&errors[better]).map(|(a, b)| a - b);
            let variance = gaps.clone().map(|gap| gap * gap).sum::<f64>() / RESAMPLES as f64;
            let (gap, floor) = (means[worse] - means[better], SAME * means[worse].abs());
            if gap > floor || variance.sqrt() > floor {
                let spread = variance.sqrt().max(floor);
                let resampled: Vec<_> = gaps.map(|gap| (gap / spread).abs()).collect();
                pairs.push(Pair { worse, better, t: gap / spread, resampled });
            }
        }
        Some(Self { models: means.len(), pairs })
    }

    /// Each model's p-value.
    pub(crate) fn p_values(&self, statistic: Statistic) -> Vec<f64> {
        let add = |total: f64, t: f64| match statistic {
            Statistic::Range => total.max(t),
            Statistic::SemiQuadratic => total + t * t,
        };
        let mut p_values = vec![1.0; self.models];
        let mut left: Vec<_> = self.pairs.iter().collect();
        let mut greatest = 0.0_f64;
        while let Some(worst) = left.iter().max_by(|a, b| a.t.total_cmp(&b.t)).map(|p| p.worse) {
            let observed = left.iter().map(|pair| pair.t).fold(0.0, add);
            let draw = |number: usize| left.iter().map(|p| p.resampled[number]).fold(0.0, add);
            let beyond = (0..RESAMPLES).filter(|number| draw(*number) >= observed).count();
            greatest = greatest.max(beyond as f64 / RESAMPLES as f64);
            p_values[worst] = greatest;
            left.retain(|pair| pair.worse != worst && pair.better != worst);
        }
        p_values
    }
}

/// For each model, each resample's mean loss less the sample's.
fn resampled_errors(
    losses: &[Vec<f64>],
    means: &[f64],
    block: usize,
    seed: u64,
) -> Option<Vec<Vec<f64>>> {
    let n = losses.first()?.len();
    let block = block.clamp(1, n);
    // With running totals over two laps of the circle, any block's sum is one subtraction.
    let running = |(loss, mean): (&Vec<f64>, &f64)| -> Vec<f64> {
        let centred = std::iter::once(0.0).chain(loss.iter().chain(loss).map(|value| value - mean));
        let totals = centred.scan(0.0, |total: &mut f64, value| {
            *total += value;
            Some(*total)
        });
        totals.collect()
    };
    let totals: Vec<_> = losses.iter().zip(means).map(running).collect();
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    let mut errors = vec![vec![0.0; RESAMPLES]; losses.len()];
    for number in 0..RESAMPLES {
        for filled in (0..n).step_by(block) {
            let start = random.random_range(0..n as u64) as usize;
            let end = start + block.min(n - filled);
            for (error, total) in errors.iter_mut().zip(&totals) {
                error[number] += (total.get(end)? - total.get(start)?) / n as f64;
            }
        }
    }
    Some(errors)
}
