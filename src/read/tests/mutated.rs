//! Every reader, fed damaged input, gives sound snapshots or a printable message.

use proptest::prelude::*;
use proptest::sample::Index;

use super::*;
use crate::read::parse;
use crate::testing::seeded;

static SAMPLES: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let ticks = table("timestamp,contract,bid,ask", "2024-01-22 10:00:{B},{OSI},{B},{A}")
        .replace(":60", ":06");
    let others = [
        ticks.clone() + &ticks.replace("10:00", "10:01"),
        levels::RIC.into(),
        own().replace(',', ";"),
    ];
    let texts = layouts::samples()
        .into_iter()
        .map(|(_, text)| text)
        .chain(replies::samples())
        .chain(vendor_replies::samples())
        .chain(others);
    let packed = [
        containers::gzip(own()),
        containers::zip(&[("a", own().as_bytes())]),
        parquet::sample(),
        databento::sample(),
        workbooks::sample(),
        recordings::sample(),
    ];
    texts.map(String::into_bytes).chain(packed).collect()
});

fn edit() -> impl Strategy<Value = (Index, usize, Vec<u8>)> {
    let word =
        r#"[,;"\n\r{}\[\]:.+-]|[0-9]{1,20}|1e308|NaN|é|認|\x1b|\x00|null|PM|2200-12-31|1971-01-01"#;
    let bytes = prop_oneof![3 => word.prop_map(String::into_bytes), 1 => prop::collection::vec(any::<u8>(), 0..3)];
    (any::<Index>(), prop_oneof![9 => 0..4_usize, 1 => 0..400_usize], bytes)
}

proptest! {
    #![proptest_config(seeded(4000))]

    #[test]
    fn no_input_panics_or_breaks_a_snapshots_rules(sample: Index, edits in prop::collection::vec(edit(), 1..5)) {
        let mut bytes = sample.get(&SAMPLES).clone();
        for (place, removed, added) in edits {
            let start = place.index(bytes.len() + 1);
            bytes.splice(start..bytes.len().min(start + removed), added);
        }
        match parse("sample", &bytes, at(CLOSE), &options(""), &Diagnostics::default()) {
            Err(error) => prop_assert!(!error.to_string().contains(char::is_control)),
            Ok(snapshots) => {
                prop_assert!(snapshots.is_sorted_by_key(|snapshot| snapshot.time));
                for chains in snapshots.iter().map(|snapshot| &snapshot.chains) {
                    prop_assert!(chains.is_sorted_by(|a, b| (a.settles, &a.root) < (b.settles, &b.root)));
                    for strikes in chains.iter().map(|chain| &chain.strikes) {
                        prop_assert!(strikes.is_sorted_by(|a, b| a.strike < b.strike));
                        prop_assert!(strikes.iter().all(|row| row.strike > 0.0 && row.strike.is_finite()));
                    }
                }
            }
        }
    }
}
