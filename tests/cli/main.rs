//! The real binary, real processes and real sockets.

mod access;
mod api;
mod cluster;
mod cut_short;
mod design;
mod embedded;
#[cfg(unix)]
mod exports;
mod faults;
mod fields;
mod launch;
mod launch_cluster;
mod library;
mod made_up;
mod old_coordinator;
mod risks;
#[cfg(unix)]
mod shared;
mod storage;
mod study;
mod study_cluster;
mod support;
#[cfg(unix)]
mod tiles;
mod tools;
mod wide;
mod wide_cluster;
#[cfg(unix)]
mod wide_faults;
mod wide_releases;
mod wide_support;
mod wishes_cluster;
mod wishes_input;
mod wishes_wire;
