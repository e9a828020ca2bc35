//! Implied volatility by strike: the mids, each strike's bid and ask, and the mids of a moment ago.

use std::ops::RangeInclusive;

use ratatui::text::Span;

use super::{Caption, draw_axis_labels};
use crate::analytics::index::{StrikeLine, Term};
use crate::base::text;
use crate::model::Side;
use crate::ui::style::{Canvas, DotGrid, Scale};
use crate::ui::view::View;

const MARGIN: u16 = 5;
/// Bids and asks may stretch the axis by this share of the mids' range. A far option's ask can be
/// at many times the volatility of any mid.
const QUOTE_ROOM: f64 = 0.3;

/// Unless the panel is zoomed, it shows only these standard deviations around the forward. The
/// far wings would flatten the rest.
const NEAR_THE_MONEY: RangeInclusive<f64> = -5.0..=4.0;

/// A strike's implied volatilities, in percent.
struct SmilePoint {
    strike: f64,
    mid: Option<f64>,
    bid: Option<f64>,
    ask: Option<f64>,
    /// Whether the index uses the strike.
    is_used: bool,
}

impl SmilePoint {
    fn new(line: &StrikeLine, term: &Term, forward: f64) -> Self {
        let (strike, side) = (line.strike, Side::out_of_the_money(line.strike, forward));
        let row = term.raw.position(strike).filter(|_| term.has_quotes);
        let quote = row.map(|at| term.chain().strikes[at].leg(side));
        let volatility = |price: Option<f64>| {
            Some(100.0 * term.raw.model(forward).implied_vol(side, strike, price? * term.growth)?)
        };
        Self {
            strike,
            mid: line.volatility,
            bid: volatility(quote.and_then(|quote| quote.bid.positive())),
            ask: volatility(quote.and_then(|quote| quote.ask.positive())),
            is_used: line.contribution.is_ok(),
        }
    }
}

pub(super) fn draw(view: &View<'_>, canvas: &mut Canvas<'_>) -> Result<Caption, &'static str> {
    let (View { state, theme, .. }, detail) = (*view, view.detail()?);
    let explanation = detail.explanation(view.index());
    explanation.level.map_err(|why| why.text())?;
    let nth = state.term_in_view().min(explanation.terms.len().saturating_sub(1));
    let terms = view.index().terms(&detail.priced);
    let (explained, term) =
        explanation.terms.get(nth).zip(terms.get(nth)).ok_or("No expiry has time left")?;
    let forward = explained.forward.ok_or("This expiry has no forward")?;
    let is_on_view = |line: &&StrikeLine| {
        state.zoomed
            || term.sigmas(line.strike).is_none_or(|sigmas| NEAR_THE_MONEY.contains(&sigmas))
    };
    let on_view = explained.strikes.iter().filter(is_on_view);
    let points: Vec<_> = on_view.map(|line| SmilePoint::new(line, term, forward)).collect();
    let priced = || points.iter().filter(|point| point.mid.is_some());
    let across = Scale::over(priced().map(|point| point.strike).chain([forward]));
    let (across, mids) = across
        .zip(Scale::over(priced().filter_map(|point| point.mid)))
        .ok_or("No strike has an implied volatility")?;
    let (then, mut earlier) = earlier_smile(view, term).unwrap_or_default();
    // Beyond the strikes in use, the earlier line would hide today's lone dots.
    let in_use = Scale::over(priced().filter(|point| point.is_used).map(|point| point.strike));
    earlier.retain(|(strike, _)| in_use.unwrap_or(across).contains(*strike));

    let quotes = priced().flat_map(|point| [point.bid, point.ask]).flatten();
    let up = mids.stretched(quotes.chain(earlier.iter().map(|(_, vol)| *vol)), QUOTE_ROOM);
    let (width, height) =
        (canvas.width().saturating_sub(MARGIN), canvas.height().saturating_sub(1));
    let mut plot = DotGrid::new(state.glyphs, width, height, up).ok_or("")?;
    let column = |strike: f64| MARGIN + plot.cell_at(across.share(strike), 0.0).0;
    let labels: Vec<_> = across
        .ticks(width / 7)
        .into_iter()
        .map(|(strike, label)| (column(strike), label))
        .collect();
    for y in 0..height {
        canvas.put_char(column(forward), y, if y == 0 { 'F' } else { '┊' }, theme.faint);
    }
    for point in points.iter().filter(|point| across.contains(point.strike)) {
        // With no bid, the ask alone is drawn, as a dot.
        let ends = [point.bid, point.ask].map(|end| (across.share(point.strike), end));
        plot.line(ends.into_iter(), theme.band);
    }
    plot.line(
        earlier.iter().map(|(strike, vol)| (across.share(*strike), Some(*vol))),
        theme.reference,
    );
    // Strikes left out are lone dots, and those used are joined, so the two differ without colour.
    for point in priced().filter(|point| !point.is_used) {
        plot.line([(across.share(point.strike), point.mid)].into_iter(), theme.faint);
    }
    let used =
        priced().map(|point| (across.share(point.strike), point.mid.filter(|_| point.is_used)));
    plot.line(used, theme.index);
    plot.draw(canvas, MARGIN, theme);
    draw_axis_labels(canvas, height, labels.into_iter(), view);

    let mut footnote = vec![Span::styled("─ now", theme.index)];
    if !earlier.is_empty() {
        footnote.push(Span::styled(format!("  ─ {then}"), theme.reference));
    }
    let distance = |point: &&SmilePoint| (point.strike - forward).abs();
    let money = priced().min_by(|a, b| distance(a).total_cmp(&distance(b)));
    if let Some((bid, ask)) = money.and_then(|point| point.bid.zip(point.ask)) {
        footnote.push(Span::styled("  │ bid–ask", theme.band));
        footnote.push(Span::styled(format!(", {bid:.1}–{ask:.1} at F"), theme.faint));
    }
    let (days, label, used) = (text::days(explained.days), &view.index().label, explained.used());
    let left_out = explained
        .strikes
        .iter()
        .filter(|line| line.volatility.is_some() && line.contribution.is_err());
    let title = match left_out.count() {
        0 => format!(", {days}: {label} uses {}", text::count(used, "strike")),
        left_out => format!(", {days}: {label} uses {used} of {} strikes", used + left_out),
    };
    Ok(Caption { title: vec![Span::styled(title, theme.faint)], footnote })
}

/// The time of the earlier snapshot, and the volatility at each strike of the same expiry then.
fn earlier_smile(view: &View<'_>, term: &Term) -> Option<(String, Vec<(f64, f64)>)> {
    let earlier = view.detail().ok()?.moment_ago(view.history)?;
    let chain = &earlier.same_terms(&[term])?.first()?.raw;
    let vols = chain.vols(chain.robust_forward?);
    let points = chain.strikes().iter().zip(&*vols);
    let smile = points.filter_map(|(row, vol)| Some((row.strike, 100.0 * (*vol)?))).collect();
    Some((view.earlier_clock(earlier.snapshot.time), smile))
}
