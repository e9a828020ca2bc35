use super::common::real_data;
use super::*;

/// Their tables I and III. AVIX comes out near their figures, not equal to them.
#[test]
#[ignore = "needs real market data"]
fn avix_leads_the_published_ivix_as_zheng_et_al_found() {
    let prices = real_data("sse50/reference.csv");
    let flags =
        ["--market", "sse50", "--as-published", "--index", "avix", "--rival", "published_ivix"];
    let flags = [&flags[..], &["--prices", prices.to_str().unwrap()]].concat();
    let found = study("evaluate", &real_data("sse50/daily-2015.csv"), &flags);
    assert_eq!(found["sample"]["observations"], 233);
    for (column, printed) in [("deviation", 9.241), ("skewness", 0.668), ("kurtosis", 2.867)] {
        assert_near(&row(&found, "summary", "published_ivix")[column], printed, 0.001);
    }
    assert_near(&row(&found, "summary", "avix")["mean"], 39.19, 0.5);
    assert_near(&row(&found, "granger", "avix")["a_to_b_f"], 59.95, 6.0);
    assert_eq!(row(&found, "granger", "avix")["leader"], "avix");
}

#[test]
#[ignore = "needs real market data"]
fn the_calm_spx_day_has_no_vix_alert_and_matches_the_published_index() {
    let official = real_data("spx-day/official-vix.csv");
    let flags = ["--index", "vix", "--rate", "0.0128", "--reference", official.to_str().unwrap()];
    let found = study("report", &real_data("spx-day/spxw_2018-01-05.csv.zst"), &flags);
    assert_eq!(row(&found, "overview", "vix")["alerts"], 0);
    assert_near(&row(&found, "returns", "vix")["deviation"], 16e-4, 0.5e-4);
    assert_near(&row(&found, "reference", "vix")["mae"], 0.0, 0.01);
}
