//! The firm level on made-up smiles whose true level is known.

use proptest::prelude::*;

use crate::analytics::engine::{Computed, Reading};
use crate::analytics::index::{Note, PricedSnapshot, Treatment};
use crate::model::market::Markets;
use crate::model::{OptionalNumber, Quote, Side, Snapshot};
use crate::testing::{Smile, each_quote, engine, option, seeded};

const DAY: i64 = 86_400;

fn run(indices: &str, snapshots: impl IntoIterator<Item = Snapshot>) -> Vec<Reading> {
    let mut engine = engine(indices);
    snapshots.into_iter().map(|snapshot| engine.push(snapshot)).collect()
}

/// How far the last `firm` of `snapshots` lies from `surface` on the sound quotes of `truth`.
fn error(snapshots: impl IntoIterator<Item = Snapshot>, truth: Snapshot) -> f64 {
    let firm = run("firm", snapshots).last().unwrap().level("firm").unwrap();
    (firm / run("surface", [truth])[0].level("surface").unwrap()).ln().abs()
}

fn raised_asks(mut snapshot: Snapshot, points: f64) -> Snapshot {
    each_quote(&mut snapshot, |_, _, quote| {
        quote.ask = OptionalNumber::new(quote.ask.get().unwrap() + points);
    });
    snapshot
}

#[test]
fn a_true_rise_under_wide_far_asks_is_followed() {
    let risen = Smile { vol: 0.25, ..Smile::default() }.at(60);
    let mut seen = risen.clone();
    each_quote(&mut seen, |strike, side, quote| {
        if side == Side::Put && strike < 930.0 {
            quote.ask = OptionalNumber::new(quote.ask.get().unwrap() + 5.0);
        }
    });
    assert!(error([Smile::default().at(0), seen], risen) < 0.01);
}

#[test]
fn strikes_that_the_feed_drops_are_carried_and_explained() {
    let mut cut = Smile::default().at(60);
    cut.chains.iter_mut().for_each(|chain| chain.strikes.retain(|row| row.strike > 960.0));
    assert!(error([Smile::default().at(0), cut.clone()], Smile::default().at(60)) < 0.001);

    let mut engine = engine("firm");
    engine.push(Smile::default().at(0));
    engine.push(cut);
    let lines = engine.contributions("firm").unwrap();
    let note = |strike| lines.iter().find(|line| line.strike == Some(strike)).unwrap().note;
    assert_eq!(note(900.0), Some("carried: quote gone"));
}

#[test]
fn a_strike_that_has_had_no_bid_for_longer_than_a_session_is_forgotten() {
    let cut = |hour: i64| {
        let mut snapshot = Smile::default().at(3600 * hour);
        snapshot.chains.iter_mut().for_each(|chain| chain.strikes.retain(|row| row.strike > 960.0));
        snapshot
    };
    let mut engine = engine("firm");
    engine.push(Smile::default().at(0));
    for hour in 1..=10 {
        engine.push(cut(hour));
        let lines = engine.contributions("firm").unwrap();
        let is_carried = lines.iter().any(|line| line.strike == Some(900.0));
        // The first hour counts as a minute, so seven and a half have passed after the ninth.
        assert_eq!(is_carried, hour <= 9, "{hour}");
    }
}

#[test]
fn the_usual_spread_survives_the_night() {
    let smile = Smile { market: Markets::built_in().get("spx").unwrap(), ..Smile::default() };
    // The start is 09:30 in New York, so these are 03:30 and 03:31 on the next day.
    let morning = [DAY - 6 * 3600, DAY - 6 * 3600 + 60];
    let wide = morning.map(|seconds| raised_asks(smile.at(seconds), 4.0));
    assert!(error([smile.at(0)].into_iter().chain(wide), smile.at(morning[1])) < 0.01);
}

#[test]
fn the_term_that_a_roll_brings_in_already_has_a_past() {
    let smile = Smile { expiry_days: vec![23.0, 30.0015, 37.0], ..Smile::default() };
    let snapshots = [smile.at(0), raised_asks(smile.at(60), 4.0), raised_asks(smile.at(180), 4.0)];
    let near_days: Vec<_> =
        run("firm", snapshots.clone()).iter().map(|r| r.terms[0].days).collect();
    assert!(near_days[1] < 24.0 && near_days[2] > 29.0);
    assert!(error(snapshots, smile.at(180)) < 0.01);
}

