//! What stands for the kernel's `World` in a build without MPI. It cannot be joined, so there never is one.

use std::convert::Infallible;

use warpdevs_kernel::{Error, transport::Threads};

pub(super) struct World(Infallible);

impl World {
    pub(super) fn join() -> Result<Self, Error> {
        Err(Error::Transport("this build has no MPI".into()))
    }

    pub(super) fn rank(&self) -> u32 {
        match self.0 {}
    }

    pub(super) fn ranks(&self) -> u32 {
        match self.0 {}
    }

    pub(super) fn machine(&self, _rank: u32) -> &str {
        match self.0 {}
    }

    pub(super) fn gather<T>(&self, _value: &T) -> Result<Vec<T>, Error> {
        match self.0 {}
    }

    pub(super) fn leave<T>(&mut self, _farewell: Option<&T>) -> Vec<(u32, T)> {
        match self.0 {}
    }

    pub(super) fn transport(&self, _threads: u32) -> Threads {
        match self.0 {}
    }
}
