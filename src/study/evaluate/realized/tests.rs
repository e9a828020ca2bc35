use nalgebra::DMatrix;

use super::*;
use crate::study::stats::tests::{assert_agree, noise};

/// A 6½-hour day of `steps` returns of size `volatility`, seen through noise of size `blur`.
fn day(seed: u64, steps: usize, volatility: f64, blur: f64) -> PricePath {
    let (moves, errors) = (noise(seed, steps), noise(seed + 1, steps + 1));
    let mut path = PricePath::default();
    for (change, pair) in moves.iter().zip(errors.windows(2)) {
        path.push(23_400.0 / steps as f64, volatility * change + blur * (pair[1] - pair[0]));
    }
    path
}

/// The figures are NumPy's, from the papers' formulas as written and, for the finite-sample
/// bandwidths, from an exhaustive search with full matrices.
#[test]
fn every_estimator_agrees_with_numpy() {
    let path = day(21, 390, 5e-4, 1e-3);
    let variances = Estimator::all().into_iter().filter_map(|e| e.variance(&path, 2));
    #[rustfmt::skip]
    let expected = [
        8.47761154807, 2.40601654679, 1.72644233307, 0.638060847985, 0.94980481603, 1.12511687066,
        0.972552893703, 1.42097014106, 1.30232623647, 1.28436552322, 1.28436552322, 1.06493602214,
        1.25207346455, 1.12965678593, 1.19542814149, 0.579574366424,
    ];
    assert_agree(&variances.map(|v| v * 1e4).collect::<Vec<_>>(), &expected);
}

#[test]
fn noise_robust_estimators_are_within_five_percent_where_the_plain_one_is_far_off() {
    const STEPS: usize = 23_400;
    const TRUTH: f64 = 1e-4;
    let volatility = (TRUTH / STEPS as f64).sqrt();
    let days: Vec<_> = (0..100).map(|d| day(1000 + 2 * d, STEPS, volatility, 4e-4)).collect();
    let ratio = |estimator: Estimator| {
        days.iter().map(|day| estimator.variance(day, 1).unwrap()).sum::<f64>() / 100.0 / TRUTH
    };
    assert!(ratio(Estimator::Rv) > 50.0);
    let robust = &Estimator::all()[4..16];
    assert_eq!((robust[0], robust[11]), (Estimator::Bartlett, Estimator::Zheng));
    for estimator in robust {
        let ratio = ratio(*estimator);
        assert!((ratio - 1.0).abs() < 0.05, "{estimator:?} gives {ratio} of the truth");
    }
}

#[test]
fn exact_errors_equal_those_from_full_matrices() {
    const N: usize = 24;
    let pilot = Pilot { n: N, variance: 2.0, quarticity: 4.0, noise: 0.3 };
    let omega = DMatrix::from_fn(N, N, |i, j| match i.abs_diff(j) {
        0 => 2.0 / N as f64 + 0.6,
        1 => -0.3,
        _ => 0.0,
    });
    let moments = |w: DMatrix<f64>| ((&w * &omega).trace(), 2.0 * (&w * &omega).pow(2).trace());
    for k in 2..=N / 2 {
        let kernel = Kernel::Cubic;
        let (mean, variance) =
            moments(DMatrix::from_fn(N, N, |i, j| kernel.weight(i.abs_diff(j), k)));
        assert_agree(&[pilot.kernel_error(kernel, k)], &[(mean - 2.0).powi(2) + variance]);

        let (mean, variance) = moments(DMatrix::from_fn(N, N, |i, j| {
            let shared = (0..=N - k).filter(|s| *s <= i.min(j) && i.max(j) < s + k).count();
            (shared as f64 - f64::from(i == j) * (N - k + 1) as f64 / N as f64) / k as f64
        }));
        let got = [2.0 * bandwidth::two_scale_mean(N, k), pilot.two_scale_variance(k)];
        assert_agree(&got, &[mean, variance]);
    }
}

/// With ξ√n = 100 and ρ = 1, H is 100·c*, and c* is known to be 5.74 and 3.69.
#[test]
fn smooth_kernels_have_the_known_constants() {
    let pilot = Pilot { n: 10_000, variance: 1.0, quarticity: 1.0, noise: 1.0 };
    assert!(pilot.asymptotic_lags(Kernel::TukeyHanning).abs_diff(574) <= 1);
    assert!(pilot.asymptotic_lags(Kernel::Cubic).abs_diff(369) <= 1);
}

#[test]
fn jitter_in_a_five_minute_feed_loses_no_return() {
    let mut path = PricePath::default();
    [303.0, 295.0, 304.0, 297.0].into_iter().for_each(|seconds| path.push(seconds, 1.0));
    assert_eq!(path.sampled(FIVE_MINUTES), [1.0; 4]);
}

#[test]
fn a_day_without_movement_has_no_variance() {
    let path = day(1, 30, 0.0, 0.0);
    let variances = Estimator::all().into_iter().filter_map(|e| e.variance(&path, 1));
    assert_eq!(variances.collect::<Vec<_>>(), [0.0; 16]);
}
