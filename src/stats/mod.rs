//! Sample statistics and regressions.
