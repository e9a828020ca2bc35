//! Draws signed values as bars of text, to the left and right of an axis.

use super::chart::SignedBar;
use super::table::Style;

/// The bars of both signs together take between these many columns.
const WIDTHS: (usize, usize) = (8, 40);

/// The characters that bars are drawn with.
#[derive(Debug, Clone, Copy)]
pub(crate) struct BarGlyphs {
    full: &'static str,
    /// Half a cell at the end of a negative bar, and at the end of a positive one.
    halves: [&'static str; 2],
    axis: char,
}

impl BarGlyphs {
    pub(crate) const BLOCKS: Self = Self { full: "█", halves: ["▐", "▌"], axis: '│' };
    pub(crate) const ASCII: Self = Self { full: "#", halves: ["=", "="], axis: '|' };
}

/// A line for each bar: its label, its value, the bar itself and its remark. The remarks are left
/// out if they do not fit in `width` columns.
pub(crate) fn bar_lines(
    bars: &[SignedBar],
    style: Style,
    width: usize,
    glyphs: BarGlyphs,
) -> Vec<String> {
    let widest = |text: &dyn Fn(&SignedBar) -> usize| bars.iter().map(text).max().unwrap_or(0);
    let labels = widest(&|bar| bar.label.len());
    let values = widest(&|bar| style.show(bar.value).len());
    let room = width.saturating_sub(labels + values + 10);
    let beside_remarks =
        room.checked_sub(widest(&|bar| bar.remark.len())).filter(|n| *n >= WIDTHS.0);
    let columns = beside_remarks.unwrap_or(room).clamp(WIDTHS.0, WIDTHS.1);

    // Values that all round to zero are not blown up into bars.
    let shown =
        |bar: &SignedBar| if style.show(bar.value) == style.show(0.0) { 0.0 } else { bar.value };
    let (low, high) =
        bars.iter().map(shown).fold((0.0, 0.0), |(low, high), v| (v.min(low), v.max(high)));
    let half_cells =
        |value: f64| (2.0 * columns as f64 * value.abs() / (high - low)).round() as usize;
    let [left, right] = [low, high].map(|end| half_cells(end).div_ceil(2));
    let line = |bar: &SignedBar| {
        let length = half_cells(shown(bar));
        let full = glyphs.full.repeat(length / 2);
        let [before, after] = glyphs.halves.map(|half| half.repeat(length % 2));
        let (down, up) = if bar.value < 0.0 {
            (before + &full, String::new())
        } else {
            (String::new(), full + &after)
        };
        let (label, value, axis) = (bar.label, style.show(bar.value), glyphs.axis);
        let remark = if beside_remarks.is_some() { bar.remark } else { "" };
        let line = format!(
            "  {label:labels$}  {value:>values$}  {down:>left$}{axis}{up:right$}  {remark}"
        );
        line.trim_end().to_owned()
    };
    bars.iter().map(line).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn lines(values: [f64; 3], width: usize) -> Vec<String> {
        let bars = values.map(|value| SignedBar { label: "a", value, remark: "why" });
        bar_lines(&bars, Style::Points, width, BarGlyphs::ASCII)
    }

    #[test]
    fn bars_share_one_scale_on_both_sides_of_the_axis() {
        let expected = [
            "  a  +3.00    |######  why",
            "  a  -1.00  ##|        why",
            "  a  +0.25    |=       why",
        ];
        assert_eq!(lines([3.0, -1.0, 0.25], 27), expected);
    }

    #[test]
    fn a_narrow_page_loses_the_remarks_and_nothing_draws_no_bar() {
        assert_eq!(lines([3.0, -1.0, 0.25], 24)[0], "  a  +3.00    |######");
        assert_eq!(lines([1e-9, 0.0, -1e-9], 80), ["  a  0.00  |  why"; 3]);
    }
}
