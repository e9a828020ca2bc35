//! Polls feeds, records their quotes and sends alerts.
