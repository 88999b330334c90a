//! What the operating system allows this process. `None` means that it reports no limit.

#[cfg(target_os = "linux")]
mod linux;

use std::path::Path;

#[cfg(unix)]
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

/// The space of a file system, in bytes.
#[derive(Clone, Copy, Debug)]
pub struct Disk {
    /// What can still be written.
    pub free: u64,
    /// Its size.
    pub total: u64,
}

/// The *allowed memory*: the least of the machine's memory, the container's limit, `ulimit -d` and
/// `ulimit -v`. It is known only on Linux.
pub fn memory() -> Option<u64> {
    #[cfg(target_os = "linux")]
    return Some(linux::memory());
    #[cfg(not(target_os = "linux"))]
    None
}

/// How many files and sockets may be open.
pub fn open_files() -> Option<u64> {
    #[cfg(unix)]
    return getrlimit(Resource::Nofile).current;
    #[cfg(not(unix))]
    None
}

/// Raises the soft limit on open files to the hard one. The usual 1,024 is only there for programs
/// that call `select`.
pub fn allow_more_open_files() {
    #[cfg(unix)]
    {
        let maximum = getrlimit(Resource::Nofile).maximum;
        let current = maximum;
        _ = setrlimit(Resource::Nofile, Rlimit { current, maximum });
    }
}

/// Whether the process's address space is limited, as by `ulimit -v`.
pub(crate) fn limits_address_space() -> bool {
    #[cfg(target_os = "linux")]
    return linux::address_space().is_some();
    #[cfg(not(target_os = "linux"))]
    false
}

/// Starts the program again in this process, unless all these environment variables are set. Those
/// that are set keep their values.
#[cfg_attr(not(target_os = "linux"), allow(unused_variables))]
pub(crate) fn restart_with(variables: &[(&str, &str)]) {
    #[cfg(target_os = "linux")]
    linux::restart_with(variables);
}

/// The file system that holds `path`.
#[cfg_attr(not(unix), allow(unused_variables))]
pub fn disk(path: &Path) -> Option<Disk> {
    #[cfg(unix)]
    return rustix::fs::statvfs(path).ok().and_then(|found| {
        (found.f_blocks > 0).then(|| Disk {
            free: found.f_bavail.saturating_mul(found.f_frsize),
            total: found.f_blocks.saturating_mul(found.f_frsize),
        })
    });
    #[cfg(not(unix))]
    None
}

/// Makes a directory and those above it. Only this user can enter the ones that are new.
pub fn create_private_dirs(path: &Path) -> std::io::Result<()> {
    let mut builder = std::fs::DirBuilder::new();
    #[cfg(unix)]
    std::os::unix::fs::DirBuilderExt::mode(&mut builder, 0o700);
    builder.recursive(true).create(path)
}

/// Lowers this thread's scheduling priority, on Linux.
pub fn lower_thread_priority() {
    #[cfg(target_os = "linux")]
    linux::lower_thread_priority();
}

/// Whether the process is meant to outlive its terminal, as under `nohup`.
pub fn ignores_hangup() -> bool {
    #[cfg(target_os = "linux")]
    return linux::ignores_hangup();
    // `nohup` takes the terminal away from standard error.
    #[cfg(not(target_os = "linux"))]
    !std::io::IsTerminal::is_terminal(&std::io::stderr())
}
