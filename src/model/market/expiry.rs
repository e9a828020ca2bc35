//! When options settle, and which expiries an index may use.

use chrono::{Datelike, Days, NaiveDate, NaiveTime, Weekday};

use super::Market;
use super::calendar::Calendar;
use super::spec::{Cycle, ExpiryRule, MonthlyDay, RootRule, in_force};
use crate::base::time::Time;
use crate::model::Chain;

/// How far a holiday that the calendar does not know may pull a monthly expiry forward.
const HOLIDAY_SHIFT_DAYS: i64 = 3;

impl Market {
    /// When an option dated `date` settles. `root` may be empty. A Saturday date, the custom
    /// for US monthlies until 2015, means the trading day before it.
    pub(crate) fn settlement(&self, root: &str, date: NaiveDate) -> Time {
        let date = if date.weekday() == Weekday::Sat { self.trading_day_by(date) } else { date };
        let usual = self.own_settlement(root, date).unwrap_or(self.settlement);
        let early = self.early_settlement.filter(|_| self.closes_early(date));
        self.at(date.and_time(early.map_or(usual, |early| early.min(usual))))
    }

    /// The time at which a root settles on `date`, if it differs from the market's.
    fn own_settlement(&self, root: &str, date: NaiveDate) -> Option<NaiveTime> {
        let (_, rule) = self.root_rule(root)?;
        let is_monthly = || self.monthly_date(date, self.rule_on(date).day) == Some(date);
        rule.settlement.filter(|_| !rule.monthly_only || is_monthly()).map(|time| time.0)
    }

    /// A chain with no strikes for each eligible root on each of `dates`.
    pub(crate) fn empty_chains(&self, dates: &[NaiveDate]) -> Vec<Chain> {
        let eligible = self.roots.iter().filter(|rule| rule.eligible != Some(false));
        let mut roots: Vec<_> = eligible.map(|rule| &*rule.root).collect();
        roots.extend(roots.is_empty().then_some(""));
        let chain =
            |root: &str, date| Chain::new(root.into(), self.settlement(root, date), Vec::new());
        dates.iter().flat_map(|date| roots.iter().map(|root| chain(root, *date))).collect()
    }

    /// The positions in `chains` of the market's eligible expiries, one for each date.
    /// `min_days` replaces the market's own roll rule.
    pub(crate) fn eligible(
        &self,
        now: Time,
        chains: &[Chain],
        min_days: Option<u32>,
    ) -> Vec<usize> {
        self.eligible_in(None, now, chains, min_days)
    }

    /// The same, with `cycle` in place of the market's own.
    pub(crate) fn eligible_in(
        &self,
        cycle: Option<Cycle>,
        now: Time,
        chains: &[Chain],
        min_days: Option<u32>,
    ) -> Vec<usize> {
        let today = self.local(now).date();
        let mut rule = self.rule_on(today);
        rule.cycle = cycle.unwrap_or(rule.cycle);
        if let Some(min_days) = min_days {
            rule = ExpiryRule { min_days, min_trading_days: 0, ..rule };
        }
        let dates: Vec<_> = chains.iter().map(|c| self.local(c.settles).date()).collect();
        let keep = |position: &usize| {
            let (chain, date) = (&chains[*position], dates[*position]);
            let root_is_eligible = match self.root_rule(&chain.root) {
                Some((_, root)) => root.eligible != Some(false),
                None => self.roots.is_empty(),
            };
            root_is_eligible
                && self.in_cycle(&rule, &chain.root, date, &dates)
                && self.has_time_left(&rule, today, date)
        };
        self.one_for_each_date(chains, unexpired(now, chains).filter(keep))
    }

    /// The monthly expiry of the month that `date` is in, if the market has a rule for it.
    pub(crate) fn monthly_expiry(&self, date: NaiveDate) -> Option<NaiveDate> {
        self.monthly_date(date, self.rule_on(date).day).filter(|_| !self.expiries.is_empty())
    }

    /// Every expiry that has not settled, one for each date.
    pub(crate) fn listed(&self, now: Time, chains: &[Chain]) -> Vec<usize> {
        self.one_for_each_date(chains, unexpired(now, chains))
    }

    fn one_for_each_date(&self, chains: &[Chain], all: impl Iterator<Item = usize>) -> Vec<usize> {
        let mut ranked: Vec<(NaiveDate, usize, usize)> = all
            .map(|position| {
                let chain = &chains[position];
                let rank = self.root_rule(&chain.root).map_or(usize::MAX, |(rank, _)| rank);
                (self.local(chain.settles).date(), rank, position)
            })
            .collect();
        ranked.sort_unstable();
        ranked.dedup_by_key(|(date, ..)| *date);
        ranked.into_iter().map(|(.., position)| position).collect()
    }

    /// A root's rule and its rank. An option with no root is taken to have the market's first root.
    fn root_rule(&self, root: &str) -> Option<(usize, &RootRule)> {
        let mut rules = self.roots.iter().enumerate();
        rules.find(|(_, rule)| root.is_empty() || rule.root.eq_ignore_ascii_case(root))
    }

    fn rule_on(&self, date: NaiveDate) -> ExpiryRule {
        let rule = self.expiries.iter().find(|rule| in_force(rule.from, rule.until, date));
        rule.cloned().unwrap_or_default()
    }

    fn in_cycle(
        &self,
        rule: &ExpiryRule,
        root: &str,
        date: NaiveDate,
        listed: &[NaiveDate],
    ) -> bool {
        let falls_on = |due: Option<NaiveDate>| {
            let Some(due) = due.map(|day| self.trading_day_by(day)) else { return false };
            let moved_by_unknown_holiday = self.calendar == Calendar::Weekdays
                && (1..=HOLIDAY_SHIFT_DAYS).contains(&(due - date).num_days())
                && !listed.iter().any(|other| date < *other && *other <= due);
            date == due || moved_by_unknown_holiday
        };
        let is_monthly = || falls_on(self.monthly_date(date, rule.day));
        match rule.cycle {
            Cycle::All => true,
            Cycle::Daily => self.own_settlement(root, date).is_none(),
            Cycle::EndOfWeek => {
                let sunday = date.week(Weekday::Mon).checked_last_day();
                falls_on(sunday.and_then(|day| day.checked_sub_days(Days::new(2))))
            }
            Cycle::Monthly => is_monthly(),
            Cycle::MonthlyAndMonthEnd => {
                is_monthly() || falls_on(date.with_day(date.num_days_in_month().into()))
            }
            Cycle::Quarterly => date.month().is_multiple_of(3) && is_monthly(),
        }
    }

    /// The monthly expiry of the month that `date` is in.
    fn monthly_date(&self, date: NaiveDate, day: MonthlyDay) -> Option<NaiveDate> {
        let nth =
            |n: u8| NaiveDate::from_weekday_of_month_opt(date.year(), date.month(), day.weekday, n);
        let nominal = day.week.map_or_else(|| nth(5).or_else(|| nth(4)), nth)?;
        Some(self.trading_day_by(nominal))
    }

    fn has_time_left(&self, rule: &ExpiryRule, today: NaiveDate, expiry: NaiveDate) -> bool {
        let wanted = rule.min_trading_days as usize;
        let ahead = today.iter_days().skip(1).take_while(|day| *day <= expiry);
        (expiry - today).num_days() >= i64::from(rule.min_days)
            && ahead.filter(|day| self.is_trading_day(*day)).take(wanted).count() == wanted
    }
}

fn unexpired(now: Time, chains: &[Chain]) -> impl Iterator<Item = usize> {
    (0..chains.len()).filter(move |position| chains[*position].years_from(now) > 0.0)
}
