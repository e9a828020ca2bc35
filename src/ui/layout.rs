//! Which panels fit, and where. Lists get the rows that they can fill, and charts get the rest.
//! As the window shrinks, panels are dropped from the bottom of each column.

use ratatui::layout::Rect;

use super::panels::Panel;

/// A border above and below.
const BORDER_ROWS: u16 = 2;
const UNLIMITED: u16 = u16::MAX;

/// How many lines the list panels have to show.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contents {
    pub(super) indices: u16,
    pub(super) gauges: u16,
    pub(super) jumps: u16,
    /// False for index levels alone, which leave the strike panels with nothing to show.
    pub(super) has_strikes: bool,
    /// False if the index can have no factors, or if there is only one snapshot.
    pub(super) has_factors: bool,
}

/// A panel in a column, with the least rows that are worth drawing and the most that it can fill.
#[derive(Debug, Clone, Copy)]
struct Request {
    panel: Panel,
    least: u16,
    most: u16,
}

fn request(panel: Panel, least: u16, most: u16) -> Request {
    Request { panel, least, most: most.max(least) }
}

pub(super) fn arrange(width: u16, height: u16, contents: Contents) -> Vec<(Panel, Rect)> {
    let mut rest = Rect::new(0, 0, width, height);
    let mut placed = Vec::new();
    let is_large = contents.has_strikes && width >= 150 && height >= 34;
    // The table has a heading, and the gauges have an axis and a line on fragility.
    let table_rows = contents.indices + BORDER_ROWS + 1;
    let indices = request(Panel::INDICES, table_rows.min(height * 11 / 20), table_rows);
    let gauges = |least| request(Panel::GAUGES, least, contents.gauges + BORDER_ROWS + 2);
    let screening = |least| request(Panel::SCREENING, least, UNLIMITED);
    let factors = contents.has_factors.then(|| request(Panel::FACTORS, 11, (height / 4).max(12)));
    let chart = |least| request(Panel::CHART, least, UNLIMITED);

    if is_large {
        let left = cut_left(&mut rest, (width / 5 * 2).min(84));
        let column = [indices, gauges(7)].into_iter().chain(factors).chain([screening(8)]);
        placed.extend(stack(left, &column.collect::<Vec<_>>()));
    }
    if height >= 9 {
        let most = (height / if contents.has_strikes { 5 } else { 3 }).clamp(4, 16);
        let rows = (contents.jumps.max(1) + BORDER_ROWS).min(most);
        placed.push((Panel::JUMPS, cut_bottom(&mut rest, rows)));
    }
    if is_large {
        let rows = rest.height / 5 * 2 + 1;
        let mut row = cut_bottom(&mut rest, rows);
        let smile = cut_left(&mut row, rest.width / 9 * 5);
        placed.extend([(Panel::CHART, rest), (Panel::SMILE, smile), (Panel::TERMS, row)]);
    } else if !contents.has_strikes && height >= 16 {
        placed.extend(stack(rest, &[indices, chart(6)]));
    } else if width < 72 {
        let column = [indices, chart(7), gauges(8)];
        placed.extend(stack(rest, &column[..2 + usize::from(contents.has_strikes)]));
    } else {
        let left = cut_left(&mut rest, (width / 20 * 9).clamp(43, 70));
        if !contents.has_strikes {
            placed.extend([(Panel::INDICES, left), (Panel::CHART, rest)]);
        } else if width >= 100 && rest.height >= 24 {
            placed.extend(stack(left, &[indices, gauges(7), screening(7)]));
            placed.extend(stack(
                rest,
                &[chart(13), factors.unwrap_or(request(Panel::SMILE, 11, height / 2))],
            ));
        } else {
            let screening = request(Panel::SCREENING, 6, rest.height / 3);
            placed.extend(stack(left, &[indices, gauges(5)]));
            placed.extend(stack(rest, &[chart(10), screening]));
        }
    }
    placed
}

/// Fills a column with the first panel and as many more as fit. Spare rows are dealt out in turn
/// to the panels that can fill them.
fn stack(area: Rect, requests: &[Request]) -> Vec<(Panel, Rect)> {
    let mut spare = area.height;
    let mut heights = Vec::new();
    for request in requests {
        if request.least > spare && !heights.is_empty() {
            break;
        }
        heights.push(request.least.min(spare));
        spare = spare.saturating_sub(request.least);
    }
    while spare > 0 {
        let growing: Vec<_> =
            (0..heights.len()).filter(|at| heights[*at] < requests[*at].most).collect();
        // Rows that no panel can fill go to the last.
        let takers = if growing.is_empty() { vec![heights.len() - 1] } else { growing };
        for at in takers.into_iter().take(spare.into()) {
            heights[at] += 1;
            spare -= 1;
        }
    }
    let mut y = area.y;
    let place = |(request, height): (&Request, u16)| {
        y += height;
        (request.panel, Rect { y: y - height, height, ..area })
    };
    requests.iter().zip(heights).map(place).collect()
}

fn cut_bottom(rect: &mut Rect, rows: u16) -> Rect {
    let height = rows.min(rect.height);
    rect.height -= height;
    Rect { y: rect.bottom(), height, ..*rect }
}

fn cut_left(rect: &mut Rect, columns: u16) -> Rect {
    let cut = Rect { width: columns.min(rect.width), ..*rect };
    *rect = Rect { x: cut.right(), width: rect.width - cut.width, ..cut };
    cut
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::testing::seeded(300))]

        #[test]
        fn the_panels_tile_the_window_and_an_empty_jump_list_takes_one_line(
            (width, height) in (0..260_u16, 0..80_u16),
            (indices, gauges, jumps) in (1..30_u16, 0..16_u16, 0..3_u16),
            (has_strikes, has_factors) in any::<(bool, bool)>(),
        ) {
            let contents = Contents { indices, gauges, jumps, has_strikes, has_factors };
            let placed = arrange(width, height, contents);
            let area: u32 = placed.iter().map(|(_, rect)| rect.area()).sum();
            prop_assert_eq!(area, u32::from(width) * u32::from(height));
            for (nth, (panel, rect)) in placed.iter().enumerate() {
                let clashes = |(other, place): &(Panel, Rect)| {
                    other == panel || !place.intersection(*rect).is_empty()
                };
                prop_assert!(!placed[..nth].iter().any(clashes));
                prop_assert!(*panel != Panel::JUMPS || rect.height == jumps.max(1) + BORDER_ROWS);
            }
        }
    }
}
