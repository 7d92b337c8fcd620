//! What the run-time asks of the x86-64 processor itself.
#![allow(unsafe_code)]

use std::arch::asm;
use std::time::Duration;

use rustix::time::{ClockId, clock_gettime};

/// The sticky exception bits of the MXCSR register.
#[derive(Clone, Copy)]
pub enum HostFlag {
    DivideByZero = 1 << 2,
    Overflow = 1 << 3,
    Underflow = 1 << 4,
}

/// Tests a flag and clears it.
pub fn take_host_flag(flag: HostFlag) -> bool {
    let mut status = 0u32;
    // SAFETY: The instruction stores four bytes in `status`.
    unsafe { asm!("stmxcsr [{}]", in(reg) &raw mut status, options(nostack)) };
    let cleared = status & !(flag as u32);
    // SAFETY: Only an exception flag changes; the rounding mode and masks stay as they were.
    unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const cleared, options(nostack, readonly)) };
    cleared != status
}

pub fn processor_time() -> Duration {
    clock_gettime(ClockId::ProcessCPUTime).try_into().unwrap_or_default()
}

/// Calls `start(arena, trail)` on another stack, with no flags left over from the supervisor's arithmetic.
///
/// # Safety
/// `start` must be such a function, which never returns, and `stack_top` the 16-byte aligned end of a stack
/// whose frames are no longer wanted.
pub unsafe fn launch(start: usize, arena: usize, trail: usize, stack_top: usize) -> ! {
    for flag in [HostFlag::DivideByZero, HostFlag::Overflow, HostFlag::Underflow] {
        take_host_flag(flag);
    }
    // SAFETY: The old stack is never returned to, and the caller vouches for the rest.
    unsafe {
        asm!(
            "mov rsp, {stack_top}",
            "xor ebp, ebp",
            "call rax",
            "ud2",
            stack_top = in(reg) stack_top,
            in("rax") start,
            in("rdi") arena,
            in("rsi") trail,
            options(noreturn),
        )
    }
}

/// The address of the instruction that a signal interrupted.
///
/// # Safety
/// `context` must be the third argument of an `SA_SIGINFO` handler.
pub unsafe fn interrupted_at(context: *mut libc::c_void) -> usize {
    // SAFETY: The kernel passes a whole `ucontext_t`.
    unsafe { (*context.cast::<libc::ucontext_t>()).uc_mcontext.gregs[libc::REG_RIP as usize] as usize }
}
