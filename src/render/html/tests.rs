use chrono::{NaiveDate, TimeDelta};

use super::axis::Axis;
use super::*;
use crate::render::chart::{Bars, Line, Marker, PointGroup, Scatter, Timeline};
use crate::render::table::cells;

const MARKUP: &str = "</title><img src=x onerror='a(\"&\")'>";

fn timeline(values: Vec<Option<f64>>) -> ChartKind {
    let start = NaiveDate::from_ymd_opt(2024, 1, 5).unwrap().and_hms_opt(9, 30, 0).unwrap();
    let (tone, detail) = (Tone::Genuine, MARKUP.into());
    ChartKind::Timeline(Timeline {
        times: (0..values.len() as i64).map(|n| start + TimeDelta::minutes(n)).collect(),
        lines: vec![Line { label: MARKUP.into(), tone: Tone::Series(0), values }],
        markers: vec![Marker { position: 0, value: 1.0, tone, label: "up", detail }],
        ..Timeline::default()
    })
}

fn chart(kind: ChartKind) -> Chart {
    Chart::new(MARKUP, MARKUP, Style::Percent(1), kind)
}

fn line_of(values: Vec<Option<f64>>) -> String {
    let figure = figure(&chart(timeline(values)), "");
    let (_, rest) = figure.split_once("class=\"line k0 s0\" d=\"").unwrap();
    rest.split('"').next().unwrap().to_owned()
}

#[test]
fn text_is_escaped_wherever_it_goes() {
    let text = || MARKUP.to_owned();
    let mut document = Document { title: text(), subject: text(), ..Document::default() };
    (document.answer, document.notes) = (vec![text()], vec![text()]);
    let mut table = Table::new("t", MARKUP, MARKUP).with([("c", MARKUP, Style::Key)]);
    table.row(cells![MARKUP]);
    document.add_tables([table]);
    let (points, line) = (vec![(0.0, 1.0), (1.0, 3.0)], Some((1.0, 0.0)));
    let groups = vec![PointGroup { label: text(), tone: Tone::Mixed, points, line }];
    let scatter = Scatter { x_label: text(), y_label: text(), groups, reach: Vec::new() };
    let bars = Bars { segments: vec![("a", Tone::Mixed)], rows: vec![(text(), vec![1.0])] };
    let lines = timeline(vec![Some(1.0), Some(2.0)]);
    document.add_charts([lines, ChartKind::Scatter(scatter), ChartKind::Bars(bars)].map(chart));
    let page = page(&[document]);
    assert_eq!(page.matches("<svg").count(), 3);
    assert!(!page.contains("<img") && !page.contains("NaN") && !page.contains("inf"));
    assert!(page.contains("&lt;img src=x onerror=&#39;a(&quot;&amp;&quot;)&#39;&gt;"));
}

#[test]
fn a_hole_breaks_a_line() {
    assert_eq!(line_of(vec![Some(1.0), Some(2.0), None, Some(3.0)]).matches('M').count(), 2);
}

#[test]
fn thinning_a_long_line_keeps_a_lone_spike() {
    let mut values = vec![Some(1.0); 100_000];
    values[54_321] = Some(2.0);
    let path = line_of(values);
    let heights = path.split(' ').skip(1).map(|rest| rest.split(['L', 'h']).next().unwrap());
    assert_eq!(heights.collect::<std::collections::BTreeSet<_>>().len(), 2);
    assert!(path.len() < 30_000);
}

#[test]
fn a_chart_with_nothing_to_show_is_left_out() {
    for values in [vec![], vec![Some(1.0)], vec![None, None]] {
        assert_eq!(figure(&chart(timeline(values)), ""), "");
    }
}

#[test]
fn ticks_fall_on_round_numbers() {
    let labels = |low, high, style| {
        let ticks = Axis { low, high, start: 0.0, end: 275.0 }.ticks(style);
        ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>()
    };
    assert_eq!(labels(23.0, 44.0, Style::Significant), ["25", "30", "35", "40"]);
    assert_eq!(labels(-0.0012, 0.0031, Style::Percent(2))[..3], ["-0.1%", "0.0%", "0.1%"]);
}
