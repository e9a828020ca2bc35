//! Events planted in a gently moving market, and what the engine must make of them.

use proptest::prelude::*;

use super::*;
use crate::analytics::index::Note;
use crate::model::market::Markets;
use crate::model::{OptionalNumber, Quote, Side};
use crate::testing::{Smile, engine, option, seeded};

const EVENT: i64 = 30 * 60;

/// Volatility wobbles by a few tenths of a percent, with no outlier.
fn calm(seconds: i64) -> Smile {
    Smile { vol: 0.2 * (1.0 + 0.002 * (seconds as f64 / 37.0).sin()), ..Smile::default() }
}

fn run(indices: &str, snapshots: Vec<Snapshot>) -> Vec<Reading> {
    engine(indices).run(snapshots.into_iter().map(Ok)).map(|item| item.unwrap().reading).collect()
}

fn jumps(readings: &[Reading]) -> Vec<Jump> {
    readings.iter().flat_map(|reading| reading.jumps.clone()).collect()
}

/// The jumps when half an hour of calm is followed by `last`.
fn jumps_to(indices: &str, last: Snapshot) -> Vec<Jump> {
    jumps(&run(indices, (0..30).map(|m| calm(60 * m).at(60 * m)).chain([last]).collect()))
}

fn tampered(change: impl FnOnce(&mut Snapshot)) -> Snapshot {
    let mut snapshot = calm(EVENT).at(EVENT);
    change(&mut snapshot);
    snapshot
}

fn lift(quote: &mut Quote, bid: f64, ask: f64) {
    (quote.bid, quote.ask) = (
        OptionalNumber::new(quote.bid.get().unwrap() + bid),
        OptionalNumber::new(quote.ask.get().unwrap() + ask),
    );
}

fn verdicts(jumps: &[Jump]) -> Vec<String> {
    jumps
        .iter()
        .map(|jump| format!("{} {} {}", jump.index, jump.verdict(), jump.cause().unwrap_or("-")))
        .collect()
}

#[test]
fn a_rise_in_volatility_is_genuine_in_every_index_with_a_split() {
    let found = jumps_to(
        "vix,cx2,surface,avix,svix",
        Smile { vol: 0.21, forward: 994.0, ..Smile::default() }.at(EVENT),
    );
    assert_eq!(
        verdicts(&found),
        ["vix", "cx2", "surface", "avix"].map(|id| format!("{id} genuine prices"))
    );
}

#[test]
fn two_lost_bids_are_range_and_leave_the_corridor_alone() {
    let found = jumps_to(
        "vix,cx2",
        tampered(|s| {
            for strike in [930.0, 920.0] {
                option(s, 1, strike, Side::Put).bid = OptionalNumber::new(0.0)
            }
        }),
    );
    assert_eq!(verdicts(&found), ["vix artificial range"]);
    assert!(
        found[0]
            .evidence
            .starts_with("put bids lost at 930, 920; 34 puts (600-930, 37d) left the range;"),
        "{}",
        found[0].evidence
    );
}

#[test]
fn wider_asks_are_spreads_even_though_the_corridor_shares_the_move() {
    let widen = |s: &mut Snapshot| {
        s.chains.iter_mut().flat_map(|c| &mut c.strikes).for_each(|row| {
            Side::BOTH.into_iter().for_each(|side| lift(row.leg_mut(side), 0.0, 1.0))
        })
    };
    assert_eq!(
        verdicts(&jumps_to("vix,cx2", tampered(widen))),
        ["vix artificial spreads", "cx2 artificial spreads"]
    );
}

#[test]
fn a_bad_pair_is_forward_and_spares_the_robust_indices() {
    let found = jumps_to(
        "vix,rx2",
        tampered(|s| *option(s, 0, 950.0, Side::Call) = *option(s, 0, 950.0, Side::Put)),
    );
    assert_eq!(verdicts(&found), ["vix artificial forward"]);
    assert!(found[0].evidence.starts_with("bad call and put at 950;"), "{}", found[0].evidence);
}

#[test]
fn one_bad_put_is_quote_also_when_the_repair_smears_it() {
    for (strike, size, repaired) in [(950.0, 15.0, false), (980.0, 60.0, true)] {
        let last = tampered(|s| lift(option(s, 0, strike, Side::Put), size, size));
        assert_eq!(engine("rx2").push(last.clone()).values[0].notes.has(Note::Repaired), repaired);
        let found = jumps_to("vix,rx2,cx2", last);
        assert_eq!(
            verdicts(&found),
            ["vix", "rx2", "cx2"].map(|id| format!("{id} artificial quote"))
        );
        assert_eq!(found[0].quotes[0].strike, strike);
    }
}

#[test]
fn dropping_a_bad_put_is_range_even_if_the_call_takes_its_place() {
    let with_bad_put = |minute: i64, error: f64| {
        let mut snapshot = calm(60 * minute).at(60 * minute);
        lift(option(&mut snapshot, 1, 950.0, Side::Put), error, error);
        snapshot
    };
    let snapshots = (0..30).map(|m| with_bad_put(m, 20.0)).chain([with_bad_put(30, 500.0)]);
    let found = jumps(&run("cx2,avix", snapshots.collect()));
    assert_eq!(verdicts(&found), ["cx2 artificial range", "avix artificial range"]);
    let start = "an impossible quote was dropped; 1 put (950, 37d) left the range;";
    assert!(found.iter().all(|jump| jump.evidence.starts_with(start)), "{found:?}");
}

