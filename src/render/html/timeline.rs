//! Draws lines over time, with markers for events and a readout of the values under the pointer.

use chrono::{Datelike, NaiveDateTime, TimeDelta, Timelike};

use self::Interval::{Days, Minutes, Months};
use super::axis::{Axis, dots, line, svg_path, text};
use super::{Drawing, class_of, escape};
use crate::render::chart::{Marker, Shading, Timeline, Tone};
use crate::render::table::Style;

const WIDTH: f64 = 1100.0;
const LEFT: f64 = 58.0;
const RIGHT: f64 = WIDTH - 22.0;
const TOP: f64 = 24.0;
/// A longer line is thinned to the extremes of this many stretches, so that no spike is lost.
const STRETCHES: usize = 1000;
const READOUTS: usize = 420;
const MOST_LABELS: usize = 14;
const LABEL_WIDTH: f64 = 66.0;

pub(super) fn draw(plot: &Timeline, style: Style) -> Option<Drawing> {
    let height = if plot.tall { 420.0 } else { 210.0 };
    let last = plot.times.len().checked_sub(1).filter(|last| *last > 0)?;
    let x = Axis { low: 0.0, high: last as f64, start: LEFT, end: RIGHT };
    let values = plot.lines.iter().flat_map(|line| line.values.iter().flatten().copied());
    let y = Axis::around(values, height - 24.0, TOP)?;

    let mut shapes = y.rows(style, LEFT, RIGHT) + &time_labels(&plot.times, &x, &y);
    shapes.extend(plot.shadings.iter().map(|shading| shade(shading, &x, &y)));
    // The first line matters most, so it is drawn last.
    for (position, line) in plot.lines.iter().enumerate().rev() {
        let class = format!("k{position} {}", class_of(line.tone));
        shapes += &svg_path(&format!("line {class}"), &path(&line.values, &x, &y));
        shapes += &svg_path(&format!("lone {class}"), &isolated_points(&line.values, &x, &y));
    }
    shapes += &readouts(plot, style, &x, &y);
    let mut legend: Vec<_> =
        plot.lines.iter().map(|line| (line.label.clone(), line.tone)).collect();
    for marker in &plot.markers {
        let entry = (marker.label.to_owned(), marker.tone);
        let position = legend.iter().position(|other| *other == entry).unwrap_or_else(|| {
            legend.push(entry);
            legend.len() - 1
        });
        shapes += &symbol(marker, position, &x, &y);
    }
    Some(Drawing { width: WIDTH, height, shapes, legend })
}

/// The SVG path of one line, broken at each missing value.
fn path(values: &[Option<f64>], x: &Axis, y: &Axis) -> String {
    let size = values.len().div_ceil(STRETCHES).max(1);
    let (mut out, mut is_drawing) = (String::new(), false);
    for (number, stretch) in values.chunks(size).enumerate() {
        let known =
            stretch.iter().zip(number * size..).filter_map(|(v, position)| Some((position, (*v)?)));
        let by_value = |a: &(usize, f64), b: &(usize, f64)| a.1.total_cmp(&b.1);
        let mut extremes: Vec<_> =
            known.clone().min_by(by_value).into_iter().chain(known.max_by(by_value)).collect();
        extremes.sort_by_key(|(position, _)| *position);
        extremes.dedup();
        is_drawing &= !extremes.is_empty();
        for (position, value) in extremes {
            let point = format!("{:.1} {:.1}", x.pixel(position as f64), y.pixel(value));
            out += &format!("{}{point}", if is_drawing { 'L' } else { 'M' });
            is_drawing = true;
        }
    }
    out
}

/// A dot for each value that has no neighbour to draw a line to.
fn isolated_points(values: &[Option<f64>], x: &Axis, y: &Axis) -> String {
    let is_hole =
        |position: Option<usize>| position.and_then(|position| *values.get(position)?).is_none();
    let positions = (0..values.len()).filter(|p| is_hole(p.checked_sub(1)) && is_hole(Some(p + 1)));
    dots(positions.filter_map(|position| Some((position as f64, values[position]?))), x, y)
}

