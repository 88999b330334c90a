//! Jobs and teams that share a cluster, and must not hurt each other.

mod backup;
mod connections;
mod cpu;
mod memory;
mod quotas;
mod storage;
mod support;
mod teams;
