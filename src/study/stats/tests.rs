//! Expected figures are from statsmodels, SciPy, NumPy and arch, run on the same series.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::confidence_set::{LossBootstrap, Statistic};
use super::describe::*;
use super::lead_lag::{dickey_fuller, granger};
use super::principal::first_component;
use super::regression::{least_squares, two_stage};
use crate::base::numeric::quantile;

const N: usize = 300;

/// Near-normal noise that any language can repeat: twelve uniforms from Knuth's MMIX generator.
pub(crate) fn noise(seed: u64, count: usize) -> Vec<f64> {
    let mut state = seed;
    let mut uniform = || {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 11) as f64 / (1u64 << 53) as f64
    };
    (0..count).map(|_| (0..12).map(|_| uniform()).sum::<f64>() - 6.0).collect()
}

/// Agreement to 1e-8 of each expected value's size.
#[track_caller]
pub(crate) fn assert_agree(got: &[f64], expected: &[f64]) {
    assert_eq!(got.len(), expected.len());
    for (got, expected) in got.iter().zip(expected) {
        assert!((got - expected).abs() <= 1e-8 * expected.abs(), "{got} is not {expected}");
    }
}

fn autoregressive(seed: u64, persistence: f64) -> Vec<f64> {
    let mut values = noise(seed, N);
    (1..N).for_each(|i| values[i] += persistence * values[i - 1]);
    values
}

/// A prompt forecast, one that is a day late, and what they forecast.
fn series() -> [Vec<f64>; 3] {
    let truth: Vec<_> = autoregressive(1, 0.9).iter().map(|x| 20.0 + x).collect();
    let yesterday = std::iter::once(&20.0).chain(&truth);
    [
        truth.iter().zip(noise(2, N)).map(|(x, e)| x + 0.5 * e).collect(),
        yesterday.zip(noise(3, N)).map(|(x, e)| 2.0 + x + e).collect(),
        truth.iter().zip(autoregressive(4, 0.6)).map(|(x, e)| 1.0 + 0.9 * x + e).collect(),
    ]
}

fn whole(values: &[f64]) -> Vec<Option<f64>> {
    values.iter().copied().map(Some).collect()
}

#[test]
fn descriptions_agree_with_scipy() {
    let [a, b, _] = series();
    let m = Moments::of(&a);
    let got = [m.mean, m.deviation, m.skewness, m.kurtosis, quantile(&a, 0.25)];
    let expected = [20.5247964746, 1.85712440465, 0.165995090751, 2.92968542961, 19.325201934];
    assert_agree(&got.map(Option::unwrap), &expected);
    assert_agree(&[correlation(&a, &b).unwrap()], &[0.72618299099]);
    let (intercept, slope) = orthogonal_line(&a, &b).unwrap();
    assert_agree(&[intercept, slope], &[-0.274604955323, 1.11326602759]);
    let rho: Vec<_> = autocorrelations(&[a], 3).into_iter().flatten().collect();
    assert_agree(&rho, &[0.789527682625, 0.642788007988, 0.567564526634]);
    let test = ljung_box(&noise(2, N), 10).unwrap();
    assert_agree(&[test.statistic, test.p], &[11.5880499035, 0.313572111363]);
}

#[test]
fn no_autocorrelation_spans_two_runs() {
    assert_eq!(autocorrelations(&[vec![1.0, 1.0], vec![-1.0, -1.0]], 2), [Some(0.5), None]);
}

#[test]
fn newey_west_regression_agrees_with_statsmodels() {
    let [a, _, y] = series();
    let fit = least_squares(&y, &[&a]).unwrap().with_newey_west(7);
    let wald = fit.wald(0, &[0.0, 1.0]).unwrap();
    assert_agree(&fit.coefficients, &[-0.214343672966, 0.962380992636]);
    assert_agree(&[0, 1].map(|i| fit.error(i).unwrap()), &[1.20840851267, 0.0591796072376]);
    assert_agree(&[fit.significance(0).unwrap().p], &[0.859212404647]);
    assert_agree(
        &[fit.r_squared(), fit.adjusted_r_squared(), fit.durbin_watson().unwrap()],
        &[0.594894449503, 0.593535034904, 0.776705836278],
    );
    assert_agree(&[wald.statistic, wald.p], &[47.6038990307, 4.60197936464e-11]);
}

#[test]
fn encompassing_regression_agrees_with_statsmodels() {
    let [a, b, y] = series();
    let fit = least_squares(&y, &[&a, &b]).unwrap().with_newey_west(7);
    assert_agree(&fit.coefficients, &[-0.87525862187, 0.882075734972, 0.102288759956]);
    let errors = [0, 1, 2].map(|i| fit.error(i).unwrap());
    assert_agree(&errors, &[1.35621861586, 0.0682212004448, 0.0631815925305]);
    let wald = fit.wald(1, &[1.0, 0.0]).unwrap();
    assert_agree(&[wald.statistic, wald.p], &[3.67085383748, 0.159545374316]);
}

#[test]
fn two_stage_least_squares_agrees_with_statsmodels() {
    let [a, _, y] = series();
    let fit = two_stage(&y[1..], &a[1..], &a[..N - 1]).unwrap().with_newey_west(7);
    assert_agree(&fit.coefficients, &[-2.37391698976, 1.06779106639]);
    assert_agree(&[0, 1].map(|i| fit.error(i).unwrap()), &[1.58033310293, 0.0769523492275]);
}

