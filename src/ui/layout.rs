//! Which panels fit, and where. As the window shrinks they are shed by priority.

use ratatui::layout::Rect;

use super::panels::Panel;

/// A border above and below.
const FRAME_ROWS: u16 = 2;

/// `indices` is how many rows the index table has. Without quotes the strike panels are left out.
pub(super) fn arrange(
    width: u16,
    height: u16,
    indices: u16,
    has_strikes: bool,
) -> Vec<(Panel, Rect)> {
    let mut rest = Rect::new(0, 0, width, height);
    let mut placed = Vec::new();
    if height >= 9 {
        let rows = if has_strikes {
            (height.saturating_sub(6) / 4).clamp(4, 14)
        } else {
            (height / 3).max(4)
        };
        placed.push((Panel::JUMPS, cut_bottom(&mut rest, rows)));
    }
    let table_rows = indices + FRAME_ROWS + 1;
    if !has_strikes && height >= 16 {
        let rows = height.saturating_sub(table_rows + placed[0].1.height).max(6);
        placed.extend([(Panel::CHART, cut_bottom(&mut rest, rows)), (Panel::INDICES, rest)]);
    } else if width < 72 {
        if has_strikes && rest.height >= table_rows + 16 {
            placed.push((Panel::GAUGES, cut_bottom(&mut rest, 7)));
        }
        if rest.height >= table_rows + 7 {
            let rows = rest.height - table_rows;
            placed.push((Panel::CHART, cut_bottom(&mut rest, rows)));
        }
        placed.push((Panel::INDICES, rest));
    } else if has_strikes && width >= 150 && height >= 42 {
        let mut middle = cut_bottom(&mut rest, (height / 10 * 3).max(13));
        placed.push((Panel::TERMS, cut_right(&mut middle, width / 4)));
        let side = (width / 5 * 2).min(84);
        placed.extend([
            (Panel::SMILE, cut_right(&mut middle, width - side - width / 4)),
            (Panel::SCREENING, middle),
        ]);
        placed.push((Panel::CHART, cut_right(&mut rest, width - side)));
        let gauges = rest.height.saturating_sub(table_rows).max(rest.height / 3);
        placed.extend([(Panel::GAUGES, cut_bottom(&mut rest, gauges)), (Panel::INDICES, rest)]);
    } else {
        let side = (width / 20 * 9).clamp(43, 70);
        if has_strikes && height >= 19 {
            let rows = (rest.height / 5 * 2).max(7);
            let mut middle = cut_bottom(&mut rest, rows);
            let gauges = if width < 100 { width - 36 } else { side };
            placed.extend([
                (Panel::SCREENING, cut_right(&mut middle, width - gauges)),
                (Panel::GAUGES, middle),
            ]);
        }
        placed.extend([(Panel::CHART, cut_right(&mut rest, width - side)), (Panel::INDICES, rest)]);
    }
    placed
}

fn cut_bottom(rect: &mut Rect, rows: u16) -> Rect {
    let height = rows.min(rect.height);
    rect.height -= height;
    Rect { y: rect.bottom(), height, ..*rect }
}

fn cut_right(rect: &mut Rect, columns: u16) -> Rect {
    let width = columns.min(rect.width);
    rect.width -= width;
    Rect { x: rect.right(), width, ..*rect }
}
