//! Shuts the child in before its program starts, with resource limits, Landlock and seccomp.
//!
//! The child needs no path at all: its supervisor opens each file and passes the descriptor. So Landlock grants
//! nothing, and seccomp allows only memory, clocks, signals and work on descriptors that the child already holds.
#![allow(unsafe_code)]

use std::io;

use landlock::{ABI, Access, AccessFs, AccessNet, Ruleset, RulesetAttr, RulesetStatus, Scope};
use libc::c_long;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter, SeccompRule, TargetArch,
};

use crate::host::Setup;

/// How long after its time limit the kernel kills a child that has not ended itself.
const GRACE_SECONDS: u64 = 3;

/// What the run-time may take for records and buffers, beyond what is mapped when the program starts.
const HEAP_BYTES: u64 = 4 << 30;

const MOST_OPEN_FILES: u64 = 4096;

#[rustfmt::skip]
const ALLOWED: &[c_long] = &[
    libc::SYS_read, libc::SYS_write, libc::SYS_pread64, libc::SYS_pwrite64, libc::SYS_readv, libc::SYS_writev,
    libc::SYS_lseek, libc::SYS_ftruncate, libc::SYS_fsync, libc::SYS_fdatasync, libc::SYS_close, libc::SYS_fcntl,
    libc::SYS_fstat, libc::SYS_newfstatat, libc::SYS_statx,
    libc::SYS_sendmsg, libc::SYS_recvmsg, libc::SYS_sendto, libc::SYS_recvfrom,
    libc::SYS_brk, libc::SYS_mmap, libc::SYS_mremap, libc::SYS_munmap, libc::SYS_mprotect, libc::SYS_madvise,
    libc::SYS_clock_gettime, libc::SYS_gettimeofday, libc::SYS_clock_nanosleep, libc::SYS_nanosleep,
    libc::SYS_getrusage, libc::SYS_getrandom, libc::SYS_getpid, libc::SYS_gettid, libc::SYS_futex,
    libc::SYS_rt_sigreturn, libc::SYS_rt_sigprocmask, libc::SYS_restart_syscall, libc::SYS_exit, libc::SYS_exit_group,
];

/// Each mechanism that this kernel lacks, with what it is for.
pub fn missing_confinement() -> Vec<(&'static str, &'static str)> {
    const ASK_FOR_VERSION: u32 = 1;
    // SAFETY: With this flag the call takes no memory and changes nothing.
    let landlock = unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, 0usize, 0usize, ASK_FOR_VERSION) };
    let mechanisms = [
        (landlock > 0, "Landlock", "be a second bar between a program and the host's files"),
        (has_seccomp(), "seccomp", "limit a program's system calls"),
    ];
    mechanisms.into_iter().filter(|(is_there, ..)| !is_there).map(|(_, name, purpose)| (name, purpose)).collect()
}

fn has_seccomp() -> bool {
    let action = libc::SECCOMP_RET_KILL_PROCESS;
    // SAFETY: The call only reads `action`.
    unsafe { libc::syscall(libc::SYS_seccomp, libc::SECCOMP_GET_ACTION_AVAIL, 0, &raw const action) == 0 }
}

pub(super) fn enter(setup: &Setup) -> io::Result<()> {
    // The first reading looks for the kernel's clock routines, with calls that are about to be forbidden.
    super::processor_time();
    limit_resources(setup)?;
    let has_no_paths = forbid_paths().map_err(io::Error::other)?;
    if has_seccomp() { limit_calls(has_no_paths, setup.identity.is_some()).map_err(io::Error::other) } else { Ok(()) }
}

fn limit_resources(setup: &Setup) -> io::Result<()> {
    let seconds = setup.time.map(|time| time.as_secs().saturating_add(GRACE_SECONDS).min(i32::MAX as u64));
    let limits = [
        (Resource::Core, Some(0)),
        (Resource::Nproc, setup.identity.is_none().then_some(0)),
        (Resource::Nofile, Some(MOST_OPEN_FILES)),
        (Resource::Cpu, seconds),
        (Resource::Data, mapped_bytes().map(|bytes| bytes + HEAP_BYTES)),
    ];
    for (resource, limit) in limits {
        if let Some(limit) = limit {
            let limit = Some(limit.min(getrlimit(resource).maximum.unwrap_or(u64::MAX)));
            setrlimit(resource, Rlimit { current: limit, maximum: limit })?;
        }
    }
    Ok(())
}

