//! Lines and points on a grid of dots, with a labelled vertical axis.

use ratatui::style::Style;

use super::{Canvas, GlyphSet, Theme};
use crate::render::axis_ticks::TickStep;

/// The range of values along an axis. It is never empty.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Scale {
    low: f64,
    high: f64,
}

impl Scale {
    pub(crate) fn over(values: impl IntoIterator<Item = f64>) -> Option<Self> {
        let finite = values.into_iter().filter(|value| value.is_finite());
        let (low, high) = finite.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        // A flat line is drawn in the middle, not blown up from its rounding.
        let margin = 0.5 * ((1e-3 * high.abs()).max(1e-9) - (high - low)).max(0.0);
        Some(Self { low: low - margin, high: high + margin })
    }

    /// From 0 at the low end to 1 at the high end.
    pub(crate) fn share(self, value: f64) -> f64 {
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    pub(crate) fn contains(self, value: f64) -> bool {
        (self.low..=self.high).contains(&value)
    }

    /// Widened to hold `values`, but at each end by no more than `limit` times its length.
    pub(crate) fn stretched(self, values: impl Iterator<Item = f64>, limit: f64) -> Self {
        let room = limit * (self.high - self.low);
        values.fold(self, |wide, value| Self {
            low: wide.low.min(value.max(self.low - room)),
            high: wide.high.max(value.min(self.high + room)),
        })
    }

    /// Round values inside the range, each with its label. There are at most about `count`, but
    /// two where that is allowed, since one alone gives no scale.
    pub(crate) fn ticks(self, count: u16) -> Vec<(f64, String)> {
        let step_for = |count: u16| TickStep::at_least((self.high - self.low) / f64::from(count));
        let mut step = step_for(count.max(1));
        if count >= 2 && step.between(self.low, self.high).count() < 2 {
            step = step_for(5);
        }
        let (values, decimals) = (step.between(self.low, self.high), step.decimals().min(6));
        values.map(|value| (value, format!("{:.decimals$}", value))).collect()
    }
}

/// Horizontal positions are shares from 0 to 1; vertical ones are values on `scale`.
pub(crate) struct DotGrid {
    glyphs: GlyphSet,
    width: u16,
    height: u16,
    scale: Scale,
    cells: Vec<(u8, Style)>,
    /// Whether a new series keeps the dots that others have left in a cell.
    merges: bool,
}

impl DotGrid {
    pub(crate) fn new(glyphs: GlyphSet, width: u16, height: u16, scale: Scale) -> Option<Self> {
        let cells = vec![(0, Style::new()); usize::from(width) * usize::from(height)];
        (!cells.is_empty()).then_some(Self { glyphs, width, height, scale, cells, merges: false })
    }

    fn dot_at(&self, across: f64, value: f64) -> (i32, i32) {
        let (wide, tall) = self.glyphs.dots();
        let last = |cells: u16, dots: u16| f64::from(cells) * f64::from(dots) - 1.0;
        let x = across.clamp(0.0, 1.0) * last(self.width, wide);
        let y = (1.0 - self.scale.share(value)) * last(self.height, tall);
        (x.round() as i32, y.round() as i32)
    }

    /// The cell that a point falls in.
    pub(crate) fn cell_at(&self, across: f64, value: f64) -> (u16, u16) {
        let ((x, y), (wide, tall)) = (self.dot_at(across, value), self.glyphs.dots());
        ((x / i32::from(wide)) as u16, (y / i32::from(tall)) as u16)
    }

    fn set(&mut self, (x, y): (i32, i32), style: Style) {
        let (wide, tall) = self.glyphs.dots();
        let (x, y, wide, tall) = (x as usize, y as usize, usize::from(wide), usize::from(tall));
        let bit = self.glyphs.bit((x % wide) as u16, (y % tall) as u16);
        let cell = &mut self.cells[y / tall * usize::from(self.width) + x / wide];
        // A cell has one colour, so a later series takes it over whole.
        *cell = (if self.merges || cell.1 == style { cell.0 | bit } else { bit }, style);
    }

    /// From now on, a series keeps the dots of earlier series in a cell and only recolours them.
    pub(crate) fn merge(&mut self) {
        self.merges = true;
    }

    /// Shades the area between two lines, given as a low and a high value at each of some evenly
    /// spaced points.
    pub(crate) fn shade(&mut self, ranges: &[Option<[f64; 2]>], style: Style) {
        let (wide, tall) = self.glyphs.dots();
        let columns = i32::from(self.width * wide);
        for x in (0..columns).step_by(2).filter(|_| ranges.len() > 1) {
            let position =
                f64::from(x) / f64::from((columns - 1).max(1)) * (ranges.len() - 1) as f64;
            let [Some(left), Some(right)] =
                [position.floor(), position.ceil()].map(|at| ranges[at as usize])
            else {
                continue;
            };
            let between = |end: usize| left[end] + position.fract() * (right[end] - left[end]);
            let [bottom, top] = [0, 1].map(|end| self.dot_at(0.0, between(end)).1);
            (top..=bottom)
                .filter(|y| y % i32::from(tall / 2).max(2) == 0)
                .for_each(|y| self.set((x, y), style));
        }
    }

    /// Joins the points, with a gap at each missing value.
    pub(crate) fn line(&mut self, points: impl Iterator<Item = (f64, Option<f64>)>, style: Style) {
        let mut last: Option<(i32, i32)> = None;
        for (across, value) in points {
            let next = value.map(|value| self.dot_at(across, value));
            if let Some(to) = next {
                let from = last.unwrap_or(to);
                let steps = (to.0 - from.0).abs().max((to.1 - from.1).abs()).max(1);
                let between = |a: i32, b: i32, n: i32| {
                    a + (f64::from(b - a) * f64::from(n) / f64::from(steps)).round() as i32
                };
                (1..=steps).for_each(|n| {
                    self.set((between(from.0, to.0, n), between(from.1, to.1, n)), style)
                });
            }
            last = next;
        }
    }

    /// Draws the axis in the first `margin` columns, and the dots to its right.
    pub(crate) fn draw(&self, canvas: &mut Canvas<'_>, margin: u16, theme: &Theme) {
        let axis = margin.saturating_sub(1);
        (0..self.height).for_each(|y| canvas.put_char(axis, y, '│', theme.border));
        let wanted = (self.height / 2).clamp(3, 9).min(self.height + 1);
        // Fewer ticks are rounder, and so shorter.
        let fits = |ticks: &Vec<(f64, String)>| {
            ticks.iter().all(|(_, label)| label.len() <= usize::from(axis))
        };
        let ticks = (1..=wanted).rev().map(|count| self.scale.ticks(count)).find(fits);
        for (value, label) in ticks.unwrap_or_default() {
            let (_, y) = self.cell_at(0.0, value);
            // Two ticks may share a row, and the second label may be the shorter.
            let label = format!("{label:>0$}", usize::from(axis));
            canvas.put_before(axis, y, &label, theme.faint);
            canvas.put_char(axis, y, '┤', theme.border);
        }
        for (y, row) in (0..).zip(self.cells.chunks(usize::from(self.width))) {
            for (x, (pattern, style)) in (margin..).zip(row).filter(|(_, cell)| cell.0 != 0) {
                canvas.put_char(x, y, self.glyphs.cell(*pattern), *style);
            }
        }
    }
}
