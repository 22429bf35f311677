//! The `Y` lines of cells. They are nearly all of a log, so all that they share is put together beforehand.

use std::{borrow::Cow, cmp::Reverse, collections::BinaryHeap, io};

use smallvec::SmallVec;

use super::stream::Stream;
use crate::{CellOutputs, Space, Value, cdpp::NumberFormat};

pub(super) struct CellLines<'a> {
    space: &'a Space,
    /// The id of the first cell.
    first_id: u64,
    /// For each port, what stands between a cell's id and its value.
    ports: Vec<String>,
    receiver: String,
}

impl<'a> CellLines<'a> {
    /// `id` is the space's own, and `receiver` its name with that id.
    pub(super) fn new(space: &'a Space, id: u64, receiver: &str) -> Self {
        let ports = space.port_names().iter().map(|port| format!(") / {port} / ")).collect();
        CellLines { space, first_id: id + 1, ports, receiver: format!(" / {receiver}") }
    }

    /// Writes one round's outputs in the order of the cells, however they are spread over tiles.
    pub(super) fn write(
        &self,
        tiles: &[Cow<'_, CellOutputs>],
        time: &str,
        format: NumberFormat,
        stream: &mut Stream,
    ) -> io::Result<()> {
        let start = format!("0 / L / Y / {time} / {}(", self.space.name());
        let mut row = Row { index: None, start: start.len(), text: start.into_bytes() };
        let mut line = |(cell, port, value): (u32, usize, Value)| {
            stream.append(|out| {
                let mut digits = itoa::Buffer::new();
                let column = row.move_to(cell, self.space.dims());
                out.extend_from_slice(&row.text);
                out.extend_from_slice(digits.format(column).as_bytes());
                let id = self.first_id + u64::from(cell);
                out.extend_from_slice(if id < 10 { b")(0" } else { b")(" });
                out.extend_from_slice(digits.format(id).as_bytes());
                out.extend_from_slice(self.ports[port].as_bytes());
                format.write(&value, out);
                out.extend_from_slice(self.receiver.as_bytes());
            })
        };
        // Each tile's outputs are sorted, and a cell is in one tile. So take runs from whichever tile is foremost.
        let mut tiles: Vec<_> = tiles.iter().map(|tile| tile.iter().peekable()).collect();
        let heads = tiles.iter_mut().enumerate().filter_map(|(index, tile)| Some(Reverse((tile.peek()?.0, index))));
        let mut heads: BinaryHeap<_> = heads.collect();
        while let Some(Reverse((_, index))) = heads.pop() {
            let end = heads.peek().map_or(u32::MAX, |&Reverse((cell, _))| cell);
            while let Some(output) = tiles[index].next_if(|&(cell, ..)| cell <= end) {
                line(output)?;
            }
            heads.extend(tiles[index].peek().map(|&(cell, ..)| Reverse((cell, index))));
        }
        Ok(())
    }
}

/// The start of a line, up to the last coordinate.
struct Row {
    index: Option<u32>,
    /// Where the coordinates begin in `text`.
    start: usize,
    text: Vec<u8>,
}

impl Row {
    /// Returns the last coordinate of `cell`.
    #[inline]
    fn move_to(&mut self, cell: u32, dims: &[u32]) -> u32 {
        let (&width, outer) = dims.split_last().expect("a space has dimensions");
        let mut rest = cell / width;
        if self.index.replace(rest) != Some(rest) {
            let mut take = |&size: &u32| {
                let coordinate = rest % size;
                rest /= size;
                coordinate
            };
            let backward: SmallVec<[u32; 4]> = outer.iter().rev().map(&mut take).collect();
            self.text.truncate(self.start);
            for &coordinate in backward.iter().rev() {
                self.text.extend_from_slice(itoa::Buffer::new().format(coordinate).as_bytes());
                self.text.push(b',');
            }
        }
        cell % width
    }
}
