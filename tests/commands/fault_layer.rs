//! Stands between the kernel and every process that a test starts, and sees or spoils each change to one folder.
//!
//! It is a seccomp filter that hands calls to a thread of the test's. So it lies under sled's writes too, and the
//! binary under test is the real one.
#![allow(unsafe_code)]

use std::fs::{self, File};
use std::os::fd::{AsRawFd, FromRawFd, OwnedFd};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use libc::{c_long, sock_filter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// Every process that then writes is killed instead.
    Crash,
    /// Nothing that needs space works from then on.
    FullDisk,
    /// Just that call fails.
    BadBlock,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Write,
    Sync,
    Make,
    Remove,
    /// To a socket. It is noted, but never spoiled.
    Send,
}

/// Each with the path within the folder, or the first bytes that were sent.
pub type Trace = Vec<(Kind, String)>;

/// Which arguments say what a call works on.
#[derive(Clone, Copy)]
enum Object {
    Descriptor(usize),
    Path(usize),
    PathAt(usize),
}

const CALLS: [(c_long, Kind, Object); 21] = {
    use Kind::*;
    use Object::*;
    [
        (libc::SYS_write, Write, Descriptor(0)),
        (libc::SYS_writev, Write, Descriptor(0)),
        (libc::SYS_pwrite64, Write, Descriptor(0)),
        (libc::SYS_sendfile, Write, Descriptor(0)),
        (libc::SYS_copy_file_range, Write, Descriptor(2)),
        (libc::SYS_ftruncate, Remove, Descriptor(0)),
        (libc::SYS_fsync, Sync, Descriptor(0)),
        (libc::SYS_fdatasync, Sync, Descriptor(0)),
        (libc::SYS_openat, Make, PathAt(0)),
        (libc::SYS_open, Make, Path(0)),
        (libc::SYS_mkdir, Make, Path(0)),
        (libc::SYS_mkdirat, Make, PathAt(0)),
        (libc::SYS_link, Make, Path(1)),
        (libc::SYS_linkat, Make, PathAt(2)),
        (libc::SYS_rename, Make, Path(1)),
        (libc::SYS_renameat, Make, PathAt(2)),
        (libc::SYS_renameat2, Make, PathAt(2)),
        (libc::SYS_unlink, Remove, Path(0)),
        (libc::SYS_unlinkat, Remove, PathAt(0)),
        (libc::SYS_rmdir, Remove, Path(0)),
        (libc::SYS_sendto, Send, Descriptor(0)),
    ]
};

/// Does the work on a thread of its own, with the fault at that change from 0. Gives what the work does, and the trace.
pub fn under<T: Send>(folder: &Path, fault: Option<(usize, Fault)>, work: impl FnOnce() -> T + Send) -> (T, Trace) {
    let trace = Arc::new(Mutex::new(Trace::new()));
    let (sender, receiver) = std::sync::mpsc::channel();
    let (folder, noted) = (folder.canonicalize().unwrap(), trace.clone());
    std::thread::spawn(move || serve(receiver.recv().unwrap(), &folder, fault, &noted));
    let filtered = move || {
        sender.send(install()).unwrap();
        work()
    };
    let result = std::thread::scope(|scope| scope.spawn(filtered).join().unwrap());
    (result, trace.lock().unwrap().clone())
}

/// For this thread and all that it starts.
fn install() -> OwnedFd {
    let instruction = |code: u32, jt: usize, k: u32| sock_filter { code: code as u16, jt: jt as u8, jf: 0, k };
    let mut filter = vec![instruction(libc::BPF_LD | libc::BPF_W | libc::BPF_ABS, 0, 0)];
    for (index, (call, ..)) in CALLS.iter().enumerate() {
        filter.push(instruction(libc::BPF_JMP | libc::BPF_JEQ, CALLS.len() - index, *call as u32));
    }
    filter.extend(
        [libc::SECCOMP_RET_ALLOW, libc::SECCOMP_RET_USER_NOTIF].map(|action| instruction(libc::BPF_RET, 0, action)),
    );
    let program = libc::sock_fprog { len: filter.len() as u16, filter: filter.as_mut_ptr() };
    // SAFETY: The program outlives the calls, and the descriptor is new.
    unsafe {
        libc::prctl(libc::PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0);
        let flags = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER;
        let listener = libc::syscall(libc::SYS_seccomp, libc::SECCOMP_SET_MODE_FILTER, flags, &raw const program);
        assert!(listener >= 0, "{}", std::io::Error::last_os_error());
        OwnedFd::from_raw_fd(listener as i32)
    }
}

