//! Shortens a text by whole clauses, so that nothing is cut mid-sentence.

use unicode_width::UnicodeWidthStr;

/// The longest start of `text` that `fits`, and that ends at one of `joints` or with the text. It
/// never ends inside brackets.
pub(crate) fn longest_start<'a>(
    text: &'a str,
    joints: &[&str],
    fits: impl Fn(&str) -> bool,
) -> Option<&'a str> {
    let ends = joints.iter().flat_map(|joint| text.match_indices(joint));
    let starts = ends.map(|(end, _)| &text[..end]).chain([text]);
    let is_closed = |start: &str| start.matches('(').count() == start.matches(')').count();
    starts.filter(|start| is_closed(start) && fits(start)).max_by_key(|start| start.len())
}

/// As many whole clauses of some evidence as fit in `room` columns. It is not cut at commas, which
/// separate the items of its lists.
pub(crate) fn whole_clauses(evidence: &str, room: usize) -> Option<&str> {
    longest_start(evidence, &["; ", ": "], |start| start.width() <= room)
}

/// A name or a description in `room` columns: cut between phrases if it can be, and otherwise
/// with an ellipsis.
pub(crate) fn shortened(text: &str, room: usize) -> String {
    let start = longest_start(text, &["; ", ": ", ", ", ". ", " ("], |start| start.width() <= room);
    start.map_or_else(|| crate::base::text::fit(text, room), str::to_owned)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn evidence_is_cut_only_between_clauses() {
        let evidence = "put bids vanished; 34 puts (600-930; 32d) left; CX2 +0.3%";
        let cut = |room| whole_clauses(evidence, room);
        assert_eq!(cut(57), Some(evidence));
        assert_eq!(cut(56), Some("put bids vanished; 34 puts (600-930; 32d) left"));
        assert_eq!(cut(40), Some("put bids vanished"));
        assert_eq!(cut(16), None);
    }

    #[test]
    fn a_name_loses_its_last_phrase_before_it_gets_an_ellipsis() {
        assert_eq!(shortened("Flash crash, 6 May 2010", 16), "Flash crash");
        assert_eq!(shortened("spxw_2018-01-05.csv", 10), "spxw_2018…");
    }
}
