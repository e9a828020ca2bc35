//! The flags of every command that reads files.
//!
//! [`ReadArgs`] is a plain struct, because the library fills it in too. This file teaches clap to
//! fill it in from the command line.

use clap::{ArgAction, ArgMatches, Command, arg, value_parser};

use super::flags::one_of;
use crate::base::time::parse_zone;
use crate::base::units::Span;
use crate::read::{DateOrder, Decimal, ReadArgs, RowKind};

const ORDERS: [(&str, DateOrder); 3] =
    [("dmy", DateOrder::Dmy), ("mdy", DateOrder::Mdy), ("ymd", DateOrder::Ymd)];
const MARKS: [(&str, Decimal); 2] = [("point", Decimal::Point), ("comma", Decimal::Comma)];
const KINDS: [(&str, RowKind); 2] = [("snapshots", RowKind::Snapshots), ("ticks", RowKind::Ticks)];

impl clap::Args for ReadArgs {
    fn augment_args(command: Command) -> Command {
        command.next_help_heading("Reading files").args([
            arg!(--time <TIME> "When the quotes stood, for a file that does not say: 2024-01-05 or \"2024-01-05 15:30\""),
            arg!(--expiry <DATE> "When the options expire, for a file that does not say: 2024-02-16"),
            arg!(--symbol <SYMBOL> "The underlying to read from a file that holds several")
                .env("VOLTOP_SYMBOL").hide_env(true),
            arg!(--column <"FIELD=NAME"> "Say which column holds a field, as in strike=K (may be repeated)")
                .action(ArgAction::Append),
            arg!(--"date-order" <ORDER> "The order of day, month and year, where the file cannot settle it")
                .env("VOLTOP_DATE_ORDER").hide_env(true).ignore_case(true).value_parser(one_of(ORDERS)),
            arg!(--decimal <MARK> "The decimal mark, where the file cannot settle it")
                .env("VOLTOP_DECIMAL").hide_env(true).ignore_case(true).value_parser(one_of(MARKS)),
            arg!(--"file-tz" <ZONE> "The zone of the file's times that carry no offset [default: the market's]")
                .env("VOLTOP_FILE_TZ").hide_env(true).value_parser(parse_zone),
            arg!(--rows <KIND> "Whether each time holds a whole snapshot or each row is a tick [default: detected]")
                .ignore_case(true).value_parser(one_of(KINDS)),
            arg!(--step <STEP> "How often to sample a tick file [default: 15s]")
                .env("VOLTOP_STEP").hide_env(true).value_parser(value_parser!(Span)),
            arg!(--strict "Stop at the first bad row instead of skipping a few"),
            arg!(--"allow-partial" "Read a reply that says it is paged or truncated, with a warning"),
        ])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for ReadArgs {
    fn from_arg_matches(flags: &ArgMatches) -> Result<Self, clap::Error> {
        Ok(Self {
            time: flags.get_one("time").cloned(),
            expiry: flags.get_one("expiry").cloned(),
            symbol: flags.get_one("symbol").cloned(),
            columns: flags.get_many("column").into_iter().flatten().cloned().collect(),
            date_order: flags.get_one("date-order").copied(),
            decimal: flags.get_one("decimal").copied(),
            file_tz: flags.get_one("file-tz").copied(),
            rows: flags.get_one("rows").copied(),
            step: flags.get_one("step").copied(),
            allow_partial: flags.get_flag("allow-partial"),
            strict: flags.get_flag("strict"),
        })
    }

    fn update_from_arg_matches(&mut self, flags: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(flags).map(|args| *self = args)
    }
}

/// The flags that say how dates and numbers are written, if the command was given either.
pub(super) fn notation(flags: &ArgMatches) -> Option<ReadArgs> {
    let date_order = flags.try_get_one("date-order").ok().flatten().copied();
    let decimal = flags.try_get_one("decimal").ok().flatten().copied();
    (date_order.is_some() || decimal.is_some()).then(|| ReadArgs {
        date_order,
        decimal,
        ..ReadArgs::default()
    })
}
