//! The one channel between a program and its supervisor: a Unix socket that carries postcard messages, each after
//! its length in four bytes. An open file travels with the first byte of its reply.

use std::fs::File;
use std::io::{self, BufReader, IoSlice, IoSliceMut, Read};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, AsRawFd, RawFd};
use std::os::unix::net::UnixStream;

use rustix::io::retry_on_intr;
use rustix::net::{
    RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer, SendAncillaryMessage, SendFlags,
};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::host::{Closing, FileKind, Handover, LineEnd, OpenError, OpenRequest, Report, Traits};

const LENGTH_BYTES: usize = 4;

/// Above any formatted record.
pub const LONGEST_REQUEST: usize = 64 << 20;

/// Requests wait in the child until they fill this much.
const BATCH_BYTES: usize = 32 << 10;

/// What a program sends. Those that have a reply name its type.
#[derive(Debug, Serialize, Deserialize)]
pub enum Request<'a> {
    Print(&'a str, LineEnd),
    Punch(&'a str),
    Console(&'a str),
    Report(Report),
    /// `()`.
    Pause(&'a str),
    /// `Vec<String>`.
    ReadCards,
    /// [`OpenReply`].
    Open(OpenRequest),
    /// `Result<(), OpenError>`.
    Delete(OpenRequest),
    /// `Result<(), OpenError>`.
    PrepareChange {
        unit: i64,
        offset: u64,
    },
    Closed {
        unit: i64,
        closing: Closing,
    },
    /// `Option<String>`.
    Find(&'a str),
    /// `u32`.
    Switches,
    /// A sense switch, and whether it is to be on.
    Throw(u8, bool),
    Chain(Handover),
    /// As the call says.
    Call(crate::remote::Call),
    End(Farewell),
}

pub type OpenReply = Result<(String, FileKind, Traits), OpenError>;

/// The child's own account of how it ended.
#[derive(Debug, Serialize, Deserialize)]
pub struct Farewell {
    pub well: bool,
    /// It has failed, and not by the verdict of its own library on a numbered error.
    pub is_abrupt: bool,
    pub code: i32,
    pub reason: String,
}

impl Farewell {
    pub fn well(code: i32, reason: impl Into<String>) -> Self {
        Self { well: true, is_abrupt: false, code, reason: reason.into() }
    }

    pub fn failed(code: i32, reason: impl Into<String>) -> Self {
        Self { well: false, is_abrupt: true, code, reason: reason.into() }
    }

    /// `CALL EXIT(status)`, where any status but 0 is a failure.
    pub fn of_status(status: i32) -> Self {
        if status == 0 { Self::well(0, "EXIT") } else { Self::failed(status, format!("EXIT({status})")) }
    }
}

pub struct ProgramEnd {
    socket: UnixStream,
    batch: Vec<u8>,
}

impl ProgramEnd {
    pub fn new(socket: UnixStream) -> Self {
        Self { socket, batch: Vec::new() }
    }

    /// Fails with `FileTooLarge` if the other end would not take it.
    fn add(&mut self, request: &Request<'_>) -> io::Result<()> {
        let start = self.batch.len();
        append(&mut self.batch, request)?;
        if self.batch.len() - start > LENGTH_BYTES + LONGEST_REQUEST {
            self.batch.truncate(start);
            return Err(io::ErrorKind::FileTooLarge.into());
        }
        Ok(())
    }

    pub fn post(&mut self, request: &Request<'_>) -> io::Result<()> {
        self.add(request)?;
        if self.batch.len() >= BATCH_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        let sent = send(&self.socket, &self.batch, None);
        self.batch.clear();
        sent
    }

    pub fn ask<Reply: DeserializeOwned>(&mut self, request: &Request<'_>) -> io::Result<(Reply, Option<File>)> {
        self.add(request)?;
        self.flush()?;
        self.receive()
    }

    pub fn receive<Reply: DeserializeOwned>(&mut self) -> io::Result<(Reply, Option<File>)> {
        let mut length = [0; LENGTH_BYTES];
        let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
        let mut control = RecvAncillaryBuffer::new(&mut space);
        let first = retry_on_intr(|| {
            rustix::net::recvmsg(&self.socket, &mut [IoSliceMut::new(&mut length)], &mut control, RecvFlags::empty())
        })?;
        let file = control.drain().find_map(|message| match message {
            RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next().map(File::from),
            _ => None,
        });
        self.socket.read_exact(&mut length[first.bytes..])?;
        let mut reply = vec![0; u32::from_le_bytes(length) as usize];
        self.socket.read_exact(&mut reply)?;
        Ok((postcard::from_bytes(&reply).map_err(io::Error::other)?, file))
    }
}

#[derive(Debug)]
pub struct SupervisorEnd {
    socket: BufReader<UnixStream>,
}

impl SupervisorEnd {
    pub fn new(socket: UnixStream) -> Self {
        Self { socket: BufReader::with_capacity(2 * BATCH_BYTES, socket) }
    }

    pub fn descriptor(&self) -> RawFd {
        self.socket.get_ref().as_raw_fd()
    }

    /// Whether all that has arrived has been taken, so that `receive` may wait.
    pub fn is_drained(&self) -> bool {
        self.socket.buffer().is_empty()
    }

    /// The next request, or `None` if the child is gone or makes no sense.
    pub fn receive<'a>(&mut self, buffer: &'a mut Vec<u8>) -> Option<Request<'a>> {
        let mut length = [0; LENGTH_BYTES];
        self.socket.read_exact(&mut length).ok()?;
        let length = Some(u32::from_le_bytes(length) as usize).filter(|&length| length <= LONGEST_REQUEST)?;
        buffer.resize(length, 0);
        self.socket.read_exact(buffer).ok()?;
        postcard::from_bytes(buffer).ok()
    }

    /// If the reply cannot be sent, the channel is closed, which the next `receive` shows.
    pub fn reply(&mut self, reply: &impl Serialize, file: Option<&File>) {
        let mut bytes = Vec::new();
        let socket = self.socket.get_ref();
        if append(&mut bytes, reply).and_then(|()| send(socket, &bytes, file)).is_err() {
            let _ = socket.shutdown(std::net::Shutdown::Both);
        }
    }
}

fn append(bytes: &mut Vec<u8>, message: &impl Serialize) -> io::Result<()> {
    let start = bytes.len();
    bytes.extend([0; LENGTH_BYTES]);
    postcard::to_extend(message, bytes).map_err(io::Error::other)?;
    let length = u32::try_from(bytes.len() - start - LENGTH_BYTES).map_err(io::Error::other)?;
    bytes[start..start + LENGTH_BYTES].copy_from_slice(&length.to_le_bytes());
    Ok(())
}

fn send(socket: &UnixStream, mut bytes: &[u8], file: Option<&File>) -> io::Result<()> {
    let descriptor = file.map(File::as_fd);
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    if descriptor.is_some() {
        control.push(SendAncillaryMessage::ScmRights(descriptor.as_slice()));
    }
    while !bytes.is_empty() {
        let sent =
            retry_on_intr(|| rustix::net::sendmsg(socket, &[IoSlice::new(bytes)], &mut control, SendFlags::NOSIGNAL))?;
        control.clear();
        bytes = &bytes[sent..];
    }
    Ok(())
}
