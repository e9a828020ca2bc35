//! Properties that every index must have, and closed forms.

mod cboe_family;
mod reach;
mod spoiled;

use std::sync::LazyLock;

use proptest::prelude::*;

use super::*;
use crate::analytics::engine::{Engine, EngineConfig, Reading};
use crate::model::{OptionalNumber, Quote, Side, Snapshot};
use crate::testing::{Smile, context, option, seeded, start};

fn read(indices: &str, snapshot: Snapshot) -> Reading {
    engine(indices).push(snapshot)
}

fn level(index: &str, snapshot: Snapshot) -> f64 {
    read(index, snapshot).level(index).unwrap()
}

/// Building it takes far longer than computing an index.
static CATALOG: LazyLock<Catalog> = LazyLock::new(|| context(|_| ()).catalog);

fn index(id: &str) -> Index {
    CATALOG.get(id).unwrap()
}

fn engine(ids: &str) -> Engine {
    let indices = CATALOG.select(&ids.split(',').map(String::from).collect::<Vec<_>>()).unwrap();
    Engine::with(EngineConfig::new(&CATALOG, indices).unwrap())
}

fn priced(snapshot: Snapshot) -> PricedSnapshot {
    let computed = engine("vix").compute(snapshot);
    PricedSnapshot::new(computed.snapshot, computed.reading.context)
}

fn flat(vol: f64, gap: f64) -> Smile {
    let strikes = (0..).map(|n| 200.0 + gap * f64::from(n)).take_while(|k| *k < 3500.0).collect();
    Smile { vol, skew: 0.0, strikes, ..Smile::default() }
}

fn smiles() -> impl Strategy<Value = Smile> {
    (950.0..1050.0, 0.12..0.4, 0.0..0.15).prop_map(|(forward, vol, skew)| Smile {
        forward,
        vol,
        skew,
        ..Smile::default()
    })
}

fn scaled(mut snapshot: Snapshot, factor: f64) -> Snapshot {
    snapshot.underlying = snapshot.underlying.map(|spot| spot * factor);
    for row in snapshot.chains.iter_mut().flat_map(|chain| &mut chain.strikes) {
        row.strike *= factor;
        for price in
            [&mut row.call, &mut row.put].into_iter().flat_map(|q| [&mut q.bid, &mut q.ask])
        {
            *price = price.get().map(|price| price * factor).into();
        }
    }
    snapshot
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn no_index_depends_on_the_currency(smile in smiles(), factor in 0.002..500.0) {
        let (plain, scaled) = (read("all", smile.at(0)), read("all", scaled(smile.at(0), factor)));
        // VSTOXX's price floor is in index points, by its rule.
        for (a, b) in plain.values.iter().zip(&scaled.values).filter(|(a, _)| &*a.id != "vstoxx") {
            match (a.level, b.level) {
                (Ok(plain), Ok(scaled)) => prop_assert!((plain - scaled).abs() < 1e-6, "{}", a.id),
                (plain, scaled) => prop_assert!(plain == scaled && index(&a.id).is_on_vix_curve, "{a:?}"),
            }
            prop_assert_eq!(a.notes, b.notes);
        }
    }

    #[test]
    fn a_flat_smile_gives_its_own_volatility(vol in 0.15..0.6, forward in 990.0..1010.0) {
        let reading = read("vix,rx1,rx2,rx3,india,euronext,asx,ivix,surface,avix,bsiv,svix,tvvix,vvix,evix", Smile { forward, ..flat(vol, 1.0) }.at(0));
        for value in &reading.values {
            // Strips carry the error of a one-point grid; the rest are exact.
            let is_strip = ["vix", "rx1", "rx2", "rx3", "india", "euronext", "asx", "ivix"].contains(&&*value.id);
            prop_assert!((value.level.unwrap() - 100.0 * vol).abs() < if is_strip { 1e-3 } else { 1e-6 }, "{value:?}");
        }
    }

    #[test]
    fn avix_and_surface_need_only_a_few_strikes_of_a_flat_smile(vol in 0.1..0.9, forward in 800.0..1200.0) {
        let smile = Smile { forward, strikes: vec![950.0, 1000.0, 1050.0], ..flat(vol, 1.0) };
        for id in ["avix", "surface"] {
            prop_assert!((level(id, smile.at(0)) - 100.0 * vol).abs() < 1e-3, "{id}");
        }
    }

    #[test]
    fn contributions_add_up_to_the_index(smile in smiles(), as_published: bool) {
        let priced = priced(smile.at(0));
        let catalog = context(|config| config.as_published = as_published).catalog;
        for index in catalog.all().iter().filter(|index| index.horizon == Span::days(30)) {
            let explanation = index.explain(&priced);
            let total: f64 = explanation.terms.iter().map(TermExplanation::contribution).sum();
            prop_assert!((total - explanation.level.unwrap()).abs() < 1e-9, "{}", index.id);
        }
    }

    #[test]
    fn corridors_are_continuous_as_a_barrier_crosses_strikes(smile in smiles()) {
        let (cx2, mut edges, mut levels) = (index("cx2"), Vec::new(), Vec::new());
        for step in 0..150 {
            let priced = priced(Smile { vol: smile.vol * (1.0 + 0.002 * f64::from(step)), ..smile.clone() }.at(0));
            let evaluation = cx2.evaluate(&priced).unwrap();
            edges.push(evaluation.terms[1].sum.edges.unwrap().0);
            levels.push(evaluation.level / (100.0 * smile.vol));
        }
        prop_assert!(edges[0] - edges[149] > 10.0, "the barrier must cross a strike");
        // Each step is 0.002; a strike that entered whole would add several times that.
        prop_assert!(levels.windows(3).all(|w| (w[2] - 2.0 * w[1] + w[0]).abs() < 1e-4));
    }

    #[test]
    fn corridors_are_continuous_as_one_quote_sinks(smile in smiles(), strikes_out in 2..9_i32) {
        let strike = ((smile.forward / 10.0).floor() - f64::from(strikes_out)) * 10.0;
        for id in ["cx1", "cx2"] {
            let sunk = |step: i32| {
                let mut snapshot = smile.at(0);
                let quote = option(&mut snapshot, 1, strike, Side::Put);
                let share = 0.95_f64.powi(step);
                *quote = Quote::new(quote.bid.get().unwrap() * share, quote.ask.get().unwrap() * share);
                index(id).evaluate(&priced(snapshot)).unwrap().level
            };
            let levels: Vec<f64> = (0..90).map(sunk).collect();
            prop_assert!(levels.windows(2).all(|w| (w[1] / w[0]).ln().abs() < 3e-3), "{id}: {levels:?}");
        }
    }
}

