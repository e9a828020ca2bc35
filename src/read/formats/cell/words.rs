//! The words that appear in dates: months, weekdays and time zones.

use chrono::{FixedOffset, NaiveDateTime, TimeZone};
use chrono_tz::{America, Tz};

use crate::base::time::{Time, local_to_utc};

/// The names of each month. A browser writes a download's date in its own language.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier enero gennaio janeiro januari января stycznia ocak",
    "february februar février febrero febbraio fevereiro februari февраля lutego şubat",
    "march märz mrz mars marzo março maart mrt марта marca marts",
    "april avril abril aprile апреля kwietnia nisan",
    "may mai mayo maggio maio mei мая maja mayıs",
    "june juni juin junio giugno junho июня czerwca haziran",
    "july juli juillet julio luglio julho июля lipca temmuz",
    "august août agosto augustus augusti августа sierpnia ağustos",
    "september septembre septiembre settembre setembro сентября września eylül",
    "october oktober octobre octubre ottobre outubro октября października ekim",
    "november novembre noviembre novembro ноября listopada kasım",
    "december dezember desember décembre diciembre dicembre dezembro декабря grudnia aralık",
];
pub(super) const MORNINGS: [&str; 5] = ["上午", "凌晨", "清晨", "午前", "오전"];
pub(super) const AFTERNOONS: [&str; 5] = ["下午", "中午", "晚上", "午後", "오후"];
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday";
const JOINERS: [&str; 9] = ["t", "at", "st", "nd", "rd", "th", "年", "月", "日"];

/// Abbreviations of zones, with their minutes east of UTC.
const OFFSETS: [(&str, i32); 17] = [
    ("Z UTC GMT WET", 0),
    ("BST CET MEZ WEST", 60),
    ("CEST MESZ EET SAST", 120),
    ("EEST MSK", 180),
    ("IST", 330),
    ("HKT SGT AWST", 480),
    ("JST KST", 540),
    ("AEST", 600),
    ("AEDT", 660),
    ("NZST", 720),
    ("NZDT", 780),
    ("BRT ADT", -180),
    ("EDT AST", -240),
    ("EST CDT", -300),
    ("CST MDT", -360),
    ("MST PDT", -420),
    ("PST AKDT", -480),
];
const ZONES: [(&str, Tz); 4] = [
    ("ET", America::New_York),
    ("CT", America::Chicago),
    ("MT", America::Denver),
    ("PT", America::Los_Angeles),
];

#[derive(Debug, Clone, Copy)]
pub(crate) enum Zone {
    Fixed(FixedOffset),
    Named(Tz),
}

impl Zone {
    pub(super) fn east(minutes: i32) -> Option<Self> {
        FixedOffset::east_opt(minutes * 60).map(Self::Fixed)
    }

    pub(super) fn named(word: &str) -> Option<Self> {
        let lists = |names: &str| names.split(' ').any(|name| name.eq_ignore_ascii_case(word));
        let fixed = OFFSETS.iter().find(|(names, _)| lists(names));
        let named = || ZONES.iter().find(|(name, _)| lists(name)).map(|(_, tz)| Self::Named(*tz));
        fixed.and_then(|(_, minutes)| Self::east(*minutes)).or_else(named)
    }

    pub(crate) fn at(self, local: NaiveDateTime) -> Option<Time> {
        match self {
            Self::Fixed(offset) => Some(offset.from_local_datetime(&local).single()?.to_utc()),
            Self::Named(zone) => Some(local_to_utc(zone, local)),
        }
    }
}

/// The month that a name, or its first three letters or more, stands for.
pub(super) fn month(word: &str) -> Option<u32> {
    let word = word.to_lowercase();
    let found = MONTHS.iter().position(|names| abbreviates(&word, names))?;
    Some(found as u32 + 1)
}

/// Whether a word adds nothing to a date.
pub(super) fn is_filler(word: &str) -> bool {
    let word = word.to_lowercase();
    JOINERS.contains(&word.as_str()) || abbreviates(&word, WEEKDAYS)
}

fn abbreviates(word: &str, names: &str) -> bool {
    word.chars().count() >= 3 && names.split(' ').any(|name| name.starts_with(word))
}
