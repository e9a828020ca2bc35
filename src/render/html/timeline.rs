//! Lines over time, with marks, and a readout under the pointer.

use chrono::{Datelike, NaiveDateTime, TimeDelta, Timelike};

use super::axis::{Axis, dots, line, text};
use super::{Drawing, class_of, escape};
use crate::render::document::{Mark, Timeline, Tone};

const WIDTH: f64 = 1100.0;
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 22.0;
const TOP: f64 = 24.0;
/// A longer line is thinned to the extremes of this many stretches, so that no spike is lost.
const STRETCHES: usize = 1000;
const READOUTS: usize = 420;
const MOST_LABELS: usize = 14;
const LABEL_WIDTH: f64 = 66.0;

pub(super) fn draw(plot: &Timeline) -> Option<Drawing> {
    let height = if plot.tall { 420.0 } else { 210.0 };
    let last = plot.times.len().checked_sub(1).filter(|last| *last > 0)?;
    let x = Axis { low: 0.0, high: last as f64, start: LEFT, end: RIGHT };
    let values = plot.lines.iter().flat_map(|line| line.values.iter().flatten().copied());
    let y = Axis::around(values, height - 24.0, TOP)?;

    let mut shapes = y.rows(plot.style, LEFT, RIGHT) + &time_labels(&plot.times, &x, &y);
    // The first line matters most, so it is drawn last.
    for (place, line) in plot.lines.iter().enumerate().rev() {
        let (class, path) = (class_of(line.tone), path(&line.values, &x, &y));
        shapes += &format!("<path class=\"line k{place} {class}\" d=\"{path}\"/>\n");
        shapes += &format!(
            "<path class=\"lone k{place} {class}\" d=\"{}\"/>\n",
            lone(&line.values, &x, &y)
        );
    }
    shapes += &readouts(plot, &x, &y);
    let mut legend: Vec<(String, Tone)> =
        plot.lines.iter().map(|line| (line.label.clone(), line.tone)).collect();
    for mark in &plot.marks {
        let entry = (mark.label.to_owned(), mark.tone);
        let place = legend.iter().position(|other| *other == entry).unwrap_or_else(|| {
            legend.push(entry);
            legend.len() - 1
        });
        shapes += &symbol(mark, place, &x, &y);
    }
    Some(Drawing { width: WIDTH, height, shapes, legend })
}

fn path(values: &[Option<f64>], x: &Axis, y: &Axis) -> String {
    let size = values.len().div_ceil(STRETCHES).max(1);
    let (mut out, mut is_down) = (String::new(), false);
    for (number, stretch) in values.chunks(size).enumerate() {
        let known =
            stretch.iter().zip(number * size..).filter_map(|(v, place)| Some((place, (*v)?)));
        let by_value = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let mut extremes: Vec<(usize, f64)> =
            known.clone().min_by(by_value).into_iter().chain(known.max_by(by_value)).collect();
        extremes.sort_by_key(|(place, _)| *place);
        extremes.dedup();
        is_down &= !extremes.is_empty();
        for (place, value) in extremes {
            let point = format!("{:.1} {:.1}", x.pixel(place as f64), y.pixel(value));
            out += &format!("{}{point}", if is_down { 'L' } else { 'M' });
            is_down = true;
        }
    }
    out
}

/// A dot for each value that has no neighbour to draw a line to.
fn lone(values: &[Option<f64>], x: &Axis, y: &Axis) -> String {
    let is_hole = |place: Option<usize>| place.and_then(|place| *values.get(place)?).is_none();
    let places = (0..values.len()).filter(|p| is_hole(p.checked_sub(1)) && is_hole(Some(p + 1)));
    dots(places.filter_map(|place| Some((place as f64, values[place]?))), x, y)
}

