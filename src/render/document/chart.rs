//! What a chart shows, with nothing of how it is drawn.

use chrono::NaiveDateTime;

use super::Style;

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) note: String,
    pub(crate) plot: Plot,
}

#[derive(Debug, Clone)]
pub(crate) enum Plot {
    Timeline(Timeline),
    Scatter(Scatter),
    Bars(Bars),
}

/// A colour by its meaning.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    /// The nth series, so that an index keeps its colour from chart to chart.
    Series(usize),
    /// What the series are measured against.
    Benchmark,
    Genuine,
    Artificial,
    Mixed,
    Neutral,
}

/// Lines over time. Observations are evenly spaced, so that nights and weekends take no room.
#[derive(Debug, Clone)]
pub(crate) struct Timeline {
    /// On the clock of the zone shown.
    pub(crate) times: Vec<NaiveDateTime>,
    pub(crate) lines: Vec<Line>,
    /// The places of the lines that are off until the reader asks for them.
    pub(crate) hidden: Vec<usize>,
    pub(crate) marks: Vec<Mark>,
    pub(crate) style: Style,
    pub(crate) tall: bool,
}

#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub(crate) label: String,
    pub(crate) tone: Tone,
    /// One for each time. A hole breaks the line.
    pub(crate) values: Vec<Option<f64>>,
}

/// An event on a timeline.
#[derive(Debug, Clone)]
pub(crate) struct Mark {
    /// Its place among the times.
    pub(crate) place: usize,
    pub(crate) value: f64,
    pub(crate) tone: Tone,
    /// Its kind, for the legend.
    pub(crate) label: &'static str,
    pub(crate) detail: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Scatter {
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) style: Style,
    pub(crate) clouds: Vec<Cloud>,
    /// Points that the axes must reach, so that neighbouring charts share a scale.
    pub(crate) reach: Vec<(f64, f64)>,
}

#[derive(Debug, Clone)]
pub(crate) struct Cloud {
    pub(crate) label: String,
    pub(crate) tone: Tone,
    pub(crate) points: Vec<(f64, f64)>,
    /// An intercept and a slope.
    pub(crate) line: Option<(f64, f64)>,
}

/// Stacked horizontal bars.
#[derive(Debug, Clone)]
pub(crate) struct Bars {
    pub(crate) kinds: Vec<(&'static str, Tone)>,
    /// A label, and a length for each kind, none negative.
    pub(crate) rows: Vec<(String, Vec<f64>)>,
    pub(crate) style: Style,
}
