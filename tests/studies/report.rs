use super::*;

/// A level a minute from 10:00 that swings by 10 bp, and leaps by 5% in log at 11:00.
fn levels(name: &str, shift: f64) -> String {
    let line = |minute: u32| {
        let log = 0.001 * f64::from(minute % 2) + if minute >= 60 { 0.051 } else { 0.0 };
        let (hour, level) = (10 + minute / 60, 20.0 * log.exp() + shift);
        format!("2024-01-05T{hour}:{:02}:00Z,{level}\n", minute % 60)
    };
    format!("time,{name}\n") + &(0..=120).map(line).collect::<String>()
}

#[test]
fn a_level_series_is_scored_on_the_day_scale_and_compared_with_a_reference() {
    let folder = TempDir::new().unwrap();
    let reference = write(&folder, "theirs.csv", &levels("vix", -0.25));
    let path = write(&folder, "ours.csv", &levels("vix", 0.0));
    let found = study("report", &path, &["--reference", reference.to_str().unwrap()]);
    let alerts = found["tables"]["alerts"].as_array().unwrap();
    assert_eq!((alerts.len(), &alerts[0]["verdict"]), (1, &"unknown".into()));
    assert_near(&alerts[0]["z"], 0.05 / (0.002 / 3.2898), 0.01);
    assert_eq!(row(&found, "sizes", "up_30_to_inf")["vix"], 1);
    assert_near(&row(&found, "returns", "vix")["mean"], 0.051 / 120.0, 1e-12);
    assert_eq!(row(&found, "reference", "vix")["count"], 121);
    assert_near(&row(&found, "reference", "vix")["rmse"], 0.25, 1e-9);
}

#[test]
fn no_return_spans_two_days() {
    let (folder, day) = (TempDir::new().unwrap(), levels("vix", 0.0));
    let next = day.split_once('\n').unwrap().1.replace("01-05", "01-08");
    let found = study("report", &write(&folder, "a.csv", &(day + &next)), &[]);
    assert_eq!(
        (&found["sample"]["days"], &row(&found, "returns", "vix")["count"]),
        (&2.into(), &240.into())
    );
    assert_eq!(
        found["notes"][0],
        "VIX: 240 of 241 steps scored; unscored: 1 across a session break."
    );
}

#[test]
fn the_flash_crash_report_tells_the_papers_story_in_every_form() {
    let folder = TempDir::new().unwrap();
    let path = simulate(&folder, "flash-crash", &["--step", "1m"]);
    let flags = ["--index", "vix,rx3,cx2", "--tz", "America/Chicago", "--split", "13:30"];
    let found = study("report", &path, &flags);
    assert!(row(&found, "overview", "vix")["artificial"].as_u64().unwrap() >= 4);
    let after = |index| row(&found, "forward_by_time", index)["after"].as_f64().unwrap();
    assert!(after("cx2") < -0.5 && after("vix") > -0.35);
    assert!(row(&found, "range_gap", "rx3")["slope"].as_f64().unwrap() > 0.0);

    let page = folder.path().join("crash.html");
    let text = stdout(command("report", &path, &flags).arg("--html").arg(&page));
    assert!(text.starts_with("SPX volatility report  [SIMULATED]\n"), "{text}");
    assert!(text.lines().nth(3).unwrap().starts_with("VIX made "));
    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.contains("SIMULATED") && page.matches("<svg").count() == 10);
    assert!(!["<script", "://", "src=", "href=", "NaN"].iter().any(|text| page.contains(text)));
    let values = common::rows(&mut command("report", &path, &flags));
    let value = values.iter().find(|v| v["row"] == "cx2" && v["column"] == "after").unwrap();
    assert_eq!(common::number(value, "value"), after("cx2"));
}

#[test]
fn the_report_has_the_distortions_that_their_own_command_finds() {
    let folder = TempDir::new().unwrap();
    let (path, flags) = (simulate(&folder, "august-2024", &["--step", "15m"]), ["--index", "vix"]);
    let found = study("report", &path, &flags);
    let listed = found["tables"]["distortions"].as_array().unwrap();
    let expected = common::rows(&mut command("distortions", &path, &flags));
    assert!(listed.len() == expected.len() && expected.iter().any(|d| d["cause"] == "spreads"));
    for (listed, expected) in listed.iter().zip(&expected) {
        for column in ["time", "until", "peak", "cause", "evidence"] {
            assert_eq!(listed[column].as_str().unwrap_or(""), expected[column]);
        }
        for column in ["level", "firm", "gap", "spreads", "range", "forward", "quote"] {
            assert_near(&listed[column], common::number(expected, column), 1e-9);
        }
    }
    assert!(found["answer"].to_string().contains("At the widest, on 2024-08-05"), "{found}");
    let page = folder.path().join("august.html");
    stdout(command("report", &path, &flags).arg("--html").arg(&page));
    let page = std::fs::read_to_string(page).unwrap();
    assert_eq!(page.matches("class=\"shade ").count(), expected.len());
}

