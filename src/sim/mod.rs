//! A market simulator that makes option quotes from scenario files.