#[test]
fn a_lift_of_the_far_wing_alone_is_mixed() {
    let far = |s: &mut Snapshot| {
        s.chains
            .iter_mut()
            .flat_map(|c| &mut c.strikes[..25])
            .for_each(|row| lift(&mut row.put, 0.3, 0.3))
    };
    assert_eq!(verdicts(&jumps_to("vix", tampered(far))), ["vix mixed wings"]);
}

#[test]
fn a_strip_that_only_follows_a_forward_below_its_strikes_is_not_genuine() {
    let below = |seconds: i64, forward: f64| {
        Smile {
            forward,
            skew: 0.0,
            strikes: (96..130).map(|k| f64::from(k) * 10.0).collect(),
            ..calm(seconds)
        }
        .at(seconds)
    };
    let found = jumps(&run(
        "ivix",
        (0..30).map(|m| below(60 * m, 950.0)).chain([below(EVENT, 940.0)]).collect(),
    ));
    assert_eq!(verdicts(&found), ["ivix mixed wings"]);
    assert!(found[0].evidence.contains("Surface"), "{}", found[0].evidence);
}

#[test]
fn a_new_expiry_is_roll() {
    let new =
        Smile { vol: 0.23, expiry_days: vec![29.0], ..Smile::default() }.at(EVENT).chains.remove(0);
    let found = jumps_to("vix", tampered(|s| s.chains.insert(1, new)));
    assert_eq!(verdicts(&found), ["vix artificial roll"]);
}

#[test]
fn frozen_quotes_are_stale_after_five_minutes_and_their_catching_up_is_mixed() {
    let frozen = |m: i64| Snapshot {
        time: calm(0).at(60 * m).time,
        ..calm(60 * m.min(29)).at(60 * m.min(29))
    };
    let thawed = Smile { vol: 0.21, ..Smile::default() }.at(36 * 60);
    let readings = run("vix", (0..36).map(frozen).chain([thawed]).collect());
    assert_eq!(
        [33, 34, 35, 36].map(|m| readings[m].values[0].notes.has(Note::Stale)),
        [false, true, true, false]
    );
    assert_eq!(verdicts(&jumps(&readings)), ["vix mixed stale"]);
}

#[test]
fn fast_snapshots_raise_one_alert_for_one_move() {
    let at =
        |s: i64| Smile { vol: calm(s).vol * if s >= EVENT { 1.05 } else { 1.0 }, ..calm(s) }.at(s);
    let readings = run("vix", (0..130).map(|n| at(15 * n)).collect());
    assert_eq!(readings.iter().filter(|r| r.values[0].z > Some(6.0)).count(), 4);
    let found = jumps(&readings);
    assert_eq!((found.len(), (found[0].time - found[0].since).num_seconds()), (1, 60));
}

#[test]
fn no_change_spans_a_break_or_a_long_gap_and_a_short_gap_is_scaled() {
    let steps = |market: &str, minutes: &[i64]| {
        let smile = Smile { market: Markets::built_in().get(market).unwrap(), ..Smile::default() };
        let readings = run("vix", minutes.iter().map(|m| smile.at(60 * m)).collect());
        readings.iter().map(|r| r.step.map(|step| step.stretch)).collect::<Vec<_>>()
    };
    assert_eq!(
        steps("generic", &[0, 1, 2, 3, 7, 13, 14])[3..],
        [Some(1.0), Some(2.0), None, Some(1.0)]
    );
    // The start is the opening minute in New York.
    assert_eq!(steps("spx", &[-7, -6, -5, 0, 1])[2..], [Some(1.0), None, Some(1.0)]);
}

/// Snapshots a minute apart, each with some fault or none.
fn eventful_day() -> impl Strategy<Value = Vec<Snapshot>> {
    let minute = (0.19..0.23, 985.0..1015.0, 0..6_u8, 88..99_i32, 0..2_usize);
    prop::collection::vec(minute, 8).prop_map(|minutes| {
        let wild = minutes.into_iter().zip(25..).map(|((vol, forward, fault, strike, term), m)| {
            let (mut s, strike) =
                (Smile { vol, forward, ..Smile::default() }.at(60 * m), f64::from(strike) * 10.0);
            match fault {
                0 => [strike, strike - 10.0].into_iter().for_each(|k| {
                    option(&mut s, term, k, Side::Put).bid = OptionalNumber::new(0.0)
                }),
                1 => lift(option(&mut s, term, strike, Side::Put), 0.0, 80.0),
                2 => {
                    *option(&mut s, term, strike, Side::Call) =
                        *option(&mut s, term, strike, Side::Put)
                }
                3 => drop(s.chains.remove(term)),
                _ => {}
            }
            s
        });
        (0..25).map(|m| calm(60 * m).at(60 * m)).chain(wild).collect()
    })
}

proptest! {
    #![proptest_config(seeded(16))]

    #[test]
    fn the_parts_add_up_to_the_move(day in eventful_day()) {
        let found = jumps(&run("vix,rx2,rx3,cx1,cx2,surface,avix,dvol,india,ivix", day));
        prop_assert!(!found.is_empty());
        for jump in found {
            let total: f64 = jump.split.unwrap().parts().iter().sum();
            prop_assert!((total - jump.change).abs() < 1e-12, "{jump:?}");
        }
    }

    #[test]
    fn cutting_the_day_short_changes_no_earlier_alert(
        day in eventful_day(),
        length in 26..33_usize,
    ) {
        let whole = run("vix,cx2,avix", day.clone());
        let mut engine = engine("vix,cx2,avix");
        let short: Vec<_> = day.into_iter().take(length).map(|s| engine.push(s)).collect();
        prop_assert_eq!(jumps(&short), jumps(&whole[..length]));
        prop_assert!(short.iter().zip(&whole).all(|(a, b)| a.values == b.values));
    }
}
