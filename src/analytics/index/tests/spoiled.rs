//! A spoiled chain must give the right value, a note, or no value.

use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use super::*;
use crate::model::Strike;

/// One way to spoil a chain. Places are shares of the way through its strikes.
#[derive(Debug, Clone)]
enum Damage {
    DropExpiry,
    DropBids,
    DropWing { side: Side, place: f64 },
    DropLegs { side: Side, place: f64, count: usize },
    DropStrikes { place: f64, count: usize },
    KeepEvery(usize),
    Ask { side: Side, place: f64, ask: f64 },
    Scale { side: Side, place: f64, factor: f64 },
    AddStrike { factor: f64, price: f64 },
}

fn damages() -> impl Strategy<Value = Damage> {
    let side = || prop_oneof![Just(Side::Put), Just(Side::Call)];
    let place = || 0.0..1.0;
    let power = |range: std::ops::Range<f64>| range.prop_map(|exponent| 10_f64.powf(exponent));
    prop_oneof![
        Just(Damage::DropExpiry),
        Just(Damage::DropBids),
        (side(), place()).prop_map(|(side, place)| Damage::DropWing { side, place }),
        (side(), place(), 1..40_usize).prop_map(|(side, place, count)| Damage::DropLegs {
            side,
            place,
            count
        }),
        (place(), 1..30_usize).prop_map(|(place, count)| Damage::DropStrikes { place, count }),
        (2..12_usize).prop_map(Damage::KeepEvery),
        (side(), place(), power(0.0..5.0)).prop_map(|(side, place, ask)| Damage::Ask {
            side,
            place,
            ask
        }),
        (side(), place(), power(-3.0..3.0)).prop_map(|(side, place, factor)| Damage::Scale {
            side,
            place,
            factor
        }),
        (power(-5.0..5.0), power(-2.0..2.0))
            .prop_map(|(factor, price)| Damage::AddStrike { factor, price }),
    ]
}

fn spoil(snapshot: &mut Snapshot, term: usize, damage: &Damage) {
    let term = term % snapshot.chains.len();
    let rows = &mut snapshot.chains[term].strikes;
    let length = rows.len();
    let at = |place: f64| (place * length as f64) as usize;
    let blank = |rows: &mut [Strike], side| {
        rows.iter_mut().for_each(|row| *row.leg_mut(side) = Quote::BLANK)
    };
    match *damage {
        Damage::DropExpiry => drop(snapshot.chains.remove(term)),
        Damage::DropBids => {
            rows.iter_mut().for_each(|row| (row.call.bid, row.put.bid) = (None.into(), None.into()))
        }
        Damage::DropWing { side: Side::Put, place } => blank(&mut rows[..at(place)], Side::Put),
        Damage::DropWing { side: Side::Call, place } => blank(&mut rows[at(place)..], Side::Call),
        Damage::DropLegs { side, place, count } => {
            blank(&mut rows[at(place)..length.min(at(place) + count)], side)
        }
        Damage::DropStrikes { place, count } => {
            drop(rows.drain(at(place).max(1)..length.min(at(place) + count)))
        }
        Damage::KeepEvery(step) => *rows = rows.iter().copied().step_by(step).collect(),
        Damage::Ask { side, place, ask } => rows[at(place)].leg_mut(side).ask = Some(ask).into(),
        Damage::Scale { side, place, factor } => {
            let quote = rows[at(place)].leg_mut(side);
            [quote.bid, quote.ask] =
                [quote.bid, quote.ask].map(|price| price.get().map(|p| p * factor).into());
        }
        Damage::AddStrike { factor, price } => {
            let (strike, quote) = (1002.0 * factor, Quote::new(price, 1.1 * price));
            let position = rows.partition_point(|row| row.strike < strike);
            rows.insert(position, Strike { strike, call: quote, put: quote });
        }
    }
}

fn spoiled(damage: &Damage) -> Snapshot {
    let mut snapshot = Smile::default().at(0);
    spoil(&mut snapshot, 0, damage);
    snapshot
}

/// Four expiries of `smile`, with strikes far into both tails. Volatility rises with the time to
/// expiry, so that extrapolation is not harmless.
fn whole_chain(smile: &Smile) -> Snapshot {
    let strike = |step: i32| (1000.0 * (0.03 * smile.vol * f64::from(step)).exp()).round();
    let smile = Smile { strikes: (-60..=40).map(strike).collect(), ..smile.clone() };
    let term = |days: f64| {
        let vol = smile.vol * (days / 30.0).powf(0.03);
        Smile { vol, expiry_days: vec![days], ..smile.clone() }.at(60).chains.remove(0)
    };
    Snapshot { chains: [16.0, 23.0, 37.0, 44.0].map(term).into(), ..smile.at(60) }
}

/// How often one index came out each way. To be right is to be within 3% of the clean value.
#[derive(Debug, Default, Clone, Copy)]
struct Outcomes {
    right_with_no_note: u32,
    right_with_a_note: u32,
    wrong: u32,
    no_value: u32,
}

