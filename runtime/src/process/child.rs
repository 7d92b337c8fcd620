//! Forks the child, sets it going, and reaps it.
#![allow(unsafe_code)]

use std::io;
use std::os::fd::{AsRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::time::Duration;

use deckhand_abi::Image;
use rustix::process::{self, Pid, Signal};

use super::{Memory, confinement, entries, signals};
use crate::channel::{Farewell, ProgramEnd, Request};
use crate::conventions;
use crate::error::Problem;
use crate::executor::Executor;
use crate::host::{Setup, Severity};

/// Dropping it ends the process.
#[derive(Debug)]
pub struct Child {
    /// `None` once it is reaped.
    pid: Option<Pid>,
}

#[derive(Default)]
pub struct Remains {
    pub signal: Option<i32>,
    pub processor_time: Duration,
}

impl Child {
    pub fn start(image: &Image, setup: &Setup, socket: UnixStream) -> io::Result<Self> {
        let parent = process::getpid();
        // SAFETY: The child uses nothing of its parent's but the allocator and the arguments, and never returns.
        match unsafe { libc::fork() } {
            ..0 => Err(io::Error::last_os_error()),
            0 => {
                // SAFETY: `live` never returns, so the owners of these are never dropped or changed.
                let (image, setup) = unsafe { (&*std::ptr::from_ref(image), &*std::ptr::from_ref(setup)) };
                live(image, setup, socket, parent)
            }
            pid => Ok(Self { pid: Pid::from_raw(pid) }),
        }
    }

    /// A twin of another child. `None` if the number is not that of a child, which must then never be signalled.
    pub fn adopt(number: i32) -> Option<Self> {
        use process::WaitIdOptions as Options;
        let pid = Pid::from_raw(number.max(0))?;
        process::waitid(process::WaitId::Pid(pid), Options::EXITED | Options::NOHANG | Options::NOWAIT).ok()?;
        Some(Self { pid: Some(pid) })
    }

    pub fn process(&self) -> Option<i32> {
        self.pid.map(Pid::as_raw_pid)
    }

    pub fn processor_time(&self) -> Duration {
        self.process().map_or(Duration::ZERO, processor_time_of)
    }

    /// Kills the process if it still lives, and waits for it.
    pub fn end(&mut self) -> Remains {
        let Some(pid) = self.pid.take() else { return Remains::default() };
        let _ = process::kill_process(pid, Signal::KILL);
        let mut status = 0;
        // SAFETY: All zeros are a valid `rusage`.
        let mut usage: libc::rusage = unsafe { std::mem::zeroed() };
        // SAFETY: Both pointers are to locals of the right types.
        while unsafe { libc::wait4(pid.as_raw_pid(), &mut status, 0, &mut usage) } < 0
            && io::Error::last_os_error().kind() == io::ErrorKind::Interrupted
        {}
        let duration = |time: libc::timeval| Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000);
        Remains {
            signal: libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)),
            processor_time: duration(usage.ru_utime) + duration(usage.ru_stime),
        }
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        self.end();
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
fn processor_time_of(process: i32) -> Duration {
    let (mut clock, mut time) = (0, libc::timespec { tv_sec: 0, tv_nsec: 0 });
    // SAFETY: Both pointers are to locals of the right types.
    unsafe { _ = libc::clock_getcpuclockid(process, &mut clock) == 0 && libc::clock_gettime(clock, &mut time) == 0 };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Ends the child without running anything that it inherited.
pub fn exit() -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(0) }
}

fn live(image: &'static Image, setup: &'static Setup, socket: UnixStream, parent: Pid) -> ! {
    // A panic must never unwind into the supervisor's frames.
    std::panic::set_hook(Box::new(|panic| entries::break_down(&panic.to_string())));
    close_all_but(socket.as_raw_fd());
    let mut channel = ProgramEnd::new(socket);
    let loaded = die_with(parent).and_then(|()| Memory::load(image));
    match loaded.and_then(|memory| signals::install(&memory).and_then(|()| confinement::enter(setup)).map(|()| memory))
    {
        Ok(memory) => {
            let launch = memory.launcher();
            let mut executor = Executor::new(image, setup, memory, channel);
            executor.inherit();
            entries::install(executor);
            launch();
        }
        Err(error) => {
            let problem = Problem::new(format!("the program could not be loaded: {error}")).with_help(format!(
                "it needs {} bytes of storage, and no limit on address space (`ulimit -v`)",
                image.arena.bytes.end
            ));
            let farewell = Farewell::failed(conventions::of(image.system).failure_code, "not loaded");
            let _ = channel.post(&Request::Report(problem.into_report(Severity::Error, Vec::new())));
            let _ = channel.post(&Request::End(farewell)).and_then(|()| channel.flush());
        }
    }
    exit()
}

pub(super) fn die_with(parent: Pid) -> io::Result<()> {
    process::set_parent_process_death_signal(Some(Signal::KILL))?;
    if process::getppid() != Some(parent) {
        exit();
    }
    Ok(())
}

fn close_all_but(kept: RawFd) {
    /// Where closing stops on a kernel that has no `close_range`.
    const LAST_LIKELY: RawFd = 1023;

    for (first, last) in [(0, kept - 1), (kept + 1, RawFd::MAX)] {
        // SAFETY: The owners of these descriptors are the parent's values, which the child never uses or drops.
        unsafe {
            if first <= last && libc::syscall(libc::SYS_close_range, first, last, 0) != 0 {
                for descriptor in first..=last.min(LAST_LIKELY) {
                    libc::close(descriptor);
                }
            }
        }
    }
}