/// A pale band over a stretch of time. The readouts cover the plot, so its text is on a bar above.
fn shade(shading: &Shading, x: &Axis, y: &Axis) -> String {
    let [left, right] = shading.positions.map(|position| x.pixel(position as f64));
    let band = |top: f64, bottom: f64| {
        format!("M{left:.1} {top}H{:.1}V{bottom}H{left:.1}z", right.max(left + 2.0))
    };
    let (bar, detail) = (band(TOP - 5.0, TOP), escape(&shading.detail));
    svg_path("shade mixed", &band(TOP, y.start))
        + &format!("<path class=\"bar mixed\" d=\"{bar}\"><title>{detail}</title></path>\n")
}

/// A marker's symbol. Verdicts differ in shape as well as in colour.
fn symbol(marker: &Marker, entry: usize, x: &Axis, y: &Axis) -> String {
    let outline = match marker.tone {
        Tone::Artificial => "m0 -7l7 7l-7 7l-7 -7z",
        Tone::Mixed => "m-5 -5h10v10h-10z",
        _ => "m-5.5 0a5.5 5.5 0 1 0 11 0a5.5 5.5 0 1 0 -11 0",
    };
    format!(
        "<path class=\"mark k{entry} {}\" d=\"M{:.1} {:.1}{outline}\"><title>{}</title></path>\n",
        class_of(marker.tone),
        x.pixel(marker.position as f64),
        y.pixel(marker.value),
        escape(&marker.detail),
    )
}

/// Invisible strips, each of which shows the time and the values when the pointer is over it.
fn readouts(plot: &Timeline, style: Style, x: &Axis, y: &Axis) -> String {
    let stride = plot.times.len().div_ceil(READOUTS);
    let width = x.pixel(stride as f64) - x.start;
    let is_daily = plot.times.windows(2).all(|pair| pair[0].date() != pair[1].date());
    let readout = |(position, time): (usize, &NaiveDateTime)| {
        let mut words = time.format(if is_daily { "%F" } else { "%F %R" }).to_string();
        for line in &plot.lines {
            if let Some(Some(value)) = line.values.get(position) {
                words += &format!("\u{2003}{} {}", line.label, style.show(*value));
            }
        }
        let at = x.pixel(position as f64);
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
enum Interval {
    Minutes(u32),
    Days(i32),
    Months(i32),
}

#[rustfmt::skip]
const INTERVALS: [Interval; 14] = [
    Minutes(1), Minutes(5), Minutes(15), Minutes(30), Minutes(60), Minutes(180), Minutes(360),
    Days(1), Days(7), Months(1), Months(3), Months(6), Months(12), Months(60),
];

impl Interval {
    /// Numbers the period that `time` is in. A label goes wherever this number changes.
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
    let starts = |interval: Interval| -> Vec<usize> {
        (1..times.len())
            .filter(|i| interval.period(&times[i - 1]) != interval.period(&times[*i]))
            .collect()
    };
    let fits = |interval: &Interval| starts(*interval).len() <= MOST_LABELS;
    let interval = INTERVALS.into_iter().find(fits).unwrap_or(Months(60));
    let (mut out, mut free_from) = (String::new(), 0.0);
    for position in starts(interval) {
        let pattern = match interval {
            Minutes(_) if times[position].date() == times[position - 1].date() => "%R",
            Minutes(_) | Days(_) => "%-d %b",
            Months(_) => "%b %Y",
        };
        let at = x.pixel(position as f64);
        if at >= free_from {
            out += &line("grid", (at, y.end), (at, y.start));
            // A feed that runs a little behind the clock is still labelled with round times.
            let late = TimeDelta::minutes((times[position].minute() % 5).into());
            let is_round = matches!(interval, Minutes(15..));
            let time = if is_round { times[position] - late } else { times[position] };
            out += &text("middle", at, y.start + 16.0, &time.format(pattern).to_string());
            free_from = at + LABEL_WIDTH;
        }
    }
    out
}
