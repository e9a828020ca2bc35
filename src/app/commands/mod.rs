//! One file for each command, with its flags and a `run` function.

pub(crate) mod calibrate;
pub(crate) mod compute;
pub(crate) mod distortions;
pub(crate) mod evaluate;
pub(crate) mod explain;
pub(crate) mod fetch;
pub(crate) mod jumps;
pub(crate) mod live;
pub(crate) mod login;
pub(crate) mod replay;
pub(crate) mod report;
pub(crate) mod simulate;
pub(crate) mod why;
