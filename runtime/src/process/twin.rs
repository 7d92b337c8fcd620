//! Makes a copy of the running program, and moves a suspended call from one copy to the other.
#![allow(unsafe_code)]

use std::arch::{asm, naked_asm};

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
