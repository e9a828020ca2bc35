//! Least squares under banded inequalities, by a primal-dual interior-point method.
//! Each step solves one pentadiagonal system, so the cost is linear in the number of strikes.

use std::iter::zip;

const MOST_STEPS: usize = 200;
/// The mean product of slack and multiplier at which to stop.
const GAP_TOLERANCE: f64 = 1e-11;
const FEASIBILITY_TOLERANCE: f64 = 1e-10;
/// Each step aims at this share of the present gap.
const CENTRING: f64 = 0.15;
/// Each step goes at most this share of the way to the boundary.
const STEP_BACK: f64 = 0.995;

/// A constraint's stiffness (its multiplier over its slack) is capped at 1 / `SOFTENING`, which
/// keeps the linear system well conditioned near the solution.
const SOFTENING: f64 = 1e-10;

/// `weights · x[start..start + 3] ≥ least`.
pub(super) struct Constraint {
    pub(super) start: usize,
    pub(super) weights: [f64; 3],
    pub(super) least: f64,
}

impl Constraint {
    fn dot(&self, x: &[f64]) -> f64 {
        self.weights.iter().zip(&x[self.start..]).map(|(weight, x)| weight * x).sum()
    }
}

/// The point nearest `target` that meets every constraint. Values should be of order one.
pub(super) fn project(target: &[f64], constraints: &[Constraint]) -> Vec<f64> {
    let mut x = target.to_vec();
    if constraints.iter().all(|c| c.dot(&x) >= c.least - 1e-12) {
        return x;
    }
    // The slack and the multiplier of each constraint.
    let mut pairs = vec![(1.0, 1.0); constraints.len()];
    for _ in 0..MOST_STEPS {
        let gap = pairs.iter().map(|(s, m)| s * m).sum::<f64>() / pairs.len() as f64;
        let misses: Vec<_> =
            zip(constraints, &pairs).map(|(c, (slack, _))| c.dot(&x) - c.least - slack).collect();
        if gap < GAP_TOLERANCE && misses.iter().all(|miss| miss.abs() < FEASIBILITY_TOLERANCE) {
            break;
        }
        let aim = CENTRING * gap;
        let mut bands = vec![[1.0, 0.0, 0.0]; x.len()];
        let mut step: Vec<_> = target.iter().zip(&x).map(|(target, x)| target - x).collect();
        // A multiplier's move is linear in the step: its free move, less stiffness × (weights · step).
        let responses: Vec<_> = zip(&pairs, &misses)
            .map(|((slack, multiplier), miss)| {
                let give = slack + SOFTENING * multiplier;
                ((aim - multiplier * (slack + miss)) / give, multiplier / give)
            })
            .collect();
        for ((c, (_, multiplier)), (free, stiffness)) in zip(constraints, &pairs).zip(&responses) {
            for i in 0..3 {
                step[c.start + i] += c.weights[i] * (multiplier + free);
                for j in i..3 {
                    bands[c.start + i][j - i] += c.weights[i] * c.weights[j] * stiffness;
                }
            }
        }
        if solve_banded(&mut bands, &mut step).is_none() {
            break;
        }
        let moves: Vec<_> = zip(zip(constraints, &responses), &misses)
            .map(|((c, (free, stiffness)), miss)| {
                let multiplier_move = free - stiffness * c.dot(&step);
                (c.dot(&step) + miss + SOFTENING * multiplier_move, multiplier_move)
            })
            .collect();
        let limits = pairs.iter().zip(&moves).flat_map(|(at, by)| [(at.0, by.0), (at.1, by.1)]);
        let falling = limits.filter(|(_, by)| *by < 0.0);
        let length = falling.fold(1.0_f64, |most, (at, by)| most.min(-STEP_BACK * at / by));
        x.iter_mut().zip(&step).for_each(|(x, step)| *x += length * step);
        for (pair, by) in pairs.iter_mut().zip(&moves) {
            *pair = (pair.0 + length * by.0, pair.1 + length * by.1);
        }
    }
    x
}

/// Solves in place a symmetric system given as its diagonal and two upper bands. `None` once
/// rounding has cost it positive definiteness, which happens only next to the solution.
fn solve_banded(bands: &mut [[f64; 3]], right: &mut [f64]) -> Option<()> {
    let size = right.len();
    for i in 0..size {
        let row = bands[i];
        if row[0] <= 0.0 || !row[0].is_finite() {
            return None;
        }
        for below in (1..3).filter(|below| i + below < size) {
            let factor = row[below] / row[0];
            (below..3).for_each(|j| bands[i + below][j - below] -= factor * row[j]);
            right[i + below] -= factor * right[i];
        }
    }
    for i in (0..size).rev() {
        let known: f64 = (1..3).filter(|j| i + j < size).map(|j| bands[i][j] * right[i + j]).sum();
        right[i] = (right[i] - known) / bands[i][0];
    }
    Some(())
}
