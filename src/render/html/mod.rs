//! Writes documents as one self-contained HTML page. Its styles and SVG charts are inline; it has
//! no script and fetches nothing.

mod axis;
mod bars;
mod scatter;
mod signed_bars;
#[cfg(test)]
mod tests;
mod timeline;

use super::chart::{Chart, ChartKind, Tone};
use super::document::{Document, Part};
use super::table::{Style, Table};

const STYLE: &str = include_str!("page.css");
/// Colours repeat after this many series, with a dashed line.
const COLOURS: usize = 10;
/// How many entries of a legend can be switched off.
const SWITCHES: usize = 32;

pub(crate) fn page(documents: &[Document]) -> String {
    let titles: Vec<_> = documents.iter().map(|document| document.title.as_str()).collect();
    let badge = if documents.iter().any(|d| d.simulated) { "SIMULATED " } else { "" };
    let switch =
        |n: usize| format!("figure:has(input.k{n}:not(:checked)) svg .k{n}{{display:none}}\n");
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n\
         <meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n\
         <meta http-equiv=\"Content-Security-Policy\" \
         content=\"default-src 'none'; style-src 'unsafe-inline'\">\n\
         <title>{badge}{}</title>\n<style>\n{STYLE}{}</style>\n</head>\n<body>\n{}\
         <footer>voltop {}</footer>\n</body>\n</html>\n",
        escape(&titles.join("; ")),
        (0..SWITCHES).map(switch).collect::<String>(),
        documents.iter().map(article).collect::<String>(),
        env!("CARGO_PKG_VERSION"),
    )
}

/// Makes text safe to put between tags or inside a quoted attribute.
fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    let replace = |text: String, (from, to): (char, &str)| text.replace(from, to);
    entities.into_iter().fold(crate::base::text::printable(text), replace)
}

/// Wraps each text in the tag.
fn elements(tag: &str, texts: &[String]) -> String {
    texts.iter().map(|text| format!("<{tag}>{}</{tag}>\n", escape(text))).collect()
}

fn article(document: &Document) -> String {
    let badge = if document.simulated { " <mark>SIMULATED</mark>" } else { "" };
    let mut out = format!(
        "<article>\n<h1>{}{badge}</h1>\n<p class=\"note\">{}</p>\n<div class=\"answer\">\n{}</div>\n",
        escape(&document.title),
        escape(&document.subject),
        elements("p", &document.answer),
    );
    if !document.notes.is_empty() {
        out += &format!("<ul class=\"note\">\n{}</ul>\n", elements("li", &document.notes));
    }
    for part in &document.parts {
        out += &match part {
            Part::Table(shown) if shown.is_shown() => table(shown),
            Part::Table(_) => String::new(),
            Part::Charts(charts) => {
                let figures: String = charts.iter().map(|chart| figure(chart, badge)).collect();
                format!("<div class=\"charts\">\n{figures}</div>\n")
            }
        };
    }
    out + "</article>\n"
}

fn table(table: &Table) -> String {
    let columns = table.shown();
    let cell = |tag: &str, style: Style, text: &str| {
        let class = match (style, text) {
            (Style::Key, _) => " class=\"key\"",
            (_, "genuine") => " class=\"word genuine\"",
            (_, "artificial") => " class=\"word artificial\"",
            (_, "mixed") => " class=\"word mixed\"",
            (Style::Text, _) if text.len() > 40 => " class=\"word prose\"",
            (Style::Text, _) => " class=\"word\"",
            (_, "0" | "-") => " class=\"nil\"",
            _ => "",
        };
        format!("<{tag}{class}>{}</{tag}>", escape(text))
    };
    let row = |tag: &str, number: usize| -> String {
        columns.iter().map(|(column, texts)| cell(tag, column.style, &texts[number])).collect()
    };
    format!(
        "<section>\n<h2>{}</h2>\n<p class=\"note\">{}</p>\n<div class=\"scroll\"><table>\n\
         <thead><tr>{}</tr></thead>\n<tbody>\n{}</tbody>\n</table></div>\n</section>\n",
        escape(&table.title),
        escape(&table.note),
        row("th", 0),
        (1..=table.rows.len()).map(|n| format!("<tr>{}</tr>\n", row("td", n))).collect::<String>(),
    )
}

/// A chart drawn as SVG shapes, with its size in pixels and its legend.
struct Drawing {
    width: f64,
    height: f64,
    shapes: String,
    /// Clicking the nth entry hides or shows the shapes of class `kn`.
    legend: Vec<(String, Tone)>,
}

/// Every figure of simulated data carries the badge, since figures get copied on their own.
fn figure(chart: &Chart, badge: &str) -> String {
    let (drawing, class) = match &chart.kind {
        ChartKind::Timeline(plot) => (timeline::draw(plot, chart.style), "wide"),
        ChartKind::Scatter(plot) => (scatter::draw(plot, chart.style), "small"),
        ChartKind::SignedBars(bars) => (signed_bars::draw(bars, chart.style), "wide"),
        ChartKind::Bars(plot) => (bars::draw(plot, chart.style), "wide"),
    };
    let Some(Drawing { width, height, shapes, legend }) = drawing else { return String::new() };
    let hidden: &[_] = if let ChartKind::Timeline(plot) = &chart.kind { &plot.hidden } else { &[] };
    let entry = |(position, (label, tone)): (usize, &(String, Tone))| {
        let state = if hidden.contains(&position) { "" } else { " checked" };
        let input = format!("<input type=\"checkbox\" class=\"k{position}\"{state}>");
        format!("<label>{input}<i class=\"{}\"></i>{}</label>", class_of(*tone), escape(label))
    };
    let title = escape(&chart.title);
    format!(
        "<figure class=\"{class}\">\n<h2>{title}{badge}</h2>\n<div class=\"legend\">{}</div>\n\
         <div class=\"scroll\"><svg viewBox=\"0 0 {width} {height}\" role=\"img\" \
         aria-label=\"{title}\">\n{shapes}</svg></div>\n\
         <figcaption class=\"note\">{}</figcaption>\n</figure>\n",
        legend.iter().enumerate().map(entry).collect::<String>(),
        escape(&chart.note),
    )
}

fn class_of(tone: Tone) -> String {
    match tone {
        Tone::Series(position) if position < COLOURS => format!("s{position}"),
        Tone::Series(position) => format!("s{} dashed", position % COLOURS),
        Tone::Benchmark => "benchmark".into(),
        Tone::Genuine => "genuine".into(),
        Tone::Artificial => "artificial".into(),
        Tone::Mixed => "mixed".into(),
        Tone::Neutral => "neutral".into(),
    }
}
