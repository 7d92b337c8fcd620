//! The child's signals: a tick of processor time, and the faults of generated code.
//!
//! The run-time calls generated code only on an errand, when it has let go of the executor. So when a signal interrupts
//! generated code, the run-time and the allocator are at rest, and the handler may do whatever an entry may. A tick that
//! comes elsewhere only leaves a flag for the run-time to poll.
//!
//! A loop can spend all but a millionth of its time in a machine's mathematical routine, which polls nothing. So a tick
//! that finds the flag still up sets a tripwire: it forbids the code to run, and the next instruction of that faults.
#![allow(unsafe_code)]

use std::io;
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use libc::{c_int, c_void, siginfo_t};

use super::{Memory, entries, memory, processor};
use crate::executor::Executor;

const TICK_MICROSECONDS: libc::suseconds_t = 20_000;
const HANDLER_STACK_BYTES: usize = 1 << 20;

static CODE: OnceLock<Range<usize>> = OnceLock::new();
static TICKED: AtomicBool = AtomicBool::new(false);
static HAS_TRIPWIRE: AtomicBool = AtomicBool::new(false);

type Handler = extern "C" fn(c_int, *mut siginfo_t, *mut c_void);

pub(super) fn install(memory: &Memory) -> io::Result<()> {
    CODE.get_or_init(|| memory.code());
    let pages = memory::guarded(HANDLER_STACK_BYTES)?;
    let stack = libc::stack_t { ss_sp: pages.start as *mut c_void, ss_flags: 0, ss_size: pages.len() };
    // SAFETY: The pages are open for good and have no other use.
    check(unsafe { libc::sigaltstack(&stack, std::ptr::null_mut()) })?;

    for signal in [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE, libc::SIGTRAP] {
        handle(signal, on_fault as Handler as usize)?;
    }
    handle(libc::SIGPROF, on_tick as Handler as usize)?;
    // A write that fails is an error of its statement, not the end of the process.
    handle(libc::SIGPIPE, libc::SIG_IGN)?;
    handle(libc::SIGXFSZ, libc::SIG_IGN)?;
    // The supervisor's handlers mean nothing here.
    for signal in [libc::SIGINT, libc::SIGTERM] {
        handle(signal, libc::SIG_DFL)?;
    }
    // SAFETY: All zeros are an empty set.
    check(unsafe { libc::sigprocmask(libc::SIG_SETMASK, &std::mem::zeroed(), std::ptr::null_mut()) })?;

    start_ticking()
}

/// A copy of the process does not inherit this.
pub(super) fn start_ticking() -> io::Result<()> {
    let period = libc::timeval { tv_sec: 0, tv_usec: TICK_MICROSECONDS };
    let timer = libc::itimerval { it_interval: period, it_value: period };
    // SAFETY: The pointer is to a local of the right type.
    check(unsafe { libc::setitimer(libc::ITIMER_PROF, &timer, std::ptr::null_mut()) })
}

/// Whether a tick has come that its handler could not act on.
#[inline]
pub fn take_tick() -> bool {
    TICKED.load(Ordering::Relaxed) && TICKED.swap(false, Ordering::Relaxed)
}

fn handle(signal: c_int, handler: libc::sighandler_t) -> io::Result<()> {
    // SAFETY: All zeros are a valid `sigaction`, and the handler is a `Handler` or one of the two standard ones.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handler;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigfillset(&mut action.sa_mask);
        check(libc::sigaction(signal, &action, std::ptr::null_mut()))
    }
}

fn check(result: c_int) -> io::Result<()> {
    if result == 0 { Ok(()) } else { Err(io::Error::last_os_error()) }
}

/// The interrupted instruction's offset in the image's code, if it lies there.
fn code_offset(context: *mut c_void) -> Option<u32> {
    // SAFETY: Both handlers pass the context that they were given.
    let address = unsafe { processor::interrupted_at(context) };
    CODE.get().filter(|code| code.contains(&address)).map(|code| (address - code.start) as u32)
}

fn site_at(executor: &Executor, offset: u32) -> Option<u32> {
    let ranges = &executor.image.code_ranges;
    let range = ranges.get(ranges.partition_point(|range| range.code.end <= offset))?;
    range.code.contains(&offset).then_some(range.site)
}

fn set_tripwire(is_set: bool) {
    let access = if is_set { libc::PROT_READ } else { libc::PROT_READ | libc::PROT_EXEC };
    let is_done = CODE.get().is_some_and(|code| memory::protect(code, access).is_ok());
    HAS_TRIPWIRE.store(is_set && is_done, Ordering::Relaxed);
}

/// `offset` is what [`code_offset`] gave.
fn tick_in_code(offset: u32) {
    TICKED.store(false, Ordering::Relaxed);
    // SAFETY: Generated code was running, so no entry holds the executor.
    let executor = unsafe { entries::executor() };
    executor.site = site_at(executor, offset);
    executor.tick();
}

extern "C" fn on_tick(_: c_int, _: *mut siginfo_t, context: *mut c_void) {
    match code_offset(context) {
        Some(offset) => tick_in_code(offset),
        None if TICKED.swap(true, Ordering::Relaxed) => set_tripwire(true),
        None => {}
    }
}

extern "C" fn on_fault(signal: c_int, details: *mut siginfo_t, context: *mut c_void) {
    let offset = code_offset(context);
    if let Some(offset) = offset.filter(|_| signal == libc::SIGSEGV && HAS_TRIPWIRE.load(Ordering::Relaxed)) {
        set_tripwire(false);
        return tick_in_code(offset);
    }
    // SAFETY: An entry that holds the executor is never resumed, since every way on from here ends the process.
    let executor = unsafe { entries::executor() };
    executor.site = offset.and_then(|offset| site_at(executor, offset));
    // SAFETY: The kernel passes a whole `siginfo_t`.
    let (address, from_processor) = unsafe { ((*details).si_addr() as usize, (*details).si_code > 0) };
    match signal {
        _ if !from_processor => executor.killed(signal),
        libc::SIGSEGV | libc::SIGBUS if executor.memory.is_depth_guard(address) => executor.too_deep(),
        libc::SIGSEGV | libc::SIGBUS if offset.is_some() => {
            let offset = executor.memory.arena_offset(address);
            executor.wild_address(offset)
        }
        _ => executor.break_down(&format!("signal {signal}")),
    }
}
