//! What the name of a file, and the names of the folders above it, say of its quotes.

use chrono::NaiveTime;

use super::underlying;
use crate::model::Side;
use crate::model::market::Markets;
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::options::DateOrder;

/// Enough folders for `2025/03/05/chain.csv`.
const DEEPEST_DATE: usize = 3;
/// Enough folders for `spx/2025/chain.csv`. Those further up are seldom about the quotes.
const DEEPEST_SYMBOL: usize = 2;
const EXPIRY_WORDS: &str = "exp expiry expiration expires expiring maturity";

#[derive(Debug, Clone, Default)]
pub(crate) struct FileName {
    /// The file's own name, and then its folders' from the inside out.
    parts: Vec<String>,
}

/// A date in a name, perhaps with a time of day.
#[derive(Debug, Clone)]
pub(super) struct NamedDate {
    pub(super) stamp: Timestamp,
    /// The zone's abbreviation, if one follows the time.
    pub(super) suffix: String,
    /// Whether a word such as `exp` stands before it.
    pub(super) is_expiry: bool,
    /// Zero in the file's own name, one in its folder's, and so on.
    pub(super) depth: usize,
}

/// A run of digits or of letters.
#[derive(Clone, Copy)]
struct Token<'a> {
    text: &'a str,
    depth: usize,
}

impl FileName {
    /// The address of a feed is not a file's name, and says nothing.
    pub(crate) fn of(path: &str) -> Self {
        let path = if path.contains("://") { "" } else { path };
        Self { parts: path.rsplit(['/', '\\']).take(DEEPEST_DATE + 1).map(Into::into).collect() }
    }

    /// The words of the file's own name, which are parted by punctuation.
    pub(super) fn words(&self) -> impl Iterator<Item = &str> {
        self.parts.iter().take(1).flat_map(|name| words(name))
    }

    /// The side of a file that is named for only calls or only puts, or whose folder is.
    pub(crate) fn side(&self) -> Option<Side> {
        let mut words = self.parts.first().map(|name| cell::name_words(name)).unwrap_or_default();
        words.extend(self.parts.get(1).map(|folder| folder.to_lowercase()));
        words.retain(|word| word.len() > 1 && !cell::is_listed(word, "ca pa"));
        let sides: Vec<_> = words.iter().filter_map(|word| cell::side(word.as_bytes())).collect();
        sides.first().copied().filter(|first| sides.iter().all(|side| side == first))
    }

    /// The word that names a known market or the underlying `wanted`, in the innermost name that
    /// has one. A name with two such underlyings says nothing.
    pub(super) fn symbol(&self, markets: &Markets, wanted: Option<&str>) -> Option<String> {
        let name_of = |word: &String| underlying::of_symbol(word, markets);
        let is_symbol = |word: &String| {
            underlying::market_of(word, markets).is_some() || wanted == Some(&name_of(word))
        };
        for (depth, part) in self.parts.iter().take(DEEPEST_SYMBOL + 1).enumerate() {
            let single: Vec<_> = words(part).map(str::to_uppercase).collect();
            let paired = single.windows(2).map(<[String]>::concat).collect();
            let split = cell::name_words(if depth == 0 { part } else { "" });
            for words in [paired, single, split] {
                let found: Vec<_> = words.into_iter().filter(is_symbol).collect();
                if let Some(first) = found.first() {
                    let is_alone = found.iter().all(|word| name_of(word) == name_of(first));
                    return is_alone.then(|| first.to_uppercase());
                }
            }
        }
        None
    }

    /// Every date, from left to right. One that needs an `order` and has none is left out.
    pub(super) fn dates(&self, order: Option<DateOrder>) -> Vec<NamedDate> {
        let parts = self.parts.iter().enumerate().rev();
        let tokens: Vec<_> = parts.flat_map(|(depth, part)| tokens(part, depth)).collect();
        let (mut dates, mut at) = (Vec::new(), 0);
        while at < tokens.len() {
            let Some((stamp, length)) = date_at(&tokens[at..], order) else {
                at += 1;
                continue;
            };
            let before = tokens[..at].iter().map(|token| token.text.to_lowercase());
            let label = before.rev().find(|word| word != "date").unwrap_or_default();
            at += length;
            let (stamp, suffix) = with_clock(stamp, tokens[at - 1].depth, &tokens[at..], order)
                .unwrap_or((stamp, String::new()));
            let is_expiry = cell::is_listed(&label, EXPIRY_WORDS);
            dates.push(NamedDate { stamp, suffix, is_expiry, depth: tokens[at - 1].depth });
        }
        dates
    }
}

fn words(name: &str) -> impl Iterator<Item = &str> {
    name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty())
}

