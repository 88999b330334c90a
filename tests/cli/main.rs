//! The real binary, real processes and real sockets.

mod access;
mod api;
mod cluster;
mod embedded;
#[cfg(unix)]
mod faults;
mod storage;
mod support;
mod tools;
mod wishes_input;
