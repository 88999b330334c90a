//! The parts of `machine` that are specific to Linux.

use std::env;
use std::fs::read_to_string;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::Command;

use rustix::process::{Resource, getpriority_process, getrlimit, setpriority_process};

/// A thread with this niceness gets about a tenth of a core that an ordinary thread also wants.
const NICENESS: i32 = 10;
/// The address space that code, stacks and gaps in the heap take beside the memory in use. It is
/// deducted from `ulimit -v`, but never takes more than half of that limit.
const UNUSED_ADDRESSES: u64 = 256 << 20;

pub(super) fn memory() -> u64 {
    let machine = rustix::system::sysinfo();
    let mut least = machine.totalram as u64 * u64::from(machine.mem_unit);
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let limits = [
        address_space().map(|bytes| bytes.saturating_sub(UNUSED_ADDRESSES).max(bytes / 2)),
        getrlimit(Resource::Data).current,
        group_memory(Path::new("/sys/fs/cgroup"), &groups),
    ];
    for limit in limits.into_iter().flatten() {
        least = least.min(limit);
    }
    least
}

/// The least limit of the process's control groups and of those above them.
fn group_memory(root: &Path, groups: &str) -> Option<u64> {
    let mut limits = Vec::new();
    for line in groups.lines() {
        let (mount, file, group) = match Vec::from_iter(line.splitn(3, ':'))[..] {
            [_, "", group] => (root.to_owned(), "memory.max", group),
            [_, "memory", group] => (root.join("memory"), "memory.limit_in_bytes", group),
            _ => continue,
        };
        for above in Path::new(group.trim_start_matches('/')).ancestors() {
            let text = read_to_string(mount.join(above).join(file)).unwrap_or_default();
            limits.extend(text.trim().parse::<u64>());
        }
    }
    limits.into_iter().min()
}

pub(super) fn address_space() -> Option<u64> {
    getrlimit(Resource::As).current
}

pub(super) fn restart_with(variables: &[(&str, &str)]) {
    let is_unset = |(name, _): &&(&str, &str)| env::var_os(name).is_none();
    let unset = Vec::from_iter(variables.iter().filter(is_unset).copied());
    // glibc unsets its own variables for a program with capabilities. This marker keeps such a
    // program from restarting for ever.
    const RESTARTED: &str = "KMAC_RESTARTED";
    let process = std::process::id().to_string();
    if let Ok(program) = env::current_exe()
        && !unset.is_empty()
        && env::var(RESTARTED).as_ref() != Ok(&process)
    {
        let mut args = env::args_os();
        // It returns only if it fails, and then the program goes on as it is.
        _ = Command::new(program)
            // The program may be Python, which finds its virtual environment by this name.
            .arg0(args.next().unwrap_or_default())
            .args(args)
            .envs(unset)
            .env(RESTARTED, process)
            .exec();
    }
}

pub(super) fn lower_thread_priority() {
    let thread = Some(rustix::thread::gettid());
    if let Ok(now) = getpriority_process(thread) {
        _ = setpriority_process(thread, now + NICENESS);
    }
}

pub(super) fn ignores_hangup() -> bool {
    let status = read_to_string("/proc/self/status").unwrap_or_default();
    let ignored = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    // The lowest bit is signal 1, SIGHUP.
    ignored.is_none_or(|mask| u64::from_str_radix(mask.trim(), 16).is_ok_and(|bits| bits & 1 == 1))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_limit_above_a_control_group_counts() {
        let root = tempfile::tempdir().unwrap();
        std::fs::create_dir_all(root.path().join("pod/container")).unwrap();
        std::fs::create_dir(root.path().join("memory")).unwrap();
        for (file, text) in [
            ("pod/container/memory.max", "max\n"),
            ("pod/memory.max", "700\n"),
            ("memory.max", "900\n"),
            ("memory/memory.limit_in_bytes", "500\n"),
        ] {
            std::fs::write(root.path().join(file), text).unwrap();
        }
        assert_eq!(group_memory(root.path(), "0::/pod/container\n"), Some(700));
        assert_eq!(group_memory(root.path(), "4:memory:/docker/a\n"), Some(500));
        assert_eq!(group_memory(root.path(), "3:cpu:/pod\n"), None);
    }
}