/// The writable memory that the process has now, which includes the program's storage.
fn mapped_bytes() -> Option<u64> {
    let pages: u64 = std::fs::read_to_string("/proc/self/statm").ok()?.split(' ').nth(5)?.parse().ok()?;
    Some(pages * super::memory::PAGE as u64)
}

/// Gives false if the kernel has no Landlock.
fn forbid_paths() -> Result<bool, landlock::RulesetError> {
    let ruleset = Ruleset::default()
        .handle_access(AccessFs::from_all(ABI::V6))?
        .handle_access(AccessNet::from_all(ABI::V6))?
        .scope(Scope::from_all(ABI::V6))?;
    Ok(ruleset.create()?.restrict_self()?.ruleset != RulesetStatus::NotEnforced)
}

/// The allocator sometimes tries to read a setting from `/proc`. Where Landlock refuses it, that need not be fatal.
fn limit_calls(has_no_paths: bool, may_have_twin: bool) -> Result<(), seccompiler::Error> {
    let calls = ALLOWED.iter().copied().chain(has_no_paths.then_some(libc::SYS_openat));
    let is_itself = SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Eq, std::process::id().into())?;
    let to_itself = SeccompRule::new(vec![is_itself])?;
    let signals = [libc::SYS_kill, libc::SYS_tgkill].map(|call| (call, vec![to_itself.clone()]));
    let only = |first: libc::c_int| {
        SeccompRule::new(vec![SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Eq, first as u64)?])
    };
    // A twin is a plain copy, and so is as confined as its original.
    let for_twin = [
        (libc::SYS_clone, vec![only(super::twin::CLONE_FLAGS)?]),
        (libc::SYS_prctl, vec![only(libc::PR_SET_PDEATHSIG)?]),
        (libc::SYS_setitimer, Vec::new()),
        (libc::SYS_getppid, Vec::new()),
    ];
    let for_twin = for_twin.into_iter().filter(|_| may_have_twin);
    let rules = calls.map(|call| (call, Vec::new())).chain(signals).chain(for_twin).collect();
    let filter = SeccompFilter::new(rules, SeccompAction::KillProcess, SeccompAction::Allow, TargetArch::x86_64)?;
    seccompiler::apply_filter(&BpfProgram::try_from(filter)?)
}

#[cfg(test)]
mod tests {
    use std::os::unix::process::{CommandExt, ExitStatusExt};
    use std::process::{Command, ExitStatus};

    use super::*;

    /// Ends well if `attempt` gives true in a confined child.
    fn confined(attempt: impl Fn() -> bool + Send + Sync + 'static) -> ExitStatus {
        let mut command = Command::new("never started");
        let in_child = move || {
            enter(&Setup::default())?;
            // SAFETY: `_exit` has no preconditions.
            unsafe { libc::_exit(i32::from(!attempt())) }
        };
        // SAFETY: The child uses only the allocator, which is safe after a fork, and never returns.
        unsafe { command.pre_exec(in_child) }.status().unwrap()
    }

    #[test]
    fn a_confined_child_can_use_its_descriptors_and_nothing_else() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let (held, path) = (file.reopen().unwrap(), file.path().to_owned());
        assert!(confined(move || held.set_len(10).is_ok()).success());
        let missing = missing_confinement();
        if missing.iter().all(|(name, _)| *name != "Landlock") {
            assert!(confined(move || std::fs::File::open(&path).is_err()).success());
        }
        if has_seccomp() {
            let path = file.path().to_owned();
            assert_eq!(confined(move || std::fs::remove_file(&path).is_ok()).signal(), Some(libc::SIGSYS));
            assert_eq!(confined(|| std::os::unix::net::UnixDatagram::unbound().is_ok()).signal(), Some(libc::SIGSYS));
            assert_eq!(confined(|| Command::new("true").status().is_ok()).signal(), Some(libc::SIGSYS));
        }
        assert_eq!(file.as_file().metadata().unwrap().len(), 10);
    }
}
