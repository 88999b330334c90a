//! Makes mimalloc the allocator of any program that links this crate.
//!
//! Every allocation runs code of the crate that sets the allocator, so that cannot be the command's
//! own, which is not optimized.

/// It asks for huge pages and keeps freed ones, which spares a short job most of its page faults.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
