//! Which expiries an index takes, and what it says when they are far from its horizon.

use chrono::NaiveDate;

use super::*;
use crate::model::market::Markets;

fn with_expiries(days: &[f64]) -> Snapshot {
    Smile { expiry_days: days.to_vec(), ..flat(0.2, 5.0) }.at(0)
}

fn term_days(reading: &Reading, id: &str) -> Vec<f32> {
    reading.value(id).unwrap().ranges.iter().flatten().map(|range| range.days.round()).collect()
}

#[test]
fn extrapolation_is_noted_and_then_refused() {
    let notes = |days: &[f64]| read("cx2", with_expiries(days)).notes();
    assert_eq!([notes(&[17.0, 24.5]), notes(&[37.0, 60.0])], ["", ""]);
    assert_eq!([notes(&[17.0, 23.5]), notes(&[38.0, 60.0])], ["cx2:extrapolated"; 2]);
    assert_eq!([notes(&[7.0, 14.0]), notes(&[61.0, 90.0])], ["cx2:out-of-reach"; 2]);
    assert_eq!(notes(&[7.0]), "cx2:single-term");
}

#[test]
fn interpolation_between_two_distant_expiries_is_noted() {
    let notes = |days: &[f64]| read("surface", with_expiries(days)).notes();
    assert_eq!([notes(&[16.0, 70.0]), notes(&[7.0, 59.0])], ["", ""]);
    assert_eq!(notes(&[14.0, 61.0]), "surface:far-terms");
}

#[test]
fn a_refusal_names_a_horizon_that_works() {
    let reading = read("vix,vix@14d", with_expiries(&[7.0, 14.0]));
    let why = reading.value("vix").unwrap().level.unwrap_err();
    assert!(why.message().ends_with("a horizon of 14d would work"));
    assert!((reading.level("vix@14d").unwrap() - 20.0).abs() < 0.1);
}

#[test]
fn other_expiries_are_used_only_when_the_usual_ones_miss() {
    // The quotes are of a Monday, and SPY's usual expiries are Fridays.
    let on_spy = |days: &[f64]| {
        let market = Markets::built_in().get("spy").unwrap();
        let reading = read("vix", Snapshot { market, ..with_expiries(days) });
        (term_days(&reading, "vix"), reading.notes())
    };
    assert_eq!(on_spy(&[28.0, 74.0, 130.0]), (vec![28.0, 74.0], "vix:off-cycle".into()));
    assert_eq!(on_spy(&[28.0, 32.0, 39.0]), (vec![32.0, 39.0], String::new()));
}

#[test]
fn an_expiry_that_cannot_be_priced_is_passed_over() {
    let mut snapshot = with_expiries(&[16.0, 23.0, 37.0]);
    for row in &mut snapshot.chains[1].strikes {
        (row.call.bid, row.put.bid) = (OptionalNumber::BLANK, OptionalNumber::BLANK);
    }
    let reading = read("vix", snapshot);
    assert_eq!(
        (term_days(&reading, "vix"), reading.notes()),
        (vec![16.0, 37.0], "vix:passed-over".into())
    );
    assert!((reading.level("vix").unwrap() - 20.0).abs() < 0.05);
}

#[test]
fn a_longer_value_that_may_be_too_low_marks_no_inversion() {
    let mut snapshot = with_expiries(&[23.0, 37.0, 80.0, 100.0]);
    for chain in &mut snapshot.chains[2..] {
        chain.strikes.retain(|row| (950.0..1050.0).contains(&row.strike));
    }
    let reading = read("vix,vix@93d", snapshot);
    assert!(reading.level("vix") > reading.level("vix@93d"));
    assert_eq!(reading.notes(), "vix@93d:narrow");
}

#[test]
fn a_feed_is_told_just_the_expiries_that_cboes_indices_use() {
    let spx = Markets::built_in().get("spx").unwrap();
    let days = start().date_naive().iter_days().take(500);
    let listed: Vec<NaiveDate> = days.filter(|day| spx.is_trading_day(*day)).collect();
    let needed = |id| {
        let dates = needed_expiries(&[index(id)], &spx, &listed, start());
        dates.iter().map(NaiveDate::to_string).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(needed("vix1d"), "2024-03-04 2024-03-05");
    assert_eq!(needed("vix9d"), "2024-03-08 2024-03-15");
    // 29 March 2024 was Good Friday.
    assert_eq!(needed("vix"), "2024-03-28 2024-04-05");
    assert_eq!(needed("skew"), "2024-03-15 2024-04-19");
    assert_eq!(needed("vix3m"), "2024-05-31 2024-06-21");
    assert_eq!(needed("vix6m"), "2024-08-16 2024-09-20");
    assert_eq!(needed("vix1y"), "2024-12-20 2025-03-21");
}

#[test]
fn any_index_can_choose_its_expiries() {
    let catalog = |text: &str| Catalog::new(&toml::from_str(text).unwrap(), Span::days(30), false);
    let mine =
        catalog("mine = { like = 'cx2', expiries = 'monthly' }").unwrap().get("mine").unwrap();
    let priced = priced(with_expiries(&[11.0, 25.0, 32.0, 46.0]));
    assert!(mine.terms(&priced).iter().map(|term| term.days().round()).eq([11.0, 46.0]));
    assert!(catalog("cx2.expiries = 'weekly'").unwrap_err().to_string().contains("`end-of-week`"));
}

#[test]
fn a_users_table_replaces_a_later_preset_and_keeps_its_column() {
    let catalog =
        |text| Catalog::new(&toml::from_str(text).unwrap(), Span::days(30), false).unwrap();
    let priced = priced(Smile::default().at(0));
    let level = |catalog: &Catalog, id| catalog.get(id).unwrap().evaluate(&priced).unwrap().level;
    let mine = catalog(
        "firm.min_price = 2.0\nmine.min_price = 2.0\nskew.barrier = 0.03\nvix-bid = {}\nvix9d = {}",
    );
    let ids: Vec<&str> = mine.all().iter().map(|index| &*index.id).collect();
    assert_eq!(ids[21..28], ["ivix", "firm", "mine", "skew", "vix-bid", "vix9d", "vix-ask"]);
    assert_eq!(level(&mine, "firm"), level(&mine, "mine"));
    assert_eq!(level(&mine, "skew"), level(&mine, "cx2"));
    assert_eq!(level(&mine, "vix9d"), level(&mine, "rx3"));
    assert_eq!(level(&mine, "vix-ask"), level(&catalog(""), "vix-ask"));
    assert!(!mine.get("vix9d").unwrap().is_on_vix_curve);

    let changed = catalog("vix9d = { like = 'vix9d', alerts = true }").get("vix9d").unwrap();
    assert!(changed.alerts && changed.is_on_vix_curve && changed.method.stops_at_zero_bids());
    assert_eq!(changed.term_choice(), index("vix9d").term_choice());
}
