//! `voltop compute` prints a row of indices for each snapshot.

use crate::app::context::Context;
use crate::app::flags::Input;
use crate::app::job::Job;
use crate::base::error::Result;
use crate::render::readings::ReadingRows;

pub(crate) fn run(input: &Input, context: &Context) -> Result<()> {
    let (mut job, snapshots) = Job::open(&input.paths, &input.read, context)?;
    let mut indices = context.indices(&job.source)?;
    indices.iter_mut().for_each(|index| index.alerts = false);
    let rows = ReadingRows::new(context.format.unwrap_or_default(), &indices);
    let engine = context.engine(indices, &job.source)?;
    job.print(|out| rows.header(out))?;
    for item in engine.run(snapshots) {
        let reading = job.see(item)?.reading;
        let zone = context.zone(&job.source, &reading.market);
        job.print(|out| rows.row(out, &reading, zone))?;
    }
    job.finish()
}
