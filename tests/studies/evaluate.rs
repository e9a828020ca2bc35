//! Expected figures are from statsmodels and NumPy, run on the same table.

use chrono::{Days, NaiveDate};

use super::*;

const FLAGS: [&str; 6] = ["--realized", "rv", "--sentiment", "mood,flow", "--lags", "5"];

/// A prompt index, a late and biased one, their outcome, and two noisy measures of sentiment.
fn aligned(rows: u64) -> String {
    let line = |day: u64| {
        let wobble = |k: u64| ((day * day * k + day.pow(3)) % 101) as f64 / 101.0 - 0.5;
        let truth = |lag: f64| 20.0 + 5.0 * ((day as f64 - lag) / 9.0).sin();
        let (now, date) =
            (truth(0.0), NaiveDate::from_ymd_opt(2023, 1, 1).unwrap() + Days::new(day));
        let (good, late) = (now + wobble(7), truth(3.0) + 3.0 + 2.0 * wobble(13));
        let (mood, flow) = (now + 8.0 * wobble(31), 9.0 * wobble(37) - now);
        format!("{date},{late},{good},{},{mood},{flow}\n", now + 3.0 * wobble(29))
    };
    "time,late,good,rv,mood,flow\n".to_owned() + &(0..rows).map(line).collect::<String>()
}

#[test]
fn an_aligned_table_gives_the_figures_of_statsmodels() {
    let folder = TempDir::new().unwrap();
    let path = write(&folder, "aligned.csv", &aligned(200));
    let found = study("evaluate", &path, &FLAGS);
    assert_eq!(found["tables"]["ranking"][0]["index"], "good");
    assert_eq!(row(&found, "ranking", "late")["in_set"], false);
    for (table, key, column, expected) in [
        ("ranking", "good", "loss", 6.987001296933115),
        ("instrumental", "good", "slope", 1.0171612658212075),
        ("encompassing", "good", "other_slope", 0.04201917155283613),
        ("encompassing", "good", "other_slope_error", 0.05072567218606626),
        ("granger", "late", "b_to_a_f", 103.59575510315753),
        ("sentiment", "good", "slope", 0.32418929881731195),
    ] {
        assert_near(&row(&found, table, key)[column], expected, 1e-9);
    }
    assert_near(&found["sample"]["sentiment_share"], 0.8197746201806102, 1e-9);
    for (form, expected) in [
        ("levels", [1.011895425696534, 0.017958180026412016, 9.645188361900306]),
        ("squares", [0.9999650480066955, 0.01787347332206469, 7.755394940263752]),
        ("logs", [1.0268986636752797, 0.020572889613119018, 11.345067287628364]),
    ] {
        let found = study("evaluate", &path, &[&FLAGS[..], &["--form", form]].concat());
        for (column, expected) in ["slope", "slope_error", "no_bias_chi2"].into_iter().zip(expected)
        {
            assert_near(&row(&found, "regressions", "good")[column], expected, 1e-9);
        }
    }
}

#[test]
fn the_answer_comes_first_and_the_order_of_rows_does_not_matter() {
    let (folder, table) = (TempDir::new().unwrap(), aligned(200));
    let text = stdout(&mut command("evaluate", &write(&folder, "a.csv", &table), &FLAGS));
    let answer = text.lines().nth(3).unwrap();
    assert!(answer.starts_with("good forecast the column `rv` best, and beat"), "{answer}");
    let all = stdout(command("evaluate", &folder.path().join("a.csv"), &FLAGS).arg("--index=all"));
    assert_eq!(all, text);
    let mut lines: Vec<&str> = table.lines().collect();
    lines[1..].reverse();
    let reversed = write(&folder, "a.csv", &(lines.join("\n") + "\n"));
    assert_eq!(stdout(&mut command("evaluate", &reversed, &FLAGS)), text);
}

#[test]
fn a_column_of_remarks_is_ignored_with_a_note() {
    let (folder, table) = (TempDir::new().unwrap(), aligned(200));
    let remarks =
        ["remark"].into_iter().chain(["", "FOMC", "", "checked", "7"].into_iter().cycle());
    let remarked: String =
        table.lines().zip(remarks).map(|(line, remark)| format!("{line},{remark}\n")).collect();
    let [plain, found] =
        [table, remarked].map(|text| study("evaluate", &write(&folder, "a.csv", &text), &FLAGS));
    assert_eq!(found["tables"], plain["tables"]);
    assert!(found["notes"].to_string().contains("`remark` holds text, so it is ignored"));
}

#[test]
fn too_short_a_sample_gets_a_message_and_no_ranking() {
    let folder = TempDir::new().unwrap();
    let message = failure("evaluate", &write(&folder, "a.csv", &aligned(12)), &FLAGS, 1);
    assert!(message.contains("too short a sample"), "{message}");
}

#[test]
fn faults_in_a_table_are_named() {
    let (folder, table) = (TempDir::new().unwrap(), aligned(200));
    for (extra, expected) in [
        ("2024-01-01,20,0,20,1,1\n", "`good` is 0 in data row 201"),
        ("2023-01-05,20,20,20,1,1\n", "two rows are for 2023-01-05"),
        ("2024-01-01,20,2o,20,1,1\n", "2o"),
    ] {
        let message =
            failure("evaluate", &write(&folder, "a.csv", &(table.clone() + extra)), &FLAGS, 1);
        assert!(message.contains("a.csv") && message.contains(expected), "{message}");
    }
    let path = write(&folder, "a.csv", &table);
    assert!(failure("evaluate", &path, &["--realized", "rvv"], 2).contains("did you mean `rv`"));
    let decimals = write(&folder, "b.csv", "time,vix,rv\n2024-01-02,20,0.18\n2024-01-03,21,0.19\n");
    assert!(failure("evaluate", &decimals, &["--realized", "rv"], 1).contains("same units"));
}

#[test]
fn a_columns_name_is_escaped_on_the_page() {
    let folder = TempDir::new().unwrap();
    let path = write(&folder, "a.csv", &aligned(200).replace("good", "<b>good</b>"));
    let page = folder.path().join("study.html");
    stdout(command("evaluate", &path, &FLAGS).arg("--html").arg(&page));
    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.contains("&lt;b&gt;good") && !page.contains("<b>") && page.contains("<svg"));
}

#[test]
fn simulated_quotes_are_raced_against_their_own_forward() {
    let folder = TempDir::new().unwrap();
    let path = simulate(&folder, "calm", &["--days", "34", "--step", "30m"]);
    let found = study("evaluate", &path, &["--ahead", "1d", "--index", "vix,skew,cx2"]);
    assert_eq!(found["tables"]["ranking"].as_array().unwrap().len(), 2);
    assert_eq!((&found["simulated"], &found["sample"]["observations"]), (&true.into(), &33.into()));
    assert_eq!(found["tables"]["estimators"].as_array().unwrap().len(), 17);
    assert!(found["tables"]["aligned"][33]["realized"].is_null());
    assert!(failure("evaluate", &path, &["--index", "vix"], 1).contains("too short a sample"));
    assert!(failure("evaluate", &path, &["--index", "skew"], 2).contains("not a volatility"));
}