fn tokens(name: &str, depth: usize) -> Vec<Token<'_>> {
    let mut tokens = Vec::new();
    for mut rest in words(name) {
        while let Some(first) = rest.chars().next() {
            let end = rest.find(|c: char| c.is_ascii_digit() != first.is_ascii_digit());
            let (text, after) = rest.split_at(end.unwrap_or(rest.len()));
            tokens.push(Token { text, depth });
            rest = after;
        }
    }
    tokens
}

impl Token<'_> {
    /// Zero for a word.
    fn digits(self) -> usize {
        if self.text.starts_with(|c: char| c.is_ascii_digit()) { self.text.len() } else { 0 }
    }
}

/// The date that `tokens` start with, and how many of them it takes.
fn date_at(tokens: &[Token], order: Option<DateOrder>) -> Option<(Timestamp, usize)> {
    let shape: Vec<_> = tokens.iter().take(3).map(|token| token.digits()).collect();
    let length = match shape[..] {
        [8 | 12 | 14, ..] => 1,
        // Unix times in seconds and milliseconds begin with a 1 from 2001 to 2033.
        [10 | 13, ..] if tokens[0].text.starts_with('1') => 1,
        [4, 0..=2, 1 | 2] | [0..=2, 1 | 2, 4] | [1 | 2, 0, 2 | 4] => 3,
        _ => return None,
    };
    let texts: Vec<_> = tokens[..length].iter().map(|token| token.text).collect();
    // A year in four digits comes first or last, so the order `ymd` has nothing to settle.
    let order = order.filter(|order| *order != DateOrder::Ymd);
    let text = texts.join("-");
    let year_last = || {
        let digits = Some(&text).filter(|_| shape[0] == 8)?;
        Timestamp::parse(&format!("{}-{}-{}", &digits[..2], &digits[2..4], &digits[4..]), order)
    };
    let stamp = Timestamp::parse(&text, order).or_else(|| Timestamp::parse(&text, None));
    Some((stamp.or_else(year_last)?, length))
}

/// `date` with the time of day that follows it, and the words after that, such as `pm` or `UTC`.
/// After a folder that is named for the day, the time may be anywhere in the file's name.
fn with_clock(
    date: Timestamp,
    depth: usize,
    after: &[Token],
    order: Option<DateOrder>,
) -> Option<(Timestamp, String)> {
    let Timestamp::Date(day) = date else { return None };
    let is_passed =
        |token: &&Token| token.digits() == 0 && (token.text == "T" || token.depth < depth);
    let tokens = &after[after.iter().take_while(is_passed).count()..];
    let shape: Vec<_> = tokens.iter().take(3).map(|token| token.digits()).collect();
    let length = match shape[..] {
        _ if date_at(tokens, order).is_some() => return None,
        [4 | 6, ..] => 1,
        [1 | 2, 2, 2] => 3,
        [1 | 2, 2, ..] => 2,
        _ => return None,
    };
    let texts: Vec<_> = tokens.iter().map(|token| token.text).collect();
    let clock = format!("{} {}", day.format("%Y%m%d"), texts[..length].join(":"));
    let words = tokens[length..].iter().take(2).take_while(|token| token.digits() == 0).count();
    let (stamp, suffix) = (0..=words).rev().find_map(|count| {
        let suffix = texts[length..length + count].join(" ");
        Some((Timestamp::parse(&format!("{clock} {suffix}"), None)?, suffix))
    })?;
    (stamp != Timestamp::Local(day.and_time(NaiveTime::MIN))).then_some((stamp, suffix))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_and_times_are_found_in_names() {
        for (path, expected) in [
            ("NIFTY_50_2024-01-22_05-00-00_UTC.csv", "2024-01-22T05:00Z"),
            ("spx20240122T153000Z.json.gz", "2024-01-22T15:30Z"),
            ("chain 22Jan24 3.30 pm.csv", "2024-01-22 15:30"),
            ("2024/01/22/chain_0930.csv", "2024-01-22 09:30"),
            ("book_1705937400.csv", "2024-01-22T15:30Z"),
            ("fo22012024.csv", "2024-01-22"),
            ("2024-01-22_2024-02-16 (1).csv", "2024-01-22|2024-02-16"),
            ("run-12-of-50_01-02-2024.csv", ""),
        ] {
            let found = FileName::of(path).dates(None).into_iter().map(|date| date.stamp);
            let expected = expected.split('|').filter_map(|text| Timestamp::parse(text, None));
            assert_eq!(found.collect::<Vec<_>>(), expected.collect::<Vec<_>>(), "{path}");
        }
    }

    #[test]
    fn the_innermost_name_gives_the_symbol() {
        let symbol = |path| FileName::of(path).symbol(&Markets::built_in(), None);
        assert_eq!(symbol("ndx/spxw20240122.csv").as_deref(), Some("SPXW"));
        assert_eq!(symbol("ndx/2024/chain.csv").as_deref(), Some("NDX"));
        assert_eq!([symbol("spx_vs_ndx.csv"), symbol("method/trutlist.csv")], [None, None]);
    }
}
