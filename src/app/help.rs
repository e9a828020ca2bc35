//! Fits each command's help to the flags that it uses.
//!
//! Every command accepts all of the common flags, so that one alias or script can pass the same
//! ones to each. Those that a command ignores are only left out of its help.

use clap::Command;

const CONFIG: &[&str] = &["config"];
const MARKET: &[&str] = &["market"];
const ZONE: &[&str] = &["tz"];
const FORMAT: &[&str] = &["format"];
const CHOICE_OF_INDICES: &[&str] = &["index", "horizon"];
const PRICING: &[&str] = &["as_published", "rate", "rates", "history"];
const SCORING: &[&str] = &["threshold", "calibration", "no_calibration"];
const DISTORTIONS: &[&str] = &["distortion_threshold"];
const GLYPHS: &[&str] = &["glyphs"];
const SCREEN: &[&str] = &["theme", "glyphs", "no_mouse"];

/// The common flags that a command uses.
fn used_by(command: &str) -> Vec<&'static str> {
    let computing = [CONFIG, MARKET, CHOICE_OF_INDICES, PRICING].concat();
    let printing = [&computing[..], ZONE, FORMAT].concat();
    match command {
        "demo" => [CONFIG, CHOICE_OF_INDICES, PRICING, ZONE, SCORING, DISTORTIONS, SCREEN].concat(),
        "replay" => [&computing[..], ZONE, SCORING, DISTORTIONS, SCREEN].concat(),
        "live" => [&printing[..], SCORING, DISTORTIONS, SCREEN].concat(),
        "compute" | "explain" | "evaluate" => printing,
        "jumps" => [&printing[..], SCORING].concat(),
        "distortions" => [&printing[..], DISTORTIONS].concat(),
        "why" => [&printing[..], GLYPHS].concat(),
        "report" => [&printing[..], SCORING, DISTORTIONS].concat(),
        "calibrate" => computing,
        "fetch" => [CONFIG, CHOICE_OF_INDICES].concat(),
        "simulate" => [CONFIG, ZONE].concat(),
        "indices" | "login" => CONFIG.to_vec(),
        _ => Vec::new(),
    }
}

/// Gives each command a hidden copy of each common flag that it ignores. clap then leaves the
/// visible one out of that command.
pub(super) fn hide_unused_flags(root: Command) -> Command {
    let common: Vec<_> = root.get_arguments().filter(|arg| arg.is_global_set()).cloned().collect();
    root.mut_subcommands(|command| {
        let used = used_by(command.get_name());
        let unused = common.iter().filter(|arg| !used.contains(&arg.get_id().as_str()));
        command.args(unused.map(|arg| arg.clone().hide(true)))
    })
}
