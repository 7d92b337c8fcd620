//! Makes a copy of the running program, and moves a suspended call from one copy to the other.
#![allow(unsafe_code)]

use std::arch::{asm, naked_asm};
use std::os::fd::RawFd;
use std::time::Duration;

use rustix::process;

use super::{child, entries, signals};

/// The copy is the supervisor's child, so that it outlives this process and no other.
pub(super) const CLONE_FLAGS: libc::c_int = libc::CLONE_PARENT | libc::SIGCHLD;

/// Gives the copy its own process number. The original gets `None`, whether or not there is a copy.
pub fn fork_twin() -> Option<i32> {
    let parent = process::getppid()?;
    // SAFETY: This is `fork` with another parent. The process has one thread, so no lock is held in the copy.
    if unsafe { libc::syscall(libc::SYS_clone, CLONE_FLAGS, 0usize, 0usize, 0usize, 0usize) } != 0 {
        return None;
    }
    child::die_with(parent).and_then(|()| signals::start_ticking()).unwrap_or_else(|_| child::exit());
    Some(process::getpid().as_raw_pid())
}

/// `Entry::Begin`. It leaves all of its caller's registers on the stack, and passes on where that ends.
#[unsafe(naked)]
pub(super) extern "C" fn begin(site: u64, statement: u64, catches: u64) -> u64 {
    naked_asm!(
        "push rbp", "push rbx", "push r12", "push r13", "push r14", "push r15",
        "mov rcx, rsp",
        "push rax",
        "call {begin}",
        "add rsp, 56",
        "ret",
        begin = sym entries::begin,
    )
}

/// Returns `status` from the call of [`begin`] whose stack this is.
///
/// # Safety
/// `stack` must have been copied, in this process or a twin, from where that call said up to `top`. It must not lie
/// there itself, and no frame that is live now is returned to.
pub(super) unsafe fn resume(stack: &[u8], top: usize, status: i64) -> ! {
    // SAFETY: The copy uses no stack, and signals have their own. The caller vouches for the rest.
    unsafe {
        asm!(
            "mov rsp, rdi",
            "rep movsb",
            "pop r15", "pop r14", "pop r13", "pop r12", "pop rbx", "pop rbp",
            "ret",
            in("rdi") top - stack.len(),
            in("rsi") stack.as_ptr(),
            in("rcx") stack.len(),
            in("rax") status,
            options(noreturn),
        )
    }
}

/// Waits for one of the descriptors to have input or to be closed at its other end.
pub fn first_readable(descriptors: &[RawFd], patience: Duration) -> Option<usize> {
    let mut asked: Vec<_> =
        descriptors.iter().map(|&fd| libc::pollfd { fd, events: libc::POLLIN, revents: 0 }).collect();
    let milliseconds = patience.as_micros().div_ceil(1000).min(i32::MAX as u128) as i32;
    // SAFETY: The pointer and the count are those of one vector.
    unsafe { libc::poll(asked.as_mut_ptr(), asked.len() as libc::nfds_t, milliseconds) };
    asked.iter().position(|answer| answer.revents != 0)
}

/// That of a child, living or not yet reaped.
pub(super) fn processor_time_of(process: i32) -> Duration {
    let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: Both pointers are to locals of the right types.
    unsafe { _ = libc::clock_getcpuclockid(process, &mut clock) == 0 && libc::clock_gettime(clock, &mut time) == 0 };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}
