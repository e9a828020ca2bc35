//! Polls feeds, records their quotes and sends alerts.

use serde::Deserialize;

/// The `[live]` table of the config.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct LiveConfig {}

/// The `[alerts]` table of the config.
#[derive(Debug, Clone, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct AlertsConfig {}