/// Shapes differ as well as colours.
fn symbol(mark: &Mark, entry: usize, x: &Axis, y: &Axis) -> String {
    let outline = match mark.tone {
        Tone::Artificial => "m0 -7l7 7l-7 7l-7 -7z",
        Tone::Mixed => "m-5 -5h10v10h-10z",
        _ => "m-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0 -11 0",
    };
    format!(
        "<path class=\"mark k{entry} {}\" d=\"M{:.1} {:.1}{outline}\"><title>{}</title></path>\n",
        class_of(mark.tone),
        x.pixel(mark.place as f64),
        y.pixel(mark.value),
        escape(&mark.detail),
    )
}

fn readouts(plot: &Timeline, x: &Axis, y: &Axis) -> String {
    let stride = plot.times.len().div_ceil(READOUTS);
    let width = x.pixel(stride as f64) - x.start;
    let is_daily = plot.times.windows(2).all(|pair| pair[0].date() != pair[1].date());
    let readout = |(place, time): (usize, &NaiveDateTime)| {
        let mut words = time.format(if is_daily { "%F" } else { "%F %R" }).to_string();
        for line in &plot.lines {
            if let Some(Some(value)) = line.values.get(place) {
                words += &format!("\u{2003}{} {}", line.label, plot.style.show(*value));
            }
        }
        let at = x.pixel(place as f64);
        format!(
            "<g class=\"readout\"><path d=\"M{:.1} {TOP}h{width:.1}V{}h-{width:.1}z\"/>{}{}</g>",
            at - width / 2.0,
            y.start,
            line("zero", (at, TOP), (at, y.start)),
            text("start", LEFT, TOP - 9.0, &words),
        )
    };
    plot.times.iter().enumerate().step_by(stride).map(readout).collect()
}

/// A length of time between labels.
#[derive(Clone, Copy)]
enum Unit {
    Minutes(u32),
    Days(i32),
    Months(i32),
}

impl Unit {
    const ALL: [Self; 14] = {
        use Unit::{Days, Minutes, Months};
        #[rustfmt::skip]
        let all = [
            Minutes(1), Minutes(5), Minutes(15), Minutes(30), Minutes(60), Minutes(180),
            Minutes(360), Days(1), Days(7), Months(1), Months(3), Months(6), Months(12), Months(60),
        ];
        all
    };

    /// Changes when `time` passes a label.
    fn period(self, time: &NaiveDateTime) -> (i32, u32) {
        let day = time.num_days_from_ce() - 1;
        match self {
            Self::Minutes(size) => (day, time.num_seconds_from_midnight() / 60 / size),
            Self::Days(size) => (day / size, 0),
            Self::Months(size) => ((12 * time.year() + time.month0() as i32) / size, 0),
        }
    }
}

fn time_labels(times: &[NaiveDateTime], x: &Axis, y: &Axis) -> String {
    let starts = |unit: Unit| -> Vec<usize> {
        (1..times.len()).filter(|i| unit.period(&times[i - 1]) != unit.period(&times[*i])).collect()
    };
    let fits = |unit: &Unit| starts(*unit).len() <= MOST_LABELS;
    let unit = Unit::ALL.into_iter().find(fits).unwrap_or(Unit::Months(60));
    let (mut out, mut free_from) = (String::new(), 0.0);
    for place in starts(unit) {
        let pattern = match unit {
            Unit::Minutes(_) if times[place].date() == times[place - 1].date() => "%R",
            Unit::Minutes(_) | Unit::Days(_) => "%-d %b",
            Unit::Months(_) => "%b %Y",
        };
        let at = x.pixel(place as f64);
        if at >= free_from {
            out += &line("grid", (at, y.end), (at, y.start));
            // A feed that runs a little behind the clock is still labelled with round times.
            let late = TimeDelta::minutes((times[place].minute() % 5).into());
            let is_round = matches!(unit, Unit::Minutes(15..));
            let time = if is_round { times[place] - late } else { times[place] };
            out += &text("middle", at, y.start + 16.0, &time.format(pattern).to_string());
            free_from = at + LABEL_WIDTH;
        }
    }
    out
}
