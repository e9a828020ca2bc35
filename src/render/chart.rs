//! What a chart shows. How it is drawn is left to `html`, and in text to `bars`.

use chrono::NaiveDateTime;

use super::table::Style;

#[derive(Debug, Clone)]
pub(crate) struct Chart {
    pub(crate) title: String,
    pub(crate) note: String,
    /// The style of the chart's numbers.
    pub(crate) style: Style,
    pub(crate) kind: ChartKind,
}

#[derive(Debug, Clone)]
pub(crate) enum ChartKind {
    Timeline(Timeline),
    Scatter(Scatter),
    Bars(Bars),
    /// This is the one kind that text shows too.
    SignedBars(Vec<SignedBar>),
}

impl Chart {
    pub(crate) fn new(title: &str, note: &str, style: Style, kind: ChartKind) -> Self {
        Self { title: title.into(), note: note.into(), style, kind }
    }
}

/// A colour, named by what it means.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    /// The colour of the nth series, so that an index keeps its colour from chart to chart.
    Series(usize),
    /// The colour of whatever the series are measured against.
    Benchmark,
    Genuine,
    Artificial,
    Mixed,
    Neutral,
}

/// Lines over time. Observations are evenly spaced, so that nights and weekends take no room.
#[derive(Debug, Clone, Default)]
pub(crate) struct Timeline {
    /// Local times in the zone shown.
    pub(crate) times: Vec<NaiveDateTime>,
    pub(crate) lines: Vec<Line>,
    /// The positions in `lines` of those that are hidden until the reader clicks them.
    pub(crate) hidden: Vec<usize>,
    pub(crate) markers: Vec<Marker>,
    pub(crate) shadings: Vec<Shading>,
    pub(crate) tall: bool,
}

/// A shaded stretch of a timeline.
#[derive(Debug, Clone)]
pub(crate) struct Shading {
    /// The positions of its first and last times.
    pub(crate) positions: [usize; 2],
    /// The text shown when the reader points at the bar above it.
    pub(crate) detail: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Line {
    pub(crate) label: String,
    pub(crate) tone: Tone,
    /// One value for each time. A missing value breaks the line.
    pub(crate) values: Vec<Option<f64>>,
}

/// A symbol that marks an event on a timeline.
#[derive(Debug, Clone)]
pub(crate) struct Marker {
    /// The event's position among the timeline's times.
    pub(crate) position: usize,
    pub(crate) value: f64,
    pub(crate) tone: Tone,
    /// The kind of event, for the legend.
    pub(crate) label: &'static str,
    /// The text shown when the reader points at the symbol.
    pub(crate) detail: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Scatter {
    pub(crate) x_label: String,
    pub(crate) y_label: String,
    pub(crate) groups: Vec<PointGroup>,
    /// Points that the axes must reach, so that neighbouring charts share a scale.
    pub(crate) reach: Vec<(f64, f64)>,
}

#[derive(Debug, Clone)]
pub(crate) struct PointGroup {
    pub(crate) label: String,
    pub(crate) tone: Tone,
    pub(crate) points: Vec<(f64, f64)>,
    /// The intercept and slope of a line to draw through the points.
    pub(crate) line: Option<(f64, f64)>,
}

/// A bar that runs left or right from zero.
#[derive(Debug, Clone, Copy)]
pub(crate) struct SignedBar {
    pub(crate) label: &'static str,
    pub(crate) value: f64,
    /// A few words to show beside the bar.
    pub(crate) remark: &'static str,
}

/// Stacked horizontal bars.
#[derive(Debug, Clone)]
pub(crate) struct Bars {
    /// The name and colour of each segment of a bar.
    pub(crate) segments: Vec<(&'static str, Tone)>,
    /// Each bar's label and the length of each of its segments. No length is negative.
    pub(crate) rows: Vec<(String, Vec<f64>)>,
}
