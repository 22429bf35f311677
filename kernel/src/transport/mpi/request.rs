//! Sends and receives in progress, each with the buffer that MPI works on.
//!
//! The `mpi` crate's requests borrow their buffers and panic when dropped, so they cannot be kept in a queue and
//! their buffers reused. These own theirs.
//!
//! Invariant: while there is a `handle`, MPI may use the heap memory of `buffer`. Nothing reads, writes, grows or
//! frees that memory meanwhile; a request that is dropped early leaks it. Only the thread that joined the `World`
//! gets here, since `Mpi::run` checks that and a `Request` is not `Send`.

use std::{marker::PhantomData, mem, mem::MaybeUninit};

use mpi::{Count, Tag, ffi, point_to_point::Status, traits::Equivalence};

use super::World;

/// When a send is complete.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Completion {
    /// Its buffer is free. The bytes may then be piling up, unasked for, in the receiver's MPI library.
    Copied,
    /// The receiver has also asked for it.
    Matched,
}

pub(super) struct Request<'w> {
    /// The handle is dropped once the request is complete.
    handle: Option<ffi::MPI_Request>,
    buffer: Vec<u8>,
    _initialized: PhantomData<(&'w World, *const ())>,
}

/// A message that has been received.
pub(super) struct Arrival<'a> {
    pub(super) rank: u32,
    pub(super) tag: Tag,
    pub(super) bytes: &'a [u8],
}

impl<'w> Request<'w> {
    /// Starts to send all of `buffer`.
    pub(super) fn send(_: &'w World, buffer: Vec<u8>, rank: u32, tag: Tag, completion: Completion) -> Self {
        let start = if completion == Completion::Matched { ffi::MPI_Issend } else { ffi::MPI_Isend };
        let mut handle = MaybeUninit::uninit();
        // SAFETY: the pointer and the count are the buffer's, which is kept by the invariant. MPI sets the handle or
        // aborts the job.
        let handle = unsafe {
            let (bytes, world) = (ffi::RSMPI_UINT8_T, ffi::RSMPI_COMM_WORLD);
            start(buffer.as_ptr().cast(), count(&buffer), bytes, rank as i32, tag, world, handle.as_mut_ptr());
            handle.assume_init()
        };
        Self { handle: Some(handle), buffer, _initialized: PhantomData }
    }

    /// Starts to receive the next message of any rank. One longer than `buffer` aborts the job.
    pub(super) fn receive(_: &'w World, mut buffer: Vec<u8>) -> Self {
        let mut handle = MaybeUninit::uninit();
        // SAFETY: as in `send`.
        let handle = unsafe {
            let (bytes, world) = (ffi::RSMPI_UINT8_T, ffi::RSMPI_COMM_WORLD);
            let (rank, tag) = (ffi::RSMPI_ANY_SOURCE, ffi::RSMPI_ANY_TAG);
            ffi::MPI_Irecv(buffer.as_mut_ptr().cast(), count(&buffer), bytes, rank, tag, world, handle.as_mut_ptr());
            handle.assume_init()
        };
        Self { handle: Some(handle), buffer, _initialized: PhantomData }
    }

    /// Enters a barrier among all ranks.
    pub(super) fn barrier(_: &'w World) -> Self {
        let mut handle = MaybeUninit::uninit();
        // SAFETY: MPI sets the handle or aborts the job.
        let handle = unsafe {
            ffi::MPI_Ibarrier(ffi::RSMPI_COMM_WORLD, handle.as_mut_ptr());
            handle.assume_init()
        };
        Self { handle: Some(handle), buffer: Vec::new(), _initialized: PhantomData }
    }

    /// Whether a send or a barrier is complete.
    pub(super) fn is_complete(&mut self) -> bool {
        self.test().is_some() || self.handle.is_none()
    }

    /// The message, at the one call that finds a receive complete.
    pub(super) fn arrival(&mut self) -> Option<Arrival<'_>> {
        let status = self.test()?;
        let length = status.count(u8::equivalent_datatype()) as usize;
        Some(Arrival { rank: status.source_rank() as u32, tag: status.tag(), bytes: &self.buffer[..length] })
    }

    /// Takes back a receive that no further message can match, or waits for the message that already has.
    pub(super) fn cancel(mut self) {
        if let Some(mut handle) = self.handle.take() {
            // SAFETY: the handle is active, and the buffer lives until the wait has completed it.
            unsafe {
                ffi::MPI_Cancel(&raw mut handle);
                ffi::MPI_Wait(&raw mut handle, ffi::RSMPI_STATUS_IGNORE);
            }
        }
    }

    /// The buffer of a complete request, for the next one.
    pub(super) fn into_buffer(mut self) -> Vec<u8> {
        assert!(self.handle.is_none(), "MPI still uses this buffer");
        mem::take(&mut self.buffer)
    }

    fn test(&mut self) -> Option<Status> {
        let handle = self.handle.as_mut()?;
        let (mut is_complete, mut status) = (0, MaybeUninit::zeroed());
        // SAFETY: the handle is active. A status is plain integers, so it is valid whichever of them MPI sets.
        let status = unsafe {
            ffi::MPI_Test(handle, &raw mut is_complete, status.as_mut_ptr());
            status.assume_init()
        };
        (is_complete != 0).then(|| {
            self.handle = None;
            Status::from_raw(status)
        })
    }
}

impl Drop for Request<'_> {
    fn drop(&mut self) {
        if self.handle.is_some() {
            mem::forget(mem::take(&mut self.buffer));
        }
    }
}

fn count(buffer: &[u8]) -> Count {
    buffer.len().try_into().expect("a chunk is far smaller than MPI's largest message")
}
