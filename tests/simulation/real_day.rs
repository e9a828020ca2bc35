//! Events planted in the real SPX quotes of 5 January 2018, by code that shares nothing with the
//! simulator. The forward was near 2735 and VIX near 9.2.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::Range;

use crate::common::real_data;
use crate::support::{Desk, Row};

const EXPIRIES: [&str; 2] = ["2018-02-02", "2018-02-09"];
const TERMS: [Range<usize>; 3] = [0..1, 1..2, 0..2];
/// Events begin at these minutes of the day, clear of its one real move at 14:37.
const STARTS: [usize; 9] = [41, 73, 109, 140, 178, 213, 251, 286, 350];
const MINUTES: usize = 8;
pub const PUT: usize = 0;
pub const CALL: usize = 1;

/// By strike: the put and the call, each as bid and ask.
pub type Chain = BTreeMap<u32, [[f64; 2]; 2]>;
pub type Day = Vec<(String, [Chain; 2])>;

#[derive(Debug, Clone, Copy)]
pub enum Plant {
    /// The bids of a side at two adjacent strikes, from this one up, go to zero.
    ZeroBids(usize, u32),
    /// The feed loses every strike up to this one.
    LoseStrikes(u32),
    /// Asks rise by this many points at the strikes up to this one.
    RaiseAsks(f64, u32),
    /// Asks rise by this many spreads.
    StretchAsks(f64),
    /// Bids fall to this share of themselves, but not to zero.
    LowerBids(f64),
    /// One put's ask alone rises by this many points.
    BadAsk(u32, f64),
    /// The dearer option at a strike shows the cheaper one's quote.
    BadPair(u32),
    /// One option's bid and ask rise by this many points.
    BadQuote(usize, u32, f64),
    /// The same for this many adjacent puts, from this strike up.
    BadPuts(usize, u32, f64),
    /// Both options at a strike show the mean of their quotes.
    MeanPair(u32),
    /// Every time value is multiplied, so that parity holds.
    Lift(f64),
    /// Every bid and ask is multiplied, in the money or not.
    Scale(f64),
    /// Quotes stand, and come back lifted by this factor.
    Freeze(f64),
}

impl Plant {
    fn finding(self) -> (&'static str, &'static str) {
        match self {
            Self::ZeroBids(..) | Self::LoseStrikes(_) => ("artificial", "range"),
            Self::RaiseAsks(..) | Self::StretchAsks(_) | Self::LowerBids(_) | Self::BadAsk(..) => {
                ("artificial", "spreads")
            }
            Self::BadPair(_) | Self::MeanPair(_) => ("artificial", "forward"),
            Self::BadQuote(..) | Self::BadPuts(..) => ("artificial", "quote"),
            Self::Lift(_) | Self::Scale(_) => ("genuine", "prices"),
            Self::Freeze(_) => ("mixed", "stale"),
        }
    }

    pub fn apply(self, chain: &mut Chain) {
        let quotes =
            chain.iter_mut().flat_map(|(k, legs)| legs.iter_mut().map(move |leg| (*k, leg)));
        match self {
            Self::ZeroBids(side, strike) => {
                chain.range_mut(strike..).take(2).for_each(|(_, legs)| legs[side][0] = 0.0);
            }
            Self::LoseStrikes(last) => chain.retain(|strike, _| *strike > last),
            Self::RaiseAsks(points, last) => {
                quotes.filter(|(strike, _)| *strike <= last).for_each(|(_, q)| q[1] += points);
            }
            Self::StretchAsks(times) => quotes.for_each(|(_, q)| q[1] += times * (q[1] - q[0])),
            Self::LowerBids(share) => quotes.for_each(|(_, q)| q[0] *= share),
            Self::BadAsk(strike, points) => chain.get_mut(&strike).unwrap()[PUT][1] += points,
            Self::BadPair(strike) => {
                let legs = chain.get_mut(&strike).unwrap();
                *legs = [legs[usize::from(legs[CALL][1] < legs[PUT][1])]; 2];
            }
            Self::BadQuote(side, strike, points) => {
                let quote = &mut chain.get_mut(&strike).unwrap()[side];
                *quote = quote.map(|price| price + points);
            }
            Self::BadPuts(count, strike, points) => {
                for (_, legs) in chain.range_mut(strike..).take(count) {
                    legs[PUT] = legs[PUT].map(|price| price + points);
                }
            }
            Self::MeanPair(strike) => {
                let legs = chain.get_mut(&strike).unwrap();
                *legs = [[0, 1].map(|i| 0.5 * (legs[PUT][i] + legs[CALL][i])); 2];
            }
            Self::Lift(factor) | Self::Freeze(factor) => {
                for legs in chain.values_mut() {
                    let gains = [0, 1].map(|i| (factor - 1.0) * legs[PUT][i].min(legs[CALL][i]));
                    *legs = legs.map(|[bid, ask]| [bid + gains[0], ask + gains[1]]);
                }
            }
            Self::Scale(factor) => quotes.for_each(|(_, q)| *q = q.map(|price| price * factor)),
        }
    }
}