#[test]
fn granger_agrees_with_statsmodels() {
    let [a, b, _] = series().map(|values| whole(&values));
    let (leads, lags) = (granger(&a, &b, 2).unwrap(), granger(&b, &a, 2).unwrap());
    assert_agree(&[leads.statistic, leads.p], &[160.092563957, 1.03260702736e-47]);
    assert_agree(&[lags.statistic, lags.p], &[2.37041404374, 0.0952317942825]);
}

#[test]
fn dickey_fuller_agrees_with_statsmodels() {
    let [a, b, _] = series();
    for (values, expected, lags) in [
        (a, [-4.37515354602, 0.000328372793754], 2),
        (b, [-4.88762572172, 3.68610173008e-05], 2),
        (autoregressive(5, 1.0), [-1.55641159943, 0.505443976301], 0),
        (autoregressive(8, 1.0), [-2.46077149177, 0.125313061413], 0),
    ] {
        let (test, chosen) = dickey_fuller(&whole(&values)).unwrap();
        assert_agree(&[test.statistic, test.p], &expected);
        assert_eq!(chosen, lags);
    }
}

#[test]
fn the_principal_component_agrees_with_numpy() {
    let [a, b, y] = series();
    let component = first_component(&[a, b, y.iter().map(|y| -y).collect(), noise(6, N)]).unwrap();
    let loadings = [0.600988972249, 0.552211176178, -0.568838499372, 0.10147824285];
    assert_agree(&component.loadings, &loadings);
    assert_agree(&[component.share, component.scores[0]], &[0.604182752441, -0.13510145624]);
}

/// The range p-values are arch's, and the semi-quadratic ones NumPy's, from 50,000 resamples.
/// Ours, from 5,000, have a standard error of up to 0.007.
#[test]
fn the_confidence_set_keeps_the_models_that_arch_keeps() {
    let common = autoregressive(9, 0.5);
    for (handicaps, range, semi_quadratic) in [
        ([0.0, 0.02, 0.9, 1.5], [0.769, 1.0, 0.0, 0.0], [0.769, 1.0, 0.0, 0.0]),
        ([0.0; 4], [0.704, 0.830, 1.0, 0.924], [0.712, 0.817, 1.0, 0.924]),
        ([1.0, 0.0, 1.2, 2.0], [0.0, 1.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0]),
    ] {
        let loss = |(handicap, seed): (f64, u64)| {
            let own = autoregressive(seed, 0.3);
            common.iter().zip(own).map(|(a, b)| 5.0 + a + b + handicap).collect()
        };
        let losses: Vec<_> = handicaps.into_iter().zip(10..).map(loss).collect();
        let bootstrap = LossBootstrap::new(&losses, 10, 1).unwrap();
        for (kind, expected) in
            [(Statistic::Range, range), (Statistic::SemiQuadratic, semi_quadratic)]
        {
            let got = bootstrap.p_values(kind);
            assert!(got.iter().zip(expected).all(|(a, b)| (a - b).abs() < 0.02), "{got:?}");
        }
    }
}

#[test]
fn twins_stay_in_the_confidence_set_and_a_constant_handicap_does_not() {
    let [a, ..] = series();
    let worse = a.iter().map(|loss| loss + 0.01).collect();
    let bootstrap = LossBootstrap::new(&[a.clone(), worse, a], 10, 1).unwrap();
    assert_eq!(bootstrap.p_values(Statistic::Range), [1.0, 0.0, 1.0]);
}

#[test]
fn undefined_statistics_are_missing() {
    let ([a, _, y], flat) = (series(), vec![0.1; N]);
    assert!(least_squares(&y, &[&a, &a]).is_none());
    assert!(least_squares(&y, &[&flat]).is_none());
    assert!(least_squares(&a, &[&a]).unwrap().with_newey_west(3).error(1).is_none());
    assert!(granger(&whole(&a), &whole(&a), 2).is_none());
    assert!(correlation(&a, &flat).is_none() && Moments::of(&flat).kurtosis.is_none());
    assert!(first_component(&[a, flat]).is_none() && quantile(&[], 0.5).is_none());
}

proptest! {
    #![proptest_config(Config {
        cases: 64,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn tests_do_not_depend_on_units(seed in 0..1000u64, power in -8..8i32) {
        let (x, y) = (noise(seed, 50), noise(seed + 1000, 50));
        let scaled: Vec<_> = x.iter().map(|x| x * 10f64.powi(power)).collect();
        let t =
            |x: &[f64]| least_squares(&y, &[x]).unwrap().with_newey_west(4).significance(1).unwrap();
        prop_assert!((t(&x).statistic - t(&scaled).statistic).abs() < 1e-9);
    }

    #[test]
    fn swapping_the_axes_inverts_the_orthogonal_slope(seed in 0..1000u64) {
        let (x, y) = (noise(seed, 20), noise(seed + 1000, 20));
        let product = orthogonal_line(&x, &y).unwrap().1 * orthogonal_line(&y, &x).unwrap().1;
        prop_assert!((product - 1.0).abs() < 1e-9);
    }

    #[test]
    fn short_series_with_holes_give_a_probability_or_nothing(
        x in prop::collection::vec(prop::option::weighted(0.9, -5.0..5.0f64), 0..40),
        lags in 1..6usize,
    ) {
        let y = whole(&noise(1, x.len()));
        let tests = [granger(&x, &y, lags), dickey_fuller(&x).map(|(test, _)| test)];
        prop_assert!(tests.iter().flatten().all(|test| (0.0..=1.0).contains(&test.p)));
    }
}