#[test]
fn corridors_on_a_flat_smile_reach_their_integrals() {
    // By numerical integration of Black prices between the barriers.
    let smile = Smile { expiry_days: vec![30.0], ..flat(0.25, 0.25) };
    assert!((level("cx1", smile.at(0)) - 24.6755).abs() < 2e-4);
    assert!((level("cx2", smile.at(0)) - 24.1125).abs() < 2e-4);
}

#[test]
fn two_zero_bids_end_a_wing_and_an_absent_quote_does_not_count() {
    let with = |quotes: [Quote; 2]| {
        let mut snapshot = Smile::default().at(0);
        *option(&mut snapshot, 0, 950.0, Side::Put) = quotes[0];
        *option(&mut snapshot, 0, 940.0, Side::Put) = quotes[1];
        let reading = read("vix,rx3", snapshot);
        let lowest = |id| reading.value(id).unwrap().ranges[0].unwrap().strikes[0];
        (lowest("vix"), lowest("rx3"), reading.notes())
    };
    let (zero_bid, absent) = (Quote::new(0.0, 5.0), Quote::new(0.0, 0.0));
    assert_eq!(with([zero_bid, zero_bid]), (960.0, 600.0, "vix:narrow".into()));
    assert_eq!(with([zero_bid, absent]), (600.0, 600.0, String::new()));
}

#[test]
fn fragility_foretells_the_change_that_a_lost_bid_makes() {
    let mut snapshot = Smile::default().at(0);
    option(&mut snapshot, 1, 950.0, Side::Put).bid = OptionalNumber::new(0.0);
    let case = index("vix").fragility(&priced(snapshot.clone())).remove(0);
    assert_eq!((&case.strikes[..], case.regained), (&[960.0][..], false));
    let before = level("vix", snapshot.clone());
    option(&mut snapshot, 1, 960.0, Side::Put).bid = OptionalNumber::new(0.0);
    assert!((level("vix", snapshot) / before - 1.0 - case.change).abs() < 1e-12);
    assert!(case.sentence("VIX").starts_with("one lost bid at 960 would cut VIX by "));
}

#[test]
fn fragility_finds_the_worst_bid_of_a_long_and_patchy_wing() {
    let mut snapshot = flat(0.4, 1.0).at(0);
    for strike in (300..=900).step_by(3) {
        option(&mut snapshot, 1, f64::from(strike), Side::Put).bid = OptionalNumber::new(0.0);
    }
    let cases = index("vix").fragility(&priced(snapshot));
    assert_eq!([&cases[0].strikes[..], &cases[1].strikes], [&[901.0][..], &[999.0, 1000.0]]);
}

#[test]
fn an_index_that_the_source_cannot_support_says_why() {
    let mut snapshot = Smile::default().at(0);
    for row in snapshot.chains.iter_mut().flat_map(|chain| &mut chain.strikes) {
        for quote in [&mut row.call, &mut row.put] {
            *quote = Quote {
                last: OptionalNumber::new(
                    0.5 * (quote.bid.get().unwrap() + quote.ask.get().unwrap()),
                ),
                ..Quote::BLANK
            };
        }
    }
    let reading = read("vix,svix,tvvix,avix", snapshot);
    assert_eq!(reading.notes(), "svix:no-quotes;tvvix:no-volume;avix:no-volume");
    assert!((reading.level("vix").unwrap() - level("vix", Smile::default().at(0))).abs() < 1e-9);
}

