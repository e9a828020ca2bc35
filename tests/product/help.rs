//! Each command's help lists the flags that it uses, and the command accepts the others too.

use crate::commands::DAY;
use crate::common::{rows, voltop};

fn help(command: &str) -> String {
    let output = voltop().args([command, "--help"]).output().unwrap();
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn a_commands_help_lists_only_the_common_flags_that_it_uses() {
    for (command, listed, unlisted) in [
        ("compute", "--rate ", "--theme"),
        ("compute", "--format", "--threshold"),
        ("jumps", "--threshold", "--distortion-threshold"),
        ("distortions", "--distortion-threshold", "--calibration"),
        ("replay", "--theme", "--format"),
        ("simulate", "--tz", "--index"),
        ("config", "--help", "--market"),
    ] {
        let help = help(command);
        assert!(help.contains(listed) && !help.contains(unlisted), "{help}");
    }
}

#[test]
fn an_unlisted_flag_is_accepted_before_and_after_the_command() {
    let run = |line: &str| rows(voltop().args(line.split(' ')).arg(&*DAY));
    let plain = run("compute --index vix");
    assert_eq!(run("compute --index vix --theme light --threshold 9 --no-mouse"), plain);
    assert_eq!(run("--theme light --index vix --no-calibration compute"), plain);
}