#[test]
fn with_trades_only_it_drops_outliers_and_carries_untraded_strikes() {
    let trades = |seconds: i64| {
        let mut snapshot = Smile { half_spread: 0.0, ..Smile::default() }.at(seconds);
        each_quote(&mut snapshot, |_, _, quote| *quote = Quote { last: quote.bid, ..Quote::BLANK });
        snapshot
    };
    let mut spoilt = trades(60);
    option(&mut spoilt, 1, 950.0, Side::Put).last = OptionalNumber::new(30.0);
    *option(&mut spoilt, 1, 900.0, Side::Put) = Quote::BLANK;
    assert!(error([trades(0), spoilt.clone()], trades(60)) < 0.001);
    assert_eq!(run("vix-bid", [spoilt])[0].notes(), "vix-bid:no-quotes");
}

#[test]
fn one_expiry_and_a_thin_chain_give_the_smile_with_a_note() {
    let strikes = vec![960.0, 980.0, 1000.0, 1020.0, 1040.0];
    let thin = Smile { strikes, skew: 0.0, expiry_days: vec![30.0], ..Smile::default() };
    let reading = run("firm", [thin.at(0), thin.at(60)]).remove(1);
    assert!((reading.level("firm").unwrap() - 20.0).abs() < 0.01);
    assert_eq!(reading.notes(), "firm:narrow;firm:single-term");
}

#[test]
fn a_start_among_wide_quotes_is_noted_until_they_close() {
    let wide = (0..3).map(|minute| raised_asks(Smile::default().at(60 * minute), 12.0));
    let readings = run("firm", wide.chain((3..40).map(|minute| Smile::default().at(60 * minute))));
    let is_noted = |at: usize| readings[at].values[0].notes.has(Note::Wide);
    assert_eq!([0, 2, 39].map(is_noted), [true, true, false]);
    let truth = run("surface", [Smile::default().at(180)])[0].level("surface").unwrap();
    assert!((readings[3].level("firm").unwrap() / truth - 1.0).abs() < 0.001);
}

#[test]
fn an_absurd_ask_in_the_very_first_snapshot_is_not_believed() {
    let mut first = Smile::default().at(0);
    option(&mut first, 1, 950.0, Side::Put).ask = OptionalNumber::new(400.0);
    assert!(error([first], Smile::default().at(0)) < 0.001);
}

#[test]
fn the_band_is_the_vix_at_bids_and_at_asks() {
    // Every out-of-the-money price is 2% off its mid, so each variance is too.
    let smile = Smile { forward: 1000.0, ..Smile::default() };
    let reading = run("vix,vix-bid,vix-ask", [smile.at(0)]).remove(0);
    let expected = [0.98_f64, 1.02].map(|factor| reading.level("vix").unwrap() * factor.sqrt());
    let indices = ["vix-bid", "vix-ask"].map(|id| reading.level(id).unwrap());
    for band in [indices, reading.gaps[0].band.unwrap()] {
        assert!((band[0] - expected[0]).abs() + (band[1] - expected[1]).abs() < 1e-9, "{band:?}");
    }
}

