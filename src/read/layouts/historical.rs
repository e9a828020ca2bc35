//! The end-of-day files of historicaloptiondata.com.

use super::{Layout, US_VENDOR};
use crate::read::formats::cell;
use crate::read::formats::cell::timestamp::Timestamp;
use crate::read::options::DateOrder;

const HEADER: &str = "underlying,underlying_last,exchange,optionroot,optionext,type,expiration,\
                      quotedate,strike,last,bid,ask,volume,openinterest";
const HEADER_WITH_GREEKS: &str = "underlying,underlying_last,exchange,optionroot,optionext,type,\
                                  expiration,quotedate,strike,last,bid,ask,volume,openinterest,\
                                  impliedvol,delta,gamma,theta,vega,optionalias";

pub(super) const LAYOUT: Layout = Layout {
    name: "historicaloptiondata",
    signature: "underlying optionroot expiration quotedate",
    header_for: Some(header_for),
    ..US_VENDOR
};

pub(super) const LEVEL_2: Layout = Layout {
    signature: "underlyingsymbol underlyingprice expiration datadate",
    header_for: None,
    ..LAYOUT
};

/// The daily files of a subscription have no header.
fn header_for(row: &[String]) -> Option<&'static str> {
    let is_date = |text: &String| Timestamp::parse(text, Some(DateOrder::Mdy)).is_some();
    let header =
        [HEADER, HEADER_WITH_GREEKS].into_iter().find(|h| h.split(',').count() == row.len());
    header.filter(|_| cell::side(row[5].as_bytes()).is_some() && row[6..8].iter().all(is_date))
}
