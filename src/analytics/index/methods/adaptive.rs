//! AVIX (Zheng, Jiang and Chen 2017, section 3): σ² = (2/T) ∫ Q/K² dK, a yearly variance, over
//! all strikes, with Q priced by Black from a natural spline through the screened volatilities.

use serde::Deserialize;

use super::screening::{DEFAULT_RATIO, ScreenBy};
use super::{Configurable, Screening, check};
use crate::analytics::index::method::{Contribution, require_forward};
use crate::analytics::index::term_rule::Pick;
use crate::analytics::index::{
    Legs, Method, Note, PricedSnapshot, RateTerm, Reason, Term, TermInput, TermRule, TermSum,
};
use crate::base::spline::Spline;
use crate::base::units::{Rate, Span};
use crate::model::black::{Black, normal_cdf, normal_pdf};
use crate::model::{LeftOut, PricedChain, Side};

const PUBLISHED_MIN_DAYS: u32 = 3;
/// The widest panel, in standard deviations of the log price. Finer ones change the index by
/// far less than 0.001.
const WIDEST_PANEL: f64 = 0.25;
const MOST_PANELS: f64 = 200.0;
/// Two-point Gauss-Legendre nodes on [0, 1].
const GAUSS_NODES: [f64; 2] = [0.211_324_865_405_187_1, 0.788_675_134_594_812_9];

#[derive(Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Adaptive {
    screen_by: ScreenBy,
    screen_ratio: Option<f64>,
    forward: Option<AdaptiveForward>,
    /// The exchange adjusts strikes for dividends, so they do not lower a forward from spot.
    dividend_protection: bool,
    dividend_yield: Option<Rate>,
    #[serde(skip)]
    as_published: bool,
}

#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum AdaptiveForward {
    Parity,
    Robust,
    Spot,
}

impl Configurable for Adaptive {
    fn finish(&mut self, as_published: bool) -> Result<(), String> {
        self.as_published = as_published;
        check("screen_ratio", self.screen_ratio, 0.999, f64::INFINITY)
    }
}

impl Method for Adaptive {
    fn term_rule(&self) -> TermRule {
        TermRule::new(Pick::Around, self.as_published.then_some(PUBLISHED_MIN_DAYS))
    }

    fn forward(&self, term: &Term, prices: &PricedChain) -> Result<f64, Reason> {
        let usual =
            if self.as_published { AdaptiveForward::Parity } else { AdaptiveForward::Robust };
        match self.forward.unwrap_or(usual) {
            AdaptiveForward::Parity => require_forward(prices.parity_forward, prices),
            AdaptiveForward::Robust => require_forward(prices.robust_forward, prices),
            AdaptiveForward::Spot => {
                let paid = self.dividend_yield.filter(|_| !self.dividend_protection);
                Ok(term.forward_from_spot()? * (-paid.map_or(0.0, |q| q.0) * term.years).exp())
            }
        }
    }

    fn measure(&self, input: &TermInput<'_>) -> Result<TermSum, Reason> {
        let TermInput { term, priced_chain: prices, forward, .. } = *input;
        let ratio = self.screen_ratio.unwrap_or(DEFAULT_RATIO);
        let screening = Screening { by: self.screen_by, ratio, as_published: self.as_published };
        let mut sum = TermSum::default();
        if let Err(reason) = screening.check_source(term) {
            if self.as_published || !term.has_quotes {
                return Err(reason);
            }
            sum.notes.add_if(true, Note::NoVolume);
        }

        let (model, vols) = (prices.model(forward), prices.vols(forward));
        let mut knots: Vec<(f64, f64)> = Vec::with_capacity(vols.len());
        for (position, state) in screening.screen(term, prices, forward).into_iter().enumerate() {
            let strike = prices.strike(position);
            let outer = Side::out_of_the_money(strike, forward);
            let solved = state.price().and_then(|(legs, price)| {
                let is_cached = legs == Legs::One(outer);
                let vol = if is_cached {
                    vols[position]
                } else {
                    model.implied_vol(outer, strike, price)
                };
                let used = Contribution { position, legs, price, part: 0.0 };
                vol.map(|vol| (used, vol)).ok_or(LeftOut::NoVolatility)
            });
            match solved {
                Ok((used, vol)) => {
                    sum.used.push(used);
                    knots.push((strike, vol));
                }
                Err(why) => sum.skipped.push((position, why)),
            }
        }
        integrate(model, &knots, &mut sum).ok_or(Reason::TooFewStrikes)?;
        sum.check_wings(input);
        Ok(sum)
    }

