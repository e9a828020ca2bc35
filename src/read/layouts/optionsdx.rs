//! OptionsDX's option chains, with a call and a put on each row. Only the file's name, such as
//! `spx_eod_202301.txt`, gives the underlying.

use super::columns::Field;
use super::{Layout, US_VENDOR};

pub(super) const LAYOUT: Layout = Layout {
    name: "OptionsDX",
    signature: "quotereadtime expiredate cbid pbid",
    columns: &[(Field::Time, "quoteunixtime > quotereadtime")],
    ..US_VENDOR
};