#[test]
fn a_steady_index_is_right_or_says_why_not() {
    // `vix` takes quotes as they come, so it shows how much harm the damage can do.
    const INDICES: &str = "vix,cx2,surface,avix,firm";
    let cases = 600;
    let inputs = (smiles(), prop::collection::vec((0..4_usize, damages()), 1..4), any::<bool>());
    let mut runner = TestRunner::new(seeded(cases));
    let (mut outcomes, mut silent) = ([Outcomes::default(); 5], Vec::new());
    for _ in 0..cases {
        let (smile, damages, has_past) = inputs.new_tree(&mut runner).unwrap().current();
        let mut snapshot = whole_chain(&smile);
        let mut engine = engine(INDICES);
        let clean = engine.push(Snapshot { time: start(), ..snapshot.clone() });
        assert_eq!(clean.notes(), "");
        for (term, damage) in &damages {
            spoil(&mut snapshot, *term, damage);
        }
        let reading = if has_past { engine.push(snapshot) } else { read(INDICES, snapshot) };
        for ((value, clean), count) in reading.values.iter().zip(&clean.values).zip(&mut outcomes) {
            let error = value.level.map(|level| level / clean.level.unwrap() - 1.0);
            let has_note = value.notes != Notes::default();
            match error {
                Ok(-0.03..0.03) if has_note => count.right_with_a_note += 1,
                Ok(-0.03..0.03) => count.right_with_no_note += 1,
                Ok(_) if has_note || &*value.id == "vix" => count.wrong += 1,
                Ok(error) => {
                    let Smile { forward, vol, skew, .. } = smile;
                    let case = (forward, vol, skew, has_past, &damages);
                    silent.push(format!("{} is off by {error:.3} in {case:.4?}", value.id));
                }
                // Only damage that leaves Cboe's rule with no value excuses another index.
                Err(_) if reading.level("vix").is_none() => count.no_value += 1,
                Err(_) => count.wrong += 1,
            }
        }
    }
    println!("{INDICES}: {outcomes:?}");
    assert!(silent.is_empty(), "{}", silent.join("\n"));
    // The damage must matter, and no index may pass by noting everything or by having no value.
    let [vix, steady @ ..] = outcomes;
    assert!(vix.wrong + vix.no_value > cases / 10, "{vix:?}");
    for count in steady {
        assert!(count.right_with_no_note > cases / 2, "{count:?}");
        assert!(count.wrong < cases / 20, "{count:?}");
    }
}

#[test]
fn a_wild_ask_is_dropped_by_the_steady_indices_and_noted_by_cboes_rule() {
    let clean = read("cx2,surface,avix", Smile::default().at(0));
    // The second ask leaves the mid inside the no-arbitrage bounds.
    for ask in [9999.99, 999.99] {
        let reading = read(
            "cx2,surface,avix,vix",
            spoiled(&Damage::Ask { side: Side::Put, place: 0.5, ask }),
        );
        assert_eq!(reading.notes(), "cx2:dropped;surface:dropped;avix:dropped;vix:bad-quote");
        for (value, clean) in reading.values.iter().zip(&clean.values) {
            assert!((value.level.unwrap() - clean.level.unwrap()).abs() < 0.02, "{value:?}");
        }
    }
}

#[test]
fn a_price_well_below_its_neighbours_is_noted() {
    let notes = |factor| {
        read("surface", spoiled(&Damage::Scale { side: Side::Put, place: 0.54, factor })).notes()
    };
    assert_eq!([0.01, 0.3, 0.98].map(notes), ["surface:bad-quote", "surface:bad-quote", ""]);
}

#[test]
fn a_forward_from_one_bad_pair_is_noted() {
    let mut snapshot = Smile::default().at(0);
    *option(&mut snapshot, 1, 950.0, Side::Call) = *option(&mut snapshot, 1, 950.0, Side::Put);
    assert_eq!(read("vix,rx2", snapshot).notes(), "vix:bad-quote");
}

#[test]
fn a_stray_strike_changes_nothing() {
    for factor in [1e297, 1e-4] {
        let reading = read("vix", spoiled(&Damage::AddStrike { factor, price: 0.05 }));
        assert_eq!(reading.level("vix"), Some(level("vix", Smile::default().at(0))));
        assert_eq!(reading.notes(), "vix:dropped");
    }
}

#[test]
fn strays_cannot_vouch_for_each_other() {
    let mut snapshot = spoiled(&Damage::AddStrike { factor: 20.0, price: 5.0 });
    spoil(&mut snapshot, 0, &Damage::AddStrike { factor: 90.0, price: 4.0 });
    let reading = read("surface", snapshot);
    assert_eq!(reading.level("surface"), Some(level("surface", Smile::default().at(0))));
    assert_eq!(reading.notes(), "surface:dropped");
}

#[test]
fn wide_gaps_between_strikes_are_noted_where_they_bias_the_value() {
    let reading = read("vix,avix", flat(0.2, 50.0).at(0));
    assert_eq!(reading.notes(), "vix:sparse");
    assert!(reading.level("vix").unwrap() > 20.6);
}

#[test]
fn a_strip_needs_both_wings() {
    let notes = |side, place| read("vix", spoiled(&Damage::DropWing { side, place })).notes();
    // K0 is the 41st of 71 strikes.
    assert_eq!(notes(Side::Put, 40.5 / 71.0), "vix:no-put-wing");
    assert_eq!(notes(Side::Call, 41.5 / 71.0), "vix:no-call-wing");
}

#[test]
fn out_of_the_money_quotes_are_enough_with_the_sources_forward() {
    let mut snapshot = Smile::default().at(0);
    for row in snapshot.chains.iter_mut().flat_map(|chain| &mut chain.strikes) {
        *row.leg_mut(Side::out_of_the_money(row.strike, 1002.0).other()) = Quote::BLANK;
    }
    assert_eq!(read("vix", snapshot.clone()).notes(), "vix:no-forward");
    snapshot.chains.iter_mut().for_each(|chain| chain.future = Some(1002.0));
    for id in ["vix", "cx2", "surface", "avix", "bsiv"] {
        assert!(
            (level(id, snapshot.clone()) - level(id, Smile::default().at(0))).abs() < 1e-8,
            "{id}"
        );
    }
}
