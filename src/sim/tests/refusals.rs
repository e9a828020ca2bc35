use std::sync::Arc;

use proptest::prelude::*;

use crate::base::units::Span;
use crate::model::BidAsk;
use crate::model::market::Markets;
use crate::sim::{RunOptions, Scenario, run};

const SOUND: &str = r#"market = "spx"
date = "2024-01-08"
[underlying]
level = 1000
volatility = 20
path = [{ at = "10:00", level = 990 }, { at = "11:00", volatility = 22, noise = 2, spread = 3 }]
[model]
reversion = 3
vol_of_variance = 0.8
correlation = -0.7
jump_share = 0.2
[chain]
expiries = 2
strikes = [{ from = 700, to = 1200, step = 25 }]
spread = 0.04
[[event]]
kind = "misprint"
at = "12:00"
until = "13:00"
expiry = 2
side = "put"
strike = 900
points = 5
[random]
events = 3
causes = ["prices", "range", "quote"]
"#;

#[test]
fn each_fault_is_refused_with_its_line_and_a_remedy() {
    let cases = [
        ("level = 1000", "levle = 1000", "line 4: unknown key `levle`: did you mean `level`?"),
        ("level = 1000", "", "line 3: `level` is missing"),
        ("level = 1000", "level = nan", "line 4: nan is not a price"),
        ("level = 1000", "level = ", "line 4: "),
        ("volatility = 20", "volatility = 0.2", "line 5: 0.2 is not a volatility in index points"),
        ("volatility = 22", "volatility = 3", "line 6: the model cannot have a 30-day volatility"),
        ("\"spx\"", "\"spz\"", "line 1: unknown market `spz`"),
        ("01-08", "01-07", "line 2: SPX is closed on 2024-01-07"),
        ("01-08", "31-01", "line 2: 2024-31-01 is not a date"),
        ("\"11:00\"", "\"09:45\"", "line 6: put the path in order"),
        ("\"12:00\"", "\"08:00\"", "line 18: 08:00:00 is outside the session"),
        ("\"13:00\"", "\"12:00\"", "line 19: `until` is not after the start"),
        ("expiry = 2", "expiry = 3", "line 20: there is no such expiry"),
        ("\"misprint\"", "\"missprint\"", "line 17: unknown choice `missprint`: did you mean"),
        ("\"misprint\"", "\"pull\"", "line 16: this kind of event has no `strike`"),
        ("points = 5", "", "line 16: this kind of event needs `points`"),
        ("until = \"13:00\"", "fade_out = '5m'", "line 16: `fade_out` counts back from `until`"),
        ("[underlying]", "from = '2024-01-06 12:00'\n[underlying]", "line 3: 12:00:00 is outside"),
        (
            "[underlying]",
            "from = '03:15'\ndays = 2\n[underlying]",
            "line 3: a scenario that starts",
        ),
        ("to = 1200", "to = 120", "line 14: `to` is below `from`"),
        ("step = 25", "step = 0.0001", "line 14: this makes 10000002 strikes"),
        ("expiries = 2", "dates = [2023-01-06, 2024-01-05]", "line 13: no expiry is left"),
        ("spread = 0.04", "ticks = [{ from = 3, size = 1 }]", "line 15: list the ticks"),
        ("spread = 0.04", "premiums = [0.1]", "line 15: give one premium for each expiry"),
        ("events = 3", "events = 90", "line 24: the day has room for 25 random events"),
        ("\"quote\"", "\"roll\"", "line 24: a `roll` needs a spare expiry"),
    ];
    for (sound, faulty, expected) in cases {
        let error = Scenario::parse("my.toml", &SOUND.replace(sound, faulty))
            .and_then(|s| run(&s, &Markets::built_in(), &RunOptions::default(), Arc::default()))
            .unwrap_err();
        assert!(error.to_string().starts_with(&format!("my.toml, {expected}")), "{error}");
        assert_eq!(error.exit_code(), 2);
    }
}

proptest! {
    #![proptest_config(crate::testing::seeded(100))]

    #[test]
    fn extreme_numbers_are_refused_or_give_orderly_quotes(
        line in prop::sample::select(vec![3, 4, 7, 8, 9, 10, 12, 14, 21, 22, 24]),
        number in prop::sample::select(vec![
            "0", "0.0001", "0.01", "0.9", "-0.99", "0.99", "2", "5", "24", "50", "400", "1e7", "-1e7", "inf",
        ]),
        market in prop::sample::select(vec!["spx", "btc", "generic", "eurostoxx"]),
    ) {
        let mut lines: Vec<_> = SOUND.replace("spx", market).lines().map(String::from).collect();
        lines[line] = format!("{}= {number}", lines[line].split('=').next().unwrap());
        let options =
            RunOptions { step: Some(Span::minutes(90)), days: Some(2), ..RunOptions::default() };
        let outcome = Scenario::parse("my.toml", &lines.join("\n"))
            .and_then(|scenario| run(&scenario, &Markets::built_in(), &options, Arc::default()));
        match outcome {
            Err(error) => prop_assert!(error.to_string().starts_with("my.toml, line ")),
            Ok(mut all) => {
                prop_assert!(all.all(|s| s.unwrap().quotes().all(|q| q.bid_ask() != BidAsk::Absent)));
            }
        }
    }
}