/// A moving market, with a fault of random kind, place and size in each minute after the first.
fn faulty_minutes() -> impl Strategy<Value = Vec<Snapshot>> {
    let minute = (0.17..0.26, 980.0..1020.0, 0..5_u8, 85.0..96.0_f64, 0.2..9.0);
    prop::collection::vec(minute, 6).prop_map(|minutes| {
        let faulty = minutes.into_iter().zip(1..).map(|((vol, forward, fault, place, size), m)| {
            let (mut snapshot, place) =
                (Smile { vol, forward, ..Smile::default() }.at(60 * m), 10.0 * place.round());
            each_quote(&mut snapshot, |strike, side, quote| {
                let (bid, ask) = (quote.bid.get().unwrap(), quote.ask.get().unwrap());
                *quote = match (fault, side) {
                    (0, _) => Quote::new(bid, ask + size),
                    (1, Side::Put) if strike <= place => Quote::new(0.0, ask),
                    (2, Side::Put) if strike == place => {
                        Quote::new(bid + 3.0 * size, ask + 3.0 * size)
                    }
                    (3, Side::Put) if strike <= place => Quote::new(bid / 2.0, ask + size),
                    _ => *quote,
                };
            });
            snapshot
        });
        [Smile::default().at(0)].into_iter().chain(faulty).collect()
    })
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn it_equals_surface_while_every_quote_has_its_usual_width(
        path in prop::collection::vec((0.2..0.3, 990.0..1010.0_f64), 5),
    ) {
        let snapshots = path.into_iter().zip(0..).map(|((vol, forward), minute)| {
            let strikes = (90..=108).map(|k| f64::from(k) * 10.0).collect();
            let mut snapshot = Smile { vol, forward, strikes, half_spread: 0.0, ..Smile::default() }.at(60 * minute);
            each_quote(&mut snapshot, |_, _, quote| {
                let mid = quote.bid.get().unwrap();
                *quote = Quote::new(mid - 2e-5 * forward, mid + 2e-5 * forward);
            });
            snapshot
        });
        for reading in run("firm,surface", snapshots) {
            prop_assert_eq!(reading.level("firm").unwrap(), reading.level("surface").unwrap());
        }
    }

    #[test]
    fn each_firm_price_lies_within_its_own_quote_unless_that_is_an_outlier(day in faulty_minutes()) {
        let mut engine = engine("firm");
        for snapshot in day {
            let Computed { snapshot, reading } = engine.compute(snapshot);
            let explanation = engine.indices()[0].explain(&PricedSnapshot::new(snapshot, reading.context));
            let lines: Vec<_> = explanation.terms.iter().flat_map(|term| &term.strikes).collect();
            prop_assert!(lines.len() > 100);
            for line in lines.iter().filter(|line| line.note() != Some(Treatment::Outlier.text())) {
                let (Some(price), Quote { bid, ask, .. }) = (line.price, line.quote) else { continue };
                let slack = 1e-9 * price;
                prop_assert!((bid.get().unwrap() - slack..=ask.get().unwrap() + slack).contains(&price), "{line:?}");
            }
        }
    }

    #[test]
    fn the_parts_of_a_gap_add_up(day in faulty_minutes()) {
        for reading in run("vix,rx3,dvol,cx2,surface,avix,firm", day) {
            prop_assert_eq!(reading.gaps.len(), 6);
            for gap in &reading.gaps {
                let whole = (reading.level(&gap.index).unwrap() / reading.level("firm").unwrap()).ln();
                prop_assert!((gap.parts().iter().sum::<f64>() + gap.normal - whole).abs() < 1e-12, "{gap:?}");
            }
        }
    }

    #[test]
    fn scaling_strikes_and_prices_together_changes_nothing(day in faulty_minutes(), scale in 0.001..500.0_f64) {
        let scaled = day.iter().cloned().map(|mut snapshot| {
            each_quote(&mut snapshot, |_, _, quote| {
                *quote = Quote::new(scale * quote.bid.get().unwrap(), scale * quote.ask.get().unwrap());
            });
            snapshot.chains.iter_mut().flat_map(|chain| &mut chain.strikes).for_each(|row| row.strike *= scale);
            snapshot
        });
        for (a, b) in run("vix,firm", scaled).iter().zip(run("vix,firm", day.clone())) {
            prop_assert!((a.level("firm").unwrap() - b.level("firm").unwrap()).abs() < 1e-6);
            prop_assert!((a.gaps[0].spreads - b.gaps[0].spreads).abs() < 1e-7);
        }
    }

    #[test]
    fn it_depends_neither_on_the_future_nor_on_batches_nor_on_other_indices(day in faulty_minutes(), length in 1..7_usize) {
        let whole = engine("vix@25d,firm@36d,firm").run(day.clone().into_iter().map(Ok));
        for (short, long) in run("firm", day.into_iter().take(length)).iter().zip(whole) {
            prop_assert_eq!(short.level("firm"), long.unwrap().reading.level("firm"));
        }
    }
}
