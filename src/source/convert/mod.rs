use super::input::Input;
use super::layout::Layout;
use super::notes::Notes;
use crate::error::Result;
pub(super) struct Converted {
    pub(super) rows: Input<'static>,
    pub(super) names: Vec<String>,
    pub(super) layout: Option<&'static Layout>,
}
pub(super) fn to_rows(_input: &Input, _notes: &Notes) -> Result<Option<Converted>> {
    Ok(None)
}