    fn rate_term(&self, priced: &PricedSnapshot, horizon: Span) -> RateTerm {
        let history = priced.context.rates.policy.history.as_ref();
        history
            .and_then(|history| history.bond_variation(priced.snapshot.time, horizon.delta()))
            .map_or(RateTerm::NoHistory, RateTerm::Value)
    }
}

/// Shares the integral between the (strike, volatility) `knots` out among `sum.used`, and
/// puts the flat tails in its extras.
fn integrate(model: Black, knots: &[(f64, f64)], sum: &mut TermSum) -> Option<()> {
    let (&(lowest, low_vol), &(highest, high_vol)) = (knots.first()?, knots.last()?);
    let spline = Spline::new(knots.to_vec())?;
    let (least, most) =
        knots.iter().fold((f64::MAX, 0.0_f64), |(a, b), k| (a.min(k.1), b.max(k.1)));
    let (forward, root_years, scale) = (model.forward, model.years.sqrt(), 2.0 / model.years);

    // The integrand has a kink at the forward, so no panel may straddle it.
    let between = |from: f64, to: f64, knots_below: usize, vol: f64| {
        let kink = forward.max(from).min(to);
        let halves = [(Side::Put, from, kink), (Side::Call, kink, to)];
        let area = |(side, from, to): (Side, f64, f64)| {
            let panels =
                ((to - from) / (from * vol * root_years * WIDEST_PANEL)).ceil().min(MOST_PANELS);
            let width = (to - from) / panels;
            let nodes = (0..panels as u32)
                .flat_map(|panel| GAUSS_NODES.map(|node| from + width * (f64::from(panel) + node)));
            let vol_at = |k| spline.on_piece(knots_below, k).max(0.5 * least).min(2.0 * most);
            let height = |k| model.price(side, k, vol_at(k)) / (k * k);
            0.5 * width * nodes.map(height).sum::<f64>()
        };
        scale * halves.into_iter().filter(|(_, from, to)| to > from).map(area).sum::<f64>()
    };
    for (i, [left, right]) in knots.array_windows().enumerate() {
        let piece = between(left.0, right.0, i + 1, left.1.min(right.1));
        sum.used[i].part += 0.5 * piece;
        sum.used[i + 1].part += 0.5 * piece;
    }
    let (start, end) = (lowest.min(forward), highest.max(forward));
    let below = scale * tail(model, Side::Put, start, low_vol) + between(start, lowest, 0, low_vol);
    let above = scale * tail(model, Side::Call, end, high_vol)
        + between(highest, end, knots.len(), high_vol);
    sum.extras = vec![("flat tail below", below), ("flat tail above", above)];
    Some(())
}

/// ∫ Q/K² dK from `strike` outwards at one volatility, in closed form: the expectation of
/// S/K − 1 − ln(S/K) beyond the strike.
fn tail(model: Black, side: Side, strike: f64, vol: f64) -> f64 {
    let sign = if side == Side::Call { 1.0 } else { -1.0 };
    let (deviation, d2) = (vol * model.years.sqrt(), model.d2(strike, vol));
    let chance = normal_cdf(sign * d2);
    model.forward / strike * normal_cdf(sign * (d2 + deviation))
        - chance
        - deviation * (sign * normal_pdf(d2) + d2 * chance)
}