#[test]
fn stale_points_stay_out_of_the_statistics() {
    let folder = TempDir::new().unwrap();
    let quotes = std::fs::read_to_string(simulate(&folder, "calm", &["--step", "5m"])).unwrap();
    // The quotes of 11:00 stand again at 11:05, 11:10 and 11:15.
    let frozen = ["T11:05", "T11:10", "T11:15"];
    let copies = |line: &str| match line.contains("T11:00") {
        true => frozen.map(|time| line.replace("T11:00", time) + "\n").concat(),
        false => String::new(),
    };
    let kept = quotes.lines().filter(|line| !frozen.iter().any(|time| line.contains(time)));
    let edited: String = kept.map(|line| format!("{line}\n{}", copies(line))).collect();
    let found = study("report", &write(&folder, "frozen.csv", &edited), &["--index", "vix"]);
    let snapshots = found["sample"]["snapshots"].as_u64().unwrap();
    assert_eq!(row(&found, "overview", "vix")["left_out"], 3);
    assert!(found["answer"].to_string().contains("VIX had no distortion"), "{found}");
    assert_eq!(row(&found, "levels", "vix")["count"], snapshots - 3);
    assert_eq!(row(&found, "returns", "vix")["count"], snapshots - 1 - 4);
}

#[test]
fn skew_has_a_chart_of_its_own_and_is_not_the_main_index() {
    let folder = TempDir::new().unwrap();
    let (path, page) =
        (simulate(&folder, "flash-crash", &["--step", "2h"]), folder.path().join("a.html"));
    let text = stdout(command("report", &path, &["--index", "skew,vix"]).arg("--html").arg(&page));
    assert!(text.contains("VIX went from") && text.contains("Why VIX moved"), "{text}");
    assert!(std::fs::read_to_string(page).unwrap().contains("<h2>SKEW <mark>"));
}

#[test]
fn a_page_never_replaces_a_data_file() {
    let folder = TempDir::new().unwrap();
    let path = write(&folder, "a.csv", &levels("vix", 0.0));
    let other = write(&folder, "b.csv", &levels("vix", 0.0));
    for (page, refusal) in [(&path, "would replace it"), (&other, "will not replace it")] {
        assert!(failure("report", &path, &["--html", page.to_str().unwrap()], 2).contains(refusal));
        assert_eq!(std::fs::read_to_string(page).unwrap(), levels("vix", 0.0));
    }
}

#[test]
fn the_reference_is_the_column_named_for_the_main_index() {
    let folder = TempDir::new().unwrap();
    let path = write(&folder, "ours.csv", "date,vix9d\n2024-01-04,15\n2024-01-05,16\n");
    let theirs =
        write(&folder, "theirs.csv", "date,vix,vix9d\n2024-01-04,20,14\n2024-01-05,20,15\n");
    let flags = ["--index", "vix9d", "--reference", theirs.to_str().unwrap()];
    assert_near(&row(&study("report", &path, &flags), "reference", "vix9d")["mae"], 1.0, 1e-9);
}

#[test]
fn date_order_reaches_a_reference_only_if_its_dates_need_it() {
    let folder = TempDir::new().unwrap();
    let path = write(&folder, "ours.csv", "date,vix\n01/02/2024,15\n02/02/2024,16\n");
    for dates in [["01/02/2024", "02/02/2024"], ["02/01/2024", "02/20/2024"]] {
        let text = format!("date,vix\n{},14\n{},15\n", dates[0], dates[1]);
        let theirs = write(&folder, "theirs.csv", &text);
        let flags = ["--date-order", "dmy", "--reference", theirs.to_str().unwrap()];
        assert_near(&row(&study("report", &path, &flags), "reference", "vix")["mae"], 1.0, 1e-9);
    }
}