pub fn real_day() -> Day {
    let file = std::fs::File::open(real_data("spx-day/spxw_2018-01-05.csv.zst"));
    let mut day: BTreeMap<String, [Chain; 2]> = BTreeMap::new();
    for record in csv::Reader::from_reader(zstd::Decoder::new(file.unwrap()).unwrap()).records() {
        let record = record.unwrap();
        let Some(term) = EXPIRIES.iter().position(|expiry| *expiry == &record[3]) else { continue };
        let chain = &mut day.entry(record[1].to_owned()).or_default()[term];
        let legs = chain.entry(record[4].parse().unwrap()).or_default();
        legs[usize::from(&record[5] == "C")] = [12, 14].map(|field| record[field].parse().unwrap());
    }
    day.into_iter().collect()
}

pub fn as_csv(day: &Day) -> String {
    let mut text = String::from("time,expiry,strike,type,bid,ask,root\n");
    for (time, chains) in day {
        for (expiry, chain) in EXPIRIES.iter().zip(chains) {
            for (strike, legs) in chain {
                for (letter, [bid, ask]) in ['P', 'C'].iter().zip(legs) {
                    writeln!(text, "{time},{expiry},{strike},{letter},{bid:.4},{ask:.4},SPXW")
                        .unwrap();
                }
            }
        }
    }
    text
}

/// Plants one event at each start, and returns what should be found at each clock time.
fn plant_all(day: &mut Day, events: &[(Plant, Range<usize>)]) -> BTreeMap<String, (Plant, String)> {
    let mut expected = BTreeMap::new();
    for (start, (plant, terms)) in STARTS.into_iter().zip(events) {
        let (end, is_freeze) = (start + MINUTES, matches!(plant, Plant::Freeze(_)));
        for term in terms.clone() {
            let changed = if is_freeze { end..day.len() } else { start..end };
            day[changed].iter_mut().for_each(|(_, chains)| plant.apply(&mut chains[term]));
            if is_freeze {
                let standing = day[start - 1].1[term].clone();
                day[start..end].iter_mut().for_each(|(_, chains)| chains[term] = standing.clone());
            }
        }
        for minute in [start, end].into_iter().skip(usize::from(is_freeze)) {
            expected.insert(day[minute].0[11..16].to_owned(), (*plant, format!("terms {terms:?}")));
        }
    }
    expected
}

#[rustfmt::skip]
const PLANTS: [Plant; 48] = {
    use Plant::*;
    [
        ZeroBids(PUT, 2350), RaiseAsks(0.15, 9999), BadPair(2600), BadQuote(PUT, 2400, 25.0),
        Lift(1.06), ZeroBids(PUT, 2450), RaiseAsks(1.0, 9999), BadPair(2675), BadQuote(PUT, 2600, 40.0),
        Lift(1.5), ZeroBids(PUT, 2570), RaiseAsks(0.5, 2500), BadPair(2700), BadQuote(PUT, 2200, 10.0),
        Lift(0.9), ZeroBids(PUT, 2650), StretchAsks(1.5), BadPair(2800), BadQuote(PUT, 2500, 150.0),
        Scale(1.1), ZeroBids(PUT, 2715), StretchAsks(8.0), BadPair(2850), BadQuote(CALL, 2850, 45.0),
        Scale(0.85), ZeroBids(CALL, 2750), LowerBids(0.85), BadPair(2300), BadQuote(CALL, 2760, 60.0),
        Scale(1.25), ZeroBids(CALL, 2775), LowerBids(0.4), BadAsk(2550, 60.0), BadQuote(PUT, 2700, 100.0),
        Freeze(1.1), LoseStrikes(2400), BadAsk(2650, 400.0), Lift(1.15), LoseStrikes(2620),
        Freeze(0.88), RaiseAsks(5.0, 2700), BadQuote(PUT, 2000, 4.0), MeanPair(2650), Scale(1.03),
        BadPuts(2, 2600, 15.0), MeanPair(2400), BadQuote(PUT, 2600, 18.0), BadPuts(3, 2500, 12.0),
    ]
};

/// No index may call an artificial event genuine, and `vix` above 8 sigma must have the cause too.
fn is_wrong(alert: &Row, plant: Plant) -> bool {
    let is_fooled = plant.finding().0 == "artificial" && alert.text("verdict") == "genuine";
    is_fooled || (is_marked(alert) && alert.finding() != plant.finding())
}

fn is_marked(alert: &Row) -> bool {
    alert.text("index") == "vix" && alert.number("z").abs() > 8.0
}

#[test]
#[ignore = "needs real market data"]
fn events_planted_in_the_real_day_get_their_verdicts_and_causes() {
    let (real, desk) = (real_day(), Desk::new());
    let events: Vec<_> =
        TERMS.iter().flat_map(|terms| PLANTS.map(|p| (p, terms.clone()))).collect();
    let (mut marked, mut wrong) = (BTreeMap::<&str, u32>::new(), Vec::new());
    for events in events.chunks(STARTS.len()) {
        let mut day = real.clone();
        let expected = plant_all(&mut day, events);
        desk.write("q.csv", as_csv(&day));
        for alert in
            desk.table("jumps q.csv --rate 0.0128 --index vix,rx1,rx2,rx3,cx1,cx2,surface,avix")
        {
            let Some((plant, terms)) = expected.get(alert.clock()) else { continue };
            *marked.entry(plant.finding().1).or_default() += u32::from(is_marked(&alert));
            if is_wrong(&alert, *plant) {
                wrong.push(format!("{plant:?} in {terms}: {alert:?}"));
            }
        }
    }
    println!("{marked:?}");
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert!(marked.len() == 6 && marked.values().all(|count| *count >= 4));
}