#[test]
fn below_every_strike_only_the_extrapolating_indices_survive() {
    let smile = Smile { forward: 900.0, strikes: vec![920.0, 950.0, 980.0], ..flat(0.5, 1.0) };
    let reading = read("vix,cx2,avix", smile.at(0));
    assert_eq!(
        reading.notes(),
        "vix:no-strike-below-forward;cx2:no-strike-below-forward;avix:narrow"
    );
    assert!((reading.level("avix").unwrap() - 50.0).abs() < 1e-3);
}

#[test]
fn terms_bracket_the_horizon_and_an_inversion_is_marked() {
    let days = vec![5.0, 12.0, 26.0, 33.0, 61.0];
    let mut snapshot = Smile { expiry_days: days.clone(), ..flat(0.2, 5.0) }.at(0);
    snapshot.chains[..2]
        .clone_from_slice(&Smile { expiry_days: days, ..flat(0.3, 5.0) }.at(0).chains[..2]);
    let reading = read("vix@3d,vix@9d,vix,vix@93d", snapshot);
    let terms = |id| reading.value(id).unwrap().ranges.map(|range| range.unwrap().days.round());
    assert_eq!(
        ["vix@3d", "vix@9d", "vix", "vix@93d"].map(terms),
        [[5.0, 12.0], [5.0, 12.0], [26.0, 33.0], [33.0, 61.0]]
    );
    assert!(reading.value("vix@9d").unwrap().notes.has(Note::Inverted));
    assert!(!reading.value("vix@93d").unwrap().notes.has(Note::Inverted));
}

#[test]
fn parity_gives_back_the_rate_that_discounted_the_prices() {
    let mut snapshot = Smile::default().at(0);
    for chain in &mut snapshot.chains {
        let discount = (-0.05 * chain.years_from(start())).exp();
        chain.rate = None;
        for quote in chain.strikes.iter_mut().flat_map(|row| [&mut row.call, &mut row.put]) {
            *quote = Quote::new(
                quote.bid.get().unwrap() * discount,
                quote.ask.get().unwrap() * discount,
            );
        }
    }
    *option(&mut snapshot, 0, 700.0, Side::Call) = Quote::new(100.0, 101.0);
    let reading = read("vix", snapshot);
    assert!((reading.terms[0].rate - 0.05).abs() < 1e-9);
    assert!((reading.level("vix").unwrap() - level("vix", Smile::default().at(0))).abs() < 1e-9);
}

#[test]
fn only_filtered_indices_drop_an_old_quote() {
    let mut snapshot = Smile::default().at(400);
    option(&mut snapshot, 0, 600.0, Side::Put).quoted_at = Some(start());
    let reading = read("vix,rx1", snapshot);
    assert_eq!(
        ["vix", "rx1"].map(|id| reading.value(id).unwrap().ranges[0].unwrap().strikes[0]),
        [600.0, 610.0]
    );
}

#[test]
fn screening_follows_volume_and_guards_against_a_wide_leg() {
    let state = |call: f64, put: f64, call_spread: f64| {
        let mut snapshot = Smile::default().at(0);
        option(&mut snapshot, 0, 980.0, Side::Put).volume = OptionalNumber::new(put);
        let quote = option(&mut snapshot, 0, 980.0, Side::Call);
        let (bid, ask) =
            (quote.bid.get().unwrap() - call_spread, quote.ask.get().unwrap() + call_spread);
        *quote = Quote { volume: OptionalNumber::new(call), ..Quote::new(bid, ask) };
        let priced = priced(snapshot);
        let term = priced.term(0);
        Screening::default().screen(term, &term.raw, 1002.0)[term.raw.position(980.0).unwrap()]
            .name()
    };
    let states = [
        state(151.0, 100.0, 0.0),
        state(150.0, 100.0, 0.0),
        state(100.0, 150.0, 0.0),
        state(0.0, 0.0, 0.0),
        state(9.0, 1.0, 5.0),
    ];
    assert_eq!(states, ["call", "both", "put", "untraded", "guarded"]);
}

#[test]
fn a_users_index_builds_on_a_preset_and_a_wrong_key_is_refused() {
    let catalog = |text: &str| Catalog::new(&toml::from_str(text).unwrap(), Span::days(30), false);
    let mine = catalog("mine = { like = 'cx1', barrier = 0.03 }").unwrap().get("mine").unwrap();
    let priced = priced(Smile::default().at(0));
    assert_eq!(
        mine.evaluate(&priced).unwrap().level,
        index("cx2").evaluate(&priced).unwrap().level
    );
    assert!(catalog("mine.barrier = 0.7").unwrap_err().to_string().contains("below 0.5"));
    assert!(catalog("vix.barrier = 0.1").unwrap_err().to_string().contains("`barrier`"));
}
