//! A byte stream to each rank and from each, carried in MPI messages of bounded size.
//!
//! MPI keeps the order of one sender's messages, and matches receives in the order posted. So the streams keep theirs.
//!
//! At most [`WINDOW`] chunks are on their way to a rank, and among them is always one that completes only when that
//! rank has asked for it. What a slow receiver has not taken therefore stays with the sender, where it gathers into
//! fuller chunks and counts as congestion.
//!
//! A stream exists only once it is used, so a rank does not know which ones lead to it. The wire is drained as in Hoefler,
//! Siebert and Lumsdaine's nonblocking consensus: a rank ends its streams with messages that complete when they are
//! received, then enters a barrier, and goes on receiving until all have entered it.

use std::collections::VecDeque;

use mpi::Tag;
use rustc_hash::FxHashMap;

use super::{
    World,
    request::{Arrival, Completion, Request},
};

const CHUNK: usize = 32 << 10;
const WINDOW: usize = 16;
/// The most receives that are posted at a time.
const POSTED: usize = 8;
/// A stream's buffer keeps this much memory once it is empty.
const KEPT: usize = 4 * CHUNK;

const DATA: Tag = 0;
/// The last message of a stream. It holds the sender's failure, or nothing.
const END: Tag = 1;

/// What arrives from a rank.
pub(super) enum Piece<'a> {
    Data(&'a [u8]),
    End { failure: Option<String> },
}

pub(super) struct Wire<'w> {
    world: &'w World,
    streams: FxHashMap<u32, Stream<'w>>,
    /// The ranks for which bytes wait.
    loaded: Vec<u32>,
    /// The receives are kept in the order in which they were posted.
    receives: VecDeque<Request<'w>>,
    /// These buffers are posted again only at the next poll, since an LP is waiting for what came in them.
    emptied: Vec<Vec<u8>>,
    /// The barrier that this rank enters once its streams have been received to their ends.
    barrier: Option<Request<'w>>,
}

#[derive(Default)]
struct Stream<'w> {
    bytes: Vec<u8>,
    /// How many of the bytes have been given to MPI.
    posted: usize,
    chunks: usize,
    /// Sends are retired in order, so that one which waits for the receiver holds back the window.
    sends: VecDeque<Request<'w>>,
}

impl<'w> Wire<'w> {
    pub(super) fn new(world: &'w World) -> Self {
        let (receives, emptied) = (VecDeque::new(), vec![vec![0; CHUNK]; POSTED]);
        Self { world, streams: FxHashMap::default(), loaded: Vec::new(), receives, emptied, barrier: None }
    }

    /// Lets `append` add to the stream for a rank.
    pub(super) fn write<T>(&mut self, rank: u32, append: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let stream = &mut self.streams.entry(rank).or_default().bytes;
        let was_empty = stream.is_empty();
        let outcome = append(stream);
        if was_empty && !stream.is_empty() {
            self.loaded.push(rank);
        }
        outcome
    }

    /// The bytes that wait to be sent.
    pub(super) fn backlog(&self) -> usize {
        self.loaded.iter().map(|rank| &self.streams[rank]).map(|stream| stream.bytes.len() - stream.posted).sum()
    }

    /// Sends what the windows have room for, and returns whether that was anything.
    pub(super) fn flush(&mut self) -> bool {
        let mut has_sent = false;
        self.loaded.retain(|&rank| {
            let stream = self.streams.entry(rank).or_default();
            while stream.posted < stream.bytes.len()
                && let Some(mut chunk) = stream.free_buffer()
            {
                chunk.clear();
                chunk.extend_from_slice(&stream.bytes[stream.posted..stream.bytes.len().min(stream.posted + CHUNK)]);
                stream.posted += chunk.len();
                stream.chunks += 1;
                let completion =
                    if stream.chunks.is_multiple_of(WINDOW / 2) { Completion::Matched } else { Completion::Copied };
                stream.sends.push_back(Request::send(self.world, chunk, rank, DATA, completion));
                has_sent = true;
            }
            stream.forget_posted();
            !stream.bytes.is_empty()
        });
        has_sent
    }

    /// Gives what has arrived to `take`, with its sender, and returns whether that was anything. It stops after a
    /// window's worth for each neighbour, however fast the others send.
    pub(super) fn poll(&mut self, mut take: impl FnMut(u32, Piece<'_>)) -> bool {
        self.post_receives();
        let mut pieces = 0;
        while pieces < WINDOW * (self.streams.len() + 1)
            && let Some(Arrival { rank, tag, bytes }) = self.receives.front_mut().and_then(Request::arrival)
        {
            pieces += 1;
            if tag == END {
                let failure = (!bytes.is_empty()).then(|| String::from_utf8_lossy(bytes).into_owned());
                take(rank, Piece::End { failure });
            } else {
                take(rank, Piece::Data(bytes));
            }
            self.emptied.extend(self.receives.pop_front().map(Request::into_buffer));
            if self.receives.is_empty() {
                self.post_receives();
            }
        }
        pieces > 0
    }

    fn post_receives(&mut self) {
        self.receives.extend(self.emptied.drain(..).map(|buffer| Request::receive(self.world, buffer)));
    }

    /// Makes a stream to every other rank, so that all of them get its end.
    pub(super) fn reach_all(&mut self) {
        let others = (0..self.world.ranks()).filter(|&rank| rank != self.world.rank());
        others.for_each(|rank| _ = self.streams.entry(rank).or_default());
    }

    /// Ends every stream from this rank, behind what has been flushed.
    pub(super) fn end(&mut self, failure: Option<&str>) {
        let text = failure.unwrap_or_default().as_bytes();
        self.loaded.clear();
        for (&rank, stream) in &mut self.streams {
            let text = text[..text.len().min(CHUNK)].to_vec();
            stream.sends.push_back(Request::send(self.world, text, rank, END, Completion::Matched));
        }
    }

    /// Whether every rank's streams have been received to their ends. It is asked after [`Wire::end`], between polls.
    pub(super) fn is_drained(&mut self) -> bool {
        let mut sends = self.streams.values_mut().flat_map(|stream| &mut stream.sends);
        sends.all(Request::is_complete)
            && self.barrier.get_or_insert_with(|| Request::barrier(self.world)).is_complete()
    }

    /// Leaves MPI with no request of this wire, which is drained.
    pub(super) fn close(self) {
        self.receives.into_iter().for_each(Request::cancel);
    }
}

impl Stream<'_> {
    /// A buffer for the next chunk, if the window has room. Sends are tested only when it is full, because a test
    /// that fails costs a poll of the whole network.
    fn free_buffer(&mut self) -> Option<Vec<u8>> {
        if self.sends.len() < WINDOW {
            return Some(Vec::new());
        }
        self.sends[0].is_complete().then(|| self.sends.pop_front())?.map(Request::into_buffer)
    }

    /// Moves the rest to the front only when that costs less than sending has.
    fn forget_posted(&mut self) {
        if self.posted * 2 >= self.bytes.len() {
            self.bytes.drain(..self.posted);
            self.posted = 0;
            if self.bytes.is_empty() {
                self.bytes.shrink_to(KEPT);
            }
        }
    }
}
