//! Slow and sudden faults planted in a made-up smile, and the distortions that they must raise.

use super::*;
use crate::analytics::engine::Reading;
use crate::model::{OptionalNumber, Quote, Side, Snapshot};
use crate::testing::{Smile, each_quote, engine, option, start};

/// Fifty minutes, with `fault` applied from minute 25 to minute 39. It is given the share of that
/// time that has passed.
fn readings(indices: &str, fault: impl Fn(&mut Snapshot, f64)) -> Vec<Reading> {
    let mut engine = engine(indices);
    let minute = |minute: i64| {
        let vol = 0.2 * (1.0 + 0.002 * (minute as f64).sin());
        let mut snapshot = Smile { vol, ..Smile::default() }.at(60 * minute);
        if (25..40).contains(&minute) {
            fault(&mut snapshot, (minute - 24) as f64 / 15.0);
        }
        engine.push(snapshot)
    };
    (0..50).map(minute).collect()
}

fn distortions(readings: &[Reading]) -> Vec<Distortion> {
    let mut log = DistortionLog::default();
    readings.iter().for_each(|reading| log.add(&reading.market, &reading.distortions));
    log.all.into_iter().map(|(_, distortion)| distortion).collect()
}

fn only(readings: &[Reading]) -> Distortion {
    let [found] = distortions(readings).try_into().unwrap();
    assert_eq!(found.until, Some(start() + TimeDelta::minutes(40)));
    found
}

fn creeping_put_asks(snapshot: &mut Snapshot, share: f64) {
    each_quote(snapshot, |strike, side, quote| {
        if side == Side::Put && strike < 960.0 {
            quote.ask = OptionalNumber::new(quote.ask.get().unwrap() + 2.0 * share);
        }
    });
}

#[test]
fn creeping_asks_are_one_unconfirmed_distortion_told_again_when_it_doubles() {
    let readings = readings("vix", creeping_put_asks);
    let found = only(&readings);
    assert_eq!(
        (found.gap.cause(), found.peak),
        (GapCause::Spreads, start() + TimeDelta::minutes(39))
    );
    assert!(
        found.evidence.starts_with("wide put asks, unconfirmed: 72 puts (600-950) at "),
        "{}",
        found.evidence
    );
    let first_from = |gap: f64| readings.iter().position(|r| r.gaps[0].total() >= gap).unwrap();
    let started = first_from(0.025);
    let doubled = first_from(2.0 * readings[started].gaps[0].total());
    let event = |minute: usize| readings[minute].distortions[0].event;
    assert_eq!(event(started), Some(DistortionEvent::Started));
    assert_eq!([event(doubled - 1), event(doubled)], [None, Some(DistortionEvent::Doubled)]);
    assert_eq!([event(44), event(45)], [None, Some(DistortionEvent::Ended)]);
}

#[test]
fn bids_that_vanish_one_by_one_are_range() {
    let found = only(&readings("vix", |snapshot, share| {
        each_quote(snapshot, |strike, side, quote| {
            if side == Side::Put && strike <= 800.0 + 150.0 * share {
                quote.bid = OptionalNumber::new(0.0);
            }
        });
    }));
    assert!(found.gap.cause() == GapCause::Range && found.gap.total() < -0.05, "{found:?}");
    assert_eq!(found.evidence, "missing put bids: no bid for 72 puts (600-950)");
}

#[test]
fn a_bad_pair_is_forward() {
    let found = only(&readings("vix", |s, _| {
        *option(s, 0, 950.0, Side::Call) = *option(s, 0, 950.0, Side::Put)
    }));
    assert_eq!(found.gap.cause(), GapCause::Forward);
    assert_eq!(
        found.evidence,
        "a wrong forward: 950.00 in the 23d term, where the other strikes imply 1002.0"
    );
}

#[test]
fn one_bad_put_is_quote() {
    let found =
        only(&readings("vix", |s, _| *option(s, 1, 900.0, Side::Put) = Quote::new(30.0, 30.5)));
    assert_eq!(found.gap.cause(), GapCause::Quote);
    assert!(
        found.evidence.starts_with("a bad quote: the 900 put (37d) is 30/30.5, firm "),
        "{}",
        found.evidence
    );
}

#[test]
fn a_true_rise_and_what_an_index_leaves_out_by_design_are_no_distortion() {
    let readings = readings("vix,dvol,cx2", |snapshot, share| {
        let seconds = (snapshot.time - start()).num_seconds();
        *snapshot = Smile { vol: 0.2 + 0.06 * share, ..Smile::default() }.at(seconds);
    });
    assert_eq!(distortions(&readings), []);
    assert!(readings[10].gaps[1..].iter().all(|gap| gap.normal < -0.025));
}

#[test]
fn a_jump_says_whether_it_left_firm() {
    let directions = |fault: fn(&mut Snapshot, f64)| -> Vec<_> {
        let jumps = readings("vix", fault).into_iter().flat_map(|reading| reading.jumps);
        jumps.map(|jump| jump.firm.unwrap()).collect()
    };
    assert_eq!(
        directions(|s, _| creeping_put_asks(s, 1.0)),
        [FirmDirection::Away, FirmDirection::Towards]
    );
    let true_rise = |s: &mut Snapshot, _| {
        *s = Smile { vol: 0.22, ..Smile::default() }.at((s.time - start()).num_seconds());
    };
    assert_eq!(directions(true_rise), [FirmDirection::Together; 2]);
}
