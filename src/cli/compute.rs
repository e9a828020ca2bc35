//! `voltop compute`.

use super::{Input, Job};
use crate::context::Context;
use crate::engine::Reading;
use crate::error::Result;
use crate::index::Index;
use crate::output::readings::ReadingRows;

pub(super) fn run(input: &Input, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&input.paths, &input.read, context)?;
    let mut indices: Vec<Index> = context.indices(&job.origin)?;
    indices.iter_mut().for_each(|index| index.alerts = false);
    let rows = ReadingRows::new(context.format.unwrap_or_default(), &indices);
    let engine = context.engine(indices, &job.origin)?;
    job.print(|out| rows.header(out))?;
    for item in engine.run(snapshots) {
        let reading: Reading = job.see(item)?.reading;
        let zone = context.zone(&job.origin, &reading.market);
        job.print(|out| rows.row(out, &reading, zone))?;
    }
    job.finish()
}
