//! Batches as frames of a byte stream: sender and receiver in 4 bytes each, the length in 8, and then the body.

use std::mem;

use crate::{LpId, catch_panic, transport::Batch};

const HEADER: usize = 16;
/// The most that is set aside on the word of a header. Beyond it, a body grows as its bytes arrive.
const TRUSTED: usize = 1 << 20;

/// Appends a frame, or nothing if the batch does not encode.
pub(super) fn write(stream: &mut Vec<u8>, to: LpId, batch: &Batch) -> Result<(), String> {
    let start = stream.len();
    for word in [batch.sender().get(), to.get(), 0, 0] {
        stream.extend_from_slice(&word.to_le_bytes());
    }
    encode(to, batch, stream).inspect_err(|_| stream.truncate(start))?;
    let length = (stream.len() - start - HEADER) as u64;
    stream[start + HEADER / 2..start + HEADER].copy_from_slice(&length.to_le_bytes());
    Ok(())
}

/// Appends the body of a frame. This runs the model's own `Serialize`, which may fail or panic.
pub(super) fn encode(to: LpId, batch: &Batch, bytes: &mut Vec<u8>) -> Result<(), String> {
    catch_panic(|| batch.encode(bytes).map_err(|cause| cause.to_string()))
        .and_then(|encoded| encoded)
        .map_err(|cause| format!("a message from LP {} to LP {to} does not encode: {cause}", batch.sender()))
}

/// Puts the frames of one stream together again, wherever it was cut.
#[derive(Default)]
pub(super) struct Reader {
    header: [u8; HEADER],
    filled: usize,
    body: Vec<u8>,
}

impl Reader {
    /// Takes bytes from the front of `chunk` until a frame is whole, and returns its receiver and its batch.
    pub(super) fn read(&mut self, chunk: &mut &[u8]) -> Option<(LpId, Batch)> {
        let part = take(chunk, HEADER - self.filled);
        self.header[self.filled..][..part.len()].copy_from_slice(part);
        self.filled += part.len();
        if self.filled < HEADER {
            return None;
        }
        let header = u128::from_le_bytes(self.header);
        let (from, to) = (LpId::new(header as u32), LpId::new((header >> 32) as u32));
        let missing = usize::try_from(header >> 64).unwrap_or(usize::MAX) - self.body.len();
        if self.body.is_empty() {
            self.body.reserve_exact(missing.min(TRUSTED));
        }
        let part = take(chunk, missing);
        self.body.extend_from_slice(part);
        (part.len() == missing).then(|| {
            self.filled = 0;
            (to, Batch::from_bytes(from, mem::take(&mut self.body)))
        })
    }

    /// Whether the stream may end here.
    pub(super) fn is_between_frames(&self) -> bool {
        self.filled == 0
    }
}

fn take<'a>(chunk: &mut &'a [u8], most: usize) -> &'a [u8] {
    let (front, rest) = chunk.split_at(most.min(chunk.len()));
    *chunk = rest;
    front
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;
    use crate::transport::Kind;

    fn read_all(reader: &mut Reader, mut chunk: &[u8]) -> Vec<(LpId, Batch)> {
        std::iter::from_fn(|| reader.read(&mut chunk)).collect()
    }

    fn stream_of(bodies: &[Vec<u8>]) -> Vec<u8> {
        let mut stream = Vec::new();
        for (lp, body) in (0..).zip(bodies) {
            write(&mut stream, LpId::new(lp), &Batch::new(LpId::new(lp + 1), Kind::Packets, body.clone())).unwrap();
        }
        stream
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn batches_come_back_in_order_wherever_the_stream_is_cut(bodies in vec(vec(any::<u8>(), 0..99), 1..9), cut in 1..150usize) {
            let mut reader = Reader::default();
            let frames: Vec<_> = stream_of(&bodies).chunks(cut).flat_map(|chunk| read_all(&mut reader, chunk)).collect();
            prop_assert!(reader.is_between_frames());
            prop_assert_eq!(frames.len(), bodies.len());
            for ((lp, body), (to, batch)) in (0..).zip(bodies).zip(frames) {
                prop_assert_eq!((to.get(), batch.sender().get()), (lp, lp + 1));
                prop_assert_eq!(batch.open::<Vec<u8>>().unwrap(), body);
            }
        }
    }

    #[test]
    fn a_stream_that_is_cut_short_is_noticed() {
        let stream = stream_of(&[vec![7; 20]]);
        for length in 1..stream.len() {
            let mut reader = Reader::default();
            assert!(read_all(&mut reader, &stream[..length]).is_empty());
            assert!(!reader.is_between_frames());
        }
    }

    #[test]
    fn a_damaged_length_allocates_little() {
        let mut reader = Reader::default();
        assert!(read_all(&mut reader, &[0xff; 100]).is_empty());
        assert_eq!(reader.body.capacity(), TRUSTED);
    }
}
