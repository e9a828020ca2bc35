//! Small helpers for text that people read.

use unicode_width::UnicodeWidthStr;

/// `text` with each control or direction-changing character replaced, so that nothing from a
/// file or a feed can drive the terminal.
pub(crate) fn printable(text: &str) -> String {
    let is_unsafe =
        |c: char| c.is_control() || matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    text.chars().map(|c| if is_unsafe(c) { '\u{fffd}' } else { c }).collect()
}

/// The number, from 1, of the line that holds the byte at `offset`.
#[cfg(feature = "app")]
pub(crate) fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|byte| *byte == b'\n').count()
}

/// The advice after an unknown name: the likely one if there is one, then all of them.
pub(crate) fn choices<'a>(given: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let all = known.join(", ");
    match closest(given, &known) {
        Some(name) => format!("did you mean `{name}`? The choices are {all}"),
        None => format!("the choices are {all}"),
    }
}

fn closest<'a>(given: &str, known: &[&'a str]) -> Option<&'a str> {
    let given = given.to_lowercase();
    let distances = known.iter().map(|name| (strsim::damerau_levenshtein(&given, name), *name));
    let (distance, name) = distances.min_by_key(|(distance, _)| *distance)?;
    (distance <= 1 + given.len() / 5).then_some(name)
}

/// "1 put", "2 puts".
pub(crate) fn count(n: usize, noun: &str) -> String {
    let number = thousands(n as f64);
    match (n, noun.strip_suffix('y').filter(|stem| !stem.ends_with(['a', 'e']))) {
        (1, _) => format!("1 {noun}"),
        (_, Some(stem)) => format!("{number} {stem}ies"),
        (_, None) => format!("{number} {noun}s"),
    }
}

/// A whole number with commas: 8,210.
pub(crate) fn thousands(value: f64) -> String {
    let digits = format!("{:.0}", value.abs());
    let mut out = String::from(if value <= -0.5 { "-" } else { "" });
    for (position, digit) in digits.chars().enumerate() {
        if position > 0 && (digits.len() - position).is_multiple_of(3) {
            out.push(',');
        }
        out.push(digit);
    }
    out
}

/// A size on disk: 31 kB, 160 MB, 4.8 GB.
pub(crate) fn bytes(count: u64) -> String {
    match count {
        ..999_500 => format!("{:.0} kB", (count as f64 / 1e3).ceil()),
        999_500..999_500_000 => format!("{:.0} MB", count as f64 / 1e6),
        _ => format!("{:.1} GB", count as f64 / 1e9),
    }
}

/// A strike or a price with no needless zeros: 2570, 2.25, 0.0015.
pub(crate) fn plain(value: f64) -> String {
    let text = format!("{value:.4}");
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The span of some strikes: "2100-2590", or "2590" if all are the same.
pub(crate) fn range(values: impl IntoIterator<Item = f64>) -> String {
    let ends = values.into_iter().map(|value| (value, value));
    match ends.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        Some((low, high)) if low < high => format!("{}-{}", plain(low), plain(high)),
        Some((only, _)) => plain(only),
        None => String::new(),
    }
}

/// A price level to about five significant figures: 1109.6, 2.3310.
pub(crate) fn level(value: f64) -> String {
    let decimals: usize = match value.abs() {
        size if size >= 1000.0 => 1,
        size if size >= 10.0 => 2,
        _ => 4,
    };
    format!("{value:.decimals$}")
}

/// A log change as the percentage that a trader would quote: +15.0%, -0.04%.
pub(crate) fn signed_percent(log_change: f64) -> String {
    let sign = if log_change < -5e-5 { '-' } else { '+' };
    format!("{sign}{}", percent(log_change))
}

/// The size of a log change as a percentage, without its sign.
pub(crate) fn percent(log_change: f64) -> String {
    let size = 100.0 * log_change.exp_m1().abs();
    let decimals: usize = if size < 0.995 { 2 } else { usize::from(size < 99.95) };
    format!("{size:.decimals$}%")
}

/// A time to expiry: 43d, or 5h on the last day.
pub(crate) fn days(days: f64) -> String {
    if days < 1.0 { format!("{:.0}h", (24.0 * days).ceil()) } else { format!("{days:.0}d") }
}

/// `text` cut to `width` columns, with an ellipsis if any was lost.
pub(crate) fn fit(text: &str, width: usize) -> String {
    if text.width() <= width {
        return text.to_owned();
    }
    let ends = text.char_indices().map(|(at, _)| at);
    let end = ends.take_while(|at| text[..*at].width() < width).last().unwrap_or(0);
    format!("{}…", text[..end].trim_end())
}

/// Breaks at spaces into at least one line. A word longer than `width` is left whole.
pub(crate) fn wrap(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split(' ') {
        match lines.last_mut() {
            Some(line) if line.width() + 1 + word.width() <= width => *line += &format!(" {word}"),
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escape_sequences_are_defused() {
        assert_eq!(printable("a\x1b[2Jb"), "a\u{fffd}[2Jb");
    }

    #[test]
    fn a_near_miss_is_suggested() {
        assert!(choices("vxi", ["vix", "cx2"]).starts_with("did you mean `vix`?"));
        assert_eq!(choices("zzz", ["vix", "cx2"]), "the choices are vix, cx2");
    }

    #[test]
    fn numbers_read_well() {
        assert_eq!(thousands(1_234_567.0), "1,234,567");
        assert_eq!(count(2, "expiry"), "2 expiries");
        assert_eq!(count(3, "day"), "3 days");
        assert_eq!([30_200, 160_400_000, 4_840_000_000].map(bytes), ["31 kB", "160 MB", "4.8 GB"]);
        assert_eq!(plain(2570.0), "2570");
        assert_eq!(plain(2.25), "2.25");
    }
}
