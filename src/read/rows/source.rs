//! Hands a table's chunks out to the threads that decode them.

use std::io;
use std::sync::Mutex;

use super::DecodedChunk;
use super::chunk::ChunkDecoder;
use crate::base::error::Result;
use crate::base::sync::lock;
use crate::read::formats::text_table::chunks::Chunks;
use crate::read::formats::typed::{CHUNK_ROWS, TypedChunk, TypedChunks, TypedTable};
use crate::read::layouts::columns::Field;
use crate::read::layouts::schema::TableSchema;

pub(super) enum Source<'a> {
    Text(Mutex<TextQueue<'a>>),
    Typed(&'a dyn TypedTable, Box<dyn TypedChunks + 'a>),
}

pub(super) struct TextQueue<'a> {
    /// `None` once reading has failed.
    chunks: Option<Chunks<'a>>,
    next: u64,
}

impl<'a> Source<'a> {
    /// Of a typed table, only the columns that the schema uses are read.
    pub(super) fn open(schema: &TableSchema<'a>) -> Result<Self> {
        let (table, columns) = (schema.table, &schema.columns);
        let Some(typed) = table.typed() else {
            return Ok(Self::Text(Mutex::new(TextQueue {
                chunks: Some(table.chunks(&[])?),
                next: 0,
            })));
        };
        let used = columns.legs.iter().flat_map(|leg| leg.columns_of(Field::all()));
        let used: Vec<_> =
            used.chain(columns.duplicates.iter().flat_map(|pair| pair.columns)).collect();
        let chunks = typed.read(&used, CHUNK_ROWS).map_err(|error| table.io_error(&error))?;
        Ok(Self::Typed(typed, chunks))
    }

    /// Decodes chunks and gives each to `accept` with its number, until there are no more or
    /// `accept` returns false. Several threads may do this at once.
    pub(super) fn drain(
        &self,
        mut decoder: ChunkDecoder,
        accept: impl Fn(u64, DecodedChunk) -> bool,
    ) {
        match self {
            Self::Text(queue) => {
                let mut buffer = Vec::new();
                while let Some((number, text)) = take(queue, &mut buffer)
                    && accept(number, text.map(|text| decoder.chunk(text)))
                {}
            }
            Self::Typed(table, chunks) => {
                let mut chunk = TypedChunk::new(*table);
                while let Some((number, filled)) = chunks.next(&mut chunk)
                    && accept(number, filled.map(|()| decoder.typed_chunk(&chunk)))
                {
                }
            }
        }
    }
}

fn take<'b>(
    queue: &Mutex<TextQueue>,
    buffer: &'b mut Vec<u8>,
) -> Option<(u64, io::Result<&'b [u8]>)> {
    let mut queue = lock(queue);
    let text = queue.chunks.as_mut()?.next(buffer).transpose()?;
    if text.is_err() {
        queue.chunks = None;
    }
    queue.next += 1;
    Some((queue.next - 1, text))
}