/// Until no process has the filter any more.
fn serve(listener: OwnedFd, folder: &Path, fault: Option<(usize, Fault)>, trace: &Mutex<Trace>) {
    let mut changes = 0;
    loop {
        let mut wanted = libc::pollfd { fd: listener.as_raw_fd(), events: libc::POLLIN, revents: 0 };
        // SAFETY: Both structures are plain numbers, of the types that the calls fill in.
        let call = unsafe {
            let mut call: libc::seccomp_notif = std::mem::zeroed();
            if libc::poll(&mut wanted, 1, -1) == 1 && wanted.revents & libc::POLLIN == 0 {
                return;
            } else if libc::ioctl(wanted.fd, libc::SECCOMP_IOCTL_NOTIF_RECV, &mut call) != 0 {
                continue;
            }
            call
        };
        let event = describe(&call, folder);
        let kind = event.as_ref().map(|(kind, _)| *kind).filter(|kind| *kind != Kind::Send);
        trace.lock().unwrap().extend(event);
        let error = match (kind, fault) {
            (Some(_), Some((at, Fault::Crash))) if changes >= at => {
                // SAFETY: The thread waits for this answer, so its number is still its own.
                unsafe { libc::syscall(libc::SYS_tkill, call.pid, libc::SIGKILL) };
                libc::EIO
            }
            (Some(Kind::Write | Kind::Make), Some((at, Fault::FullDisk))) if changes >= at => libc::ENOSPC,
            (Some(_), Some((at, Fault::BadBlock))) if changes == at => libc::EIO,
            _ => 0,
        };
        changes += usize::from(kind.is_some());
        let flags = if error == 0 { libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32 } else { 0 };
        let answer = libc::seccomp_notif_resp { id: call.id, val: 0, error: -error, flags };
        // SAFETY: The call only reads the answer.
        unsafe { libc::ioctl(wanted.fd, libc::SECCOMP_IOCTL_NOTIF_SEND, &answer) };
    }
}

/// `None` if it changes nothing in the folder, or is the test's own.
fn describe(call: &libc::seccomp_notif, folder: &Path) -> Option<(Kind, String)> {
    let (number, arguments) = (c_long::from(call.data.nr), call.data.args);
    let &(_, kind, object) = CALLS.iter().find(|(own, ..)| *own == number)?;
    let process = PathBuf::from(format!("/proc/{}", call.pid));
    let text = |address: u64| {
        let mut bytes = [0; 256];
        File::open(process.join("mem")).ok()?.read_at(&mut bytes, address).ok()?;
        Some(String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next()?).into_owned())
    };
    let opened = |descriptor: u64| match descriptor as i32 {
        libc::AT_FDCWD => fs::read_link(process.join("cwd")).ok(),
        descriptor => fs::read_link(process.join(format!("fd/{descriptor}"))).ok(),
    };
    let path = match object {
        Object::Descriptor(index) => opened(arguments[index])?,
        Object::Path(index) => opened(libc::AT_FDCWD as u64)?.join(text(arguments[index])?),
        Object::PathAt(index) => opened(arguments[index])?.join(text(arguments[index + 1])?),
    };
    if Path::new(&format!("/proc/self/task/{}", call.pid)).exists() {
        return None;
    } else if path.to_string_lossy().starts_with("socket:") {
        let first_piece = || {
            let mut address = [0; 8];
            File::open(process.join("mem")).ok()?.read_at(&mut address, arguments[1]).ok()?;
            Some(u64::from_ne_bytes(address))
        };
        return Some((Kind::Send, text(if number == libc::SYS_writev { first_piece()? } else { arguments[1] })?));
    }
    let flags = [(libc::SYS_open, arguments[1]), (libc::SYS_openat, arguments[2])];
    let only_opens =
        flags.iter().any(|&(own, flags)| own == number && (flags as i32 & libc::O_CREAT == 0 || path.exists()));
    let path = path.canonicalize().unwrap_or(path);
    Some((kind, path.strip_prefix(folder).ok().filter(|_| !only_opens)?.to_string_lossy().into_owned()))
}
