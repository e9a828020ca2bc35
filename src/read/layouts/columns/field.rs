//! The fields of a quote, and the names that columns commonly give them.

use crate::read::formats::cell;

/// The fields that hold numbers come first, since they index a row's values.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Field {
    Bid,
    Ask,
    Last,
    Settlement,
    Volume,
    OpenInterest,
    Underlying,
    Future,
    Rate,
    UnderlyingBid,
    UnderlyingAsk,
    Time,
    Date,
    QuoteTime,
    Expiry,
    /// The time left to expiry, in a table that has no expiries.
    Days,
    Years,
    Strike,
    Type,
    Contract,
    Symbol,
    Root,
    /// Whether the option settles at the open.
    AmSettled,
    Market,
    Origin,
}

/// A field, its name in `--column`, and its common column keys. Keys within a group mean the
/// same. Groups, parted by `>`, mean less and less nearly the field, and the first found is used.
const FIELDS: [(Field, &str, &str); Field::COUNT] = [
    (
        Field::Bid,
        "bid",
        "bid bidprice bestbid bestbidprice bidpx bid1 bidprice1 buyprice1 bideod \
        closebid pxbid bid1price bidpx1 bidpx00 bidprc topbidprice buyprice 买价 买一价 申买价 > bid1545",
    ),
    (
        Field::Ask,
        "ask",
        "ask askprice bestask bestaskprice askpx ask1 askprice1 sellprice1 askeod \
        offer offerprice bestoffer closeask pxask ask1price askpx1 askpx00 askprc topaskprice \
        sellprice 卖价 卖一价 申卖价 > ask1545",
    ),
    (
        Field::Last,
        "last",
        "last lastprice lastsale lasttradeprice lasttradedprice ltp pxlast 最新价 \
        > close closeprice closingprice 收盘价 > latest mid midprice midpoint > price optionprice premium \
        > mark markprice > 当前价 收盤價 終値 último",
    ),
    (Field::Settlement, "settlement", "settlement settle settleprice settlementprice 结算价"),
    (Field::Volume, "volume", "volume totalvolume tradevolume totaltradedvolume 成交量 > vol"),
    (Field::OpenInterest, "open_interest", "openinterest openint oi 持仓量"),
    (
        Field::Underlying,
        "underlying",
        "underlying underlyingprice underlyinglast underlyingvalue \
        spot spotprice stockprice 标的价格 > underlyingclose stockpriceclose indexprice currentprice \
        stockltp",
    ),
    (Field::Future, "future", "future futureprice futuresprice > forward forwardprice fwd"),
    (Field::Rate, "rate", "rate"),
    (Field::UnderlyingBid, "underlying_bid", "underlyingbid underlyingbideod > underlyingbid1545"),
    (Field::UnderlyingAsk, "underlying_ask", "underlyingask underlyingaskeod > underlyingask1545"),
    (
        Field::Time,
        "time",
        "time timestamp datetime quotedatetime quotetimestamp snapshottime ts \
        asof timeutc timestamputc datetimeutc 时间 交易时间 > quotereadtime snapshot fetchedat \
        downloadtime > quotetime > quoteunixtime msofday tsevent windowstart",
    ),
    (
        Field::Date,
        "date",
        "date quotedate tradedate datadate tradingday snapshotdate asofdate \
        observationdate 日期 交易日期 交易日",
    ),
    (Field::QuoteTime, "quote_time", "quotetime"),
    (
        Field::Expiry,
        "expiry",
        "expiry expiration expirydate expirationdate expdate exdate exp \
        expiredate expirydt expirdate optionexpiration maturity maturitydate 到期日 到期日期 \
        > 行权日 expires expirytime expirationtime expirytimestamp expirationtimestamp \
        lasttradedateorcontractmonth striketime vencimento 満期日 만기일 \
        > contractmonth expirymonth expirationmonth deliverymonth 限月 到期月份",
    ),
    (Field::Days, "days", "days dte 剩余天数"),
    (Field::Years, "years", "years"),
    (
        Field::Strike,
        "strike",
        "strike strikeprice strikepr strikepx exerciseprice 行权价 执行价 \
        行权价格 执行价格 > exeprice 履約價 権利行使価格 행사가",
    ),
    (
        Field::Type,
        "type",
        "type optiontype opttype callput putcall cp pc cpflag right side \
        contracttype callorput 类型 期权类型 认购认沽",
    ),
    (Field::Contract, "contract", "contract contractsymbol optionsymbol instrumentname calls puts"),
    (
        Field::Symbol,
        "symbol",
        "underlyingsymbol underlyingticker underlying 标的 标的代码 \
        > symbol ticker sym actsymbol > underlyingname underlyingasset underlyingcode stock \
        stocksymbol stockname scrip optcode",
    ),
    (Field::Root, "root", "root optionroot rootsymbol tradingclass"),
    (Field::AmSettled, "am_settled", "amsettlement amsettled settlementtype"),
    (Field::Market, "market", ""),
    (Field::Origin, "origin", "origin"),
];

impl Field {
    pub(crate) const COUNT: usize = Self::Origin as usize + 1;
    pub(crate) const NUMBERS: usize = Self::UnderlyingAsk as usize + 1;

    pub(crate) fn all() -> impl Iterator<Item = Self> + Clone {
        FIELDS.iter().map(|(field, ..)| *field)
    }

    pub(crate) fn named(name: &str) -> Option<Self> {
        Self::all().find(|field| cell::key(field.name()) == cell::key(name))
    }

    pub(crate) fn name(self) -> &'static str {
        FIELDS[self as usize].1
    }

    pub(crate) fn common_keys(self) -> &'static str {
        FIELDS[self as usize].2
    }

    /// Whether `key` is among the common keys of any field.
    pub(crate) fn is_common_key(key: &str) -> bool {
        Self::all().any(|field| cell::is_listed(key, field.common_keys()))
    }

    pub(crate) fn is_number(self) -> bool {
        (self as usize) < Self::NUMBERS || self == Self::Strike
    }

    /// Whether a table with a call and a put on each row has this field twice.
    pub(crate) fn is_of_leg(self) -> bool {
        self as usize <= Self::OpenInterest as usize || self == Self::Contract
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_is_in_the_order_of_the_fields() {
        assert!(Field::all().enumerate().all(|(position, field)| field as usize == position));
    }
}
