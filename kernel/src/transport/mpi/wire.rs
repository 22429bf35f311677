//! A byte stream to each rank and from each, carried in MPI messages of bounded size.
//!
//! MPI keeps the order of one sender's messages, and matches receives in the order posted. So the streams keep theirs.
//!
//! At most [`WINDOW`] chunks are on their way to a rank, and among them is always one that completes only when that
//! rank has asked for it. What a slow receiver has not taken therefore stays with the sender, where it gathers into
//! fuller chunks and counts as congestion.

use std::collections::VecDeque;

use mpi::Tag;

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
    links: Vec<Link<'w>>,
    /// The ranks for which bytes wait.
    loaded: Vec<u32>,
    /// In the order posted.
    receives: VecDeque<Request<'w>>,
    /// Buffers to post again at the next poll: not while an LP waits for what came in them.
    emptied: Vec<Vec<u8>>,
    /// How many streams to this rank have yet to end.
    open: u32,
}

#[derive(Default)]
struct Link<'w> {
    stream: Vec<u8>,
    /// How much of the stream has been given to MPI.
    posted: usize,
    chunks: usize,
    /// Retired in order, so that one which waits for the receiver holds back the window.
    sends: VecDeque<Request<'w>>,
}

impl<'w> Wire<'w> {
    pub(super) fn new(world: &'w World) -> Self {
        let links = (0..world.ranks()).map(|_| Link::default()).collect();
        let (receives, emptied) = (VecDeque::new(), vec![vec![0; CHUNK]; POSTED]);
        Self { world, links, loaded: Vec::new(), receives, emptied, open: world.ranks() - 1 }
    }

    /// Lets `append` add to the stream for a rank.
    pub(super) fn write<T>(&mut self, rank: u32, append: impl FnOnce(&mut Vec<u8>) -> T) -> T {
        let stream = &mut self.links[rank as usize].stream;
        let was_empty = stream.is_empty();
        let outcome = append(stream);
        if was_empty && !stream.is_empty() {
            self.loaded.push(rank);
        }
        outcome
    }

    /// The bytes that wait to be sent.
    pub(super) fn backlog(&self) -> usize {
        self.loaded.iter().map(|&rank| &self.links[rank as usize]).map(|link| link.stream.len() - link.posted).sum()
    }

    /// Sends what the windows have room for, and returns whether that was anything.
    pub(super) fn flush(&mut self) -> bool {
        let mut has_sent = false;
        self.loaded.retain(|&rank| {
            let link = &mut self.links[rank as usize];
            while link.posted < link.stream.len()
                && let Some(mut chunk) = link.free_buffer()
            {
                chunk.clear();
                chunk.extend_from_slice(&link.stream[link.posted..link.stream.len().min(link.posted + CHUNK)]);
                link.posted += chunk.len();
                link.chunks += 1;
                let completion =
                    if link.chunks.is_multiple_of(WINDOW / 2) { Completion::Matched } else { Completion::Copied };
                link.sends.push_back(Request::send(self.world, chunk, rank, DATA, completion));
                has_sent = true;
            }
            link.forget_posted();
            !link.stream.is_empty()
        });
        has_sent
    }

    /// Gives what has arrived to `take`, with its sender, and returns whether that was anything. It stops after a
    /// window's worth, however fast the others send.
    pub(super) fn poll(&mut self, mut take: impl FnMut(u32, Piece<'_>)) -> bool {
        self.post_receives();
        let mut pieces = 0;
        while pieces < WINDOW * self.links.len()
            && let Some(Arrival { rank, tag, bytes }) = self.receives.front_mut().and_then(Request::arrival)
        {
            pieces += 1;
            if tag == END {
                self.open -= 1;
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

    /// Ends every stream from this rank, behind what has been flushed.
    pub(super) fn end(&mut self, failure: Option<&str>) {
        let text = failure.unwrap_or_default().as_bytes();
        self.loaded.clear();
        for (rank, link) in (0..).zip(&mut self.links).filter(|&(rank, _)| rank != self.world.rank()) {
            let text = text[..text.len().min(CHUNK)].to_vec();
            link.sends.push_back(Request::send(self.world, text, rank, END, Completion::Copied));
        }
    }

    /// Whether, after [`Wire::end`], nothing is in flight from this rank or to it.
    pub(super) fn is_drained(&mut self) -> bool {
        self.open == 0 && self.links.iter_mut().flat_map(|link| &mut link.sends).all(Request::is_sent)
    }

    /// Leaves MPI with no request of this wire, which is drained.
    pub(super) fn close(self) {
        self.receives.into_iter().for_each(Request::cancel);
    }
}

impl Link<'_> {
    /// A buffer for the next chunk, if the window has room. Sends are tested only when it is full, because a test
    /// that fails costs a poll of the whole network.
    fn free_buffer(&mut self) -> Option<Vec<u8>> {
        if self.sends.len() < WINDOW {
            return Some(Vec::new());
        }
        self.sends[0].is_sent().then(|| self.sends.pop_front())?.map(Request::into_buffer)
    }

    /// Moves the rest to the front only when that costs less than sending has.
    fn forget_posted(&mut self) {
        if self.posted * 2 >= self.stream.len() {
            self.stream.drain(..self.posted);
            self.posted = 0;
            if self.stream.is_empty() {
                self.stream.shrink_to(KEPT);
            }
        }
    }
}
