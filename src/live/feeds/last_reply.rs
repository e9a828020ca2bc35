//! Tells a new reply from a repeat of the last one.

use std::hash::{DefaultHasher, Hash, Hasher};

use chrono::{SubsecRound, Utc};

use super::Batch;
use crate::live::fault::Fault;
use crate::live::reader::Reader;

/// The digest of the last good reply. The same bytes again are not new quotes, even if they carry
/// no time.
#[derive(Default)]
pub(super) struct LastReply(Option<u64>);

impl LastReply {
    /// The snapshots in a reply, or none if it repeats the last.
    pub(super) fn read(&mut self, reader: &Reader, bytes: &[u8]) -> Result<Batch, Fault> {
        let digest = Some(digest(bytes));
        if self.0 == digest {
            return Ok(Batch::default());
        }
        let snapshots = reader.read("the reply", bytes, Utc::now().trunc_subsecs(3))?;
        self.0 = digest;
        Ok(Batch { snapshots, ..Batch::default() })
    }
}

pub(super) fn digest(bytes: &[u8]) -> u64 {
    let mut hasher = DefaultHasher::new();
    bytes.hash(&mut hasher);
    hasher.finish()
}
