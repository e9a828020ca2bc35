//! Section 4 of Fukasawa et al.: Heston prices at the strikes of their Table 5, on Osaka's ticks.

use crate::support::Desk;

/// λ, v, η, ρ and V₀, then the true variances of their Table 6.
const SETS: [(&str, [f64; 5], [f64; 2]); 4] = [
    ("A", [1.0, 0.2, 0.5, -0.8, 0.6], [0.5816, 0.5676]),
    ("B", [1.0, 0.2, 1.0, -0.4, 0.6], [0.5816, 0.5676]),
    ("C", [5.0, 0.04, 1.0, -0.4, 0.6], [0.4856, 0.4157]),
    ("D", [1.5, 0.04, 0.3, -0.7, 0.04], [0.0400, 0.0400]),
];
const EXPIRIES: [(&str, f64); 2] =
    [("2008-11-14", 0.095_186_453_576_864_5), ("2008-12-12", 0.171_898_782_343_988)];

/// Their equation 4.2.
fn mean_variance([reversion, long, _, _, start]: [f64; 5], years: f64) -> f64 {
    long + (1.0 - (-reversion * years).exp()) / (reversion * years) * (start - long)
}

fn scenario(set: [f64; 5], expiry: &str) -> String {
    let [reversion, long, eta, rho, _] = set;
    let (volatility, long) = (100.0 * mean_variance(set, 30.0 / 365.0).sqrt(), 100.0 * long.sqrt());
    format!(
        "market = 'nikkei'
        date = 2008-10-10
        from = 15:10
        until = 15:10
        underlying = {{ level = 8276.43, volatility = {volatility} }}
        [model]
        reversion = {reversion}
        long_volatility = {long}
        vol_of_variance = {eta}
        correlation = {rho}
        jump_share = 0
        [chain]
        dates = [{expiry}]
        strikes = [{{ from = 7250, to = 14500, step = 250 }}, {{ from = 15000, to = 17500, step = 500 }}]
        ticks = [{{ from = 0, size = 1 }}, {{ from = 20, size = 5 }}, {{ from = 1000, size = 10 }}]
        spread = 0.004"
    )
}

#[test]
fn surface_is_nearer_the_true_variance_than_vix() {
    let desk = Desk::new();
    for (name, set, printed) in SETS {
        for ((expiry, years), printed) in EXPIRIES.into_iter().zip(printed) {
            let truth = mean_variance(set, years);
            assert!((truth - printed).abs() < 1e-4);
            desk.write("heston.toml", scenario(set, expiry));
            desk.run("simulate heston.toml --out q.csv");
            let found = desk.table("compute q.csv --index vix,surface");
            let [vix, surface] = ["vix", "surface"].map(|id| (found[0].number(id) / 100.0).powi(2));
            println!("{name} {expiry}: true {truth:.4}, vix {vix:.4}, surface {surface:.4}");
            assert!((surface - truth).abs() < (vix - truth).abs(), "{name} {expiry}");
        }
    }
}
