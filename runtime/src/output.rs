//! The program's records and requests on their way to the supervisor. If the supervisor is gone, the program ends.

use std::fs::File;
use std::io;

use serde::de::DeserializeOwned;

use crate::channel::{LONGEST_REQUEST, ProgramEnd, Request};
use crate::error::{self, Problem};
use crate::executor::{Executor, LINE_LIMIT};
use crate::host::{LineEnd, Severity, lines_of};
use crate::process;

pub struct Output {
    channel: ProgramEnd,
    /// Records sent to the printer, the punch and the console.
    lines: u64,
    /// The program has failed, and no limit holds back its last words.
    pub is_unlimited: bool,
}

impl Output {
    pub fn new(channel: ProgramEnd) -> Self {
        Self { channel, lines: 0, is_unlimited: false }
    }

    pub fn post(&mut self, request: &Request<'_>) {
        self.channel.post(request).unwrap_or_else(|_| process::exit());
    }

    /// For what no statement is to blame for.
    pub fn report(&mut self, problem: Problem, severity: Severity) {
        self.post(&Request::Report(problem.into_report(severity, Vec::new())));
    }

    pub fn flush(&mut self) {
        self.channel.flush().unwrap_or_else(|_| process::exit());
    }

    /// The old channel is closed, so that its other end sees when the process that still has it dies.
    pub fn change_channel(&mut self, socket: File) {
        self.channel = ProgramEnd::new(std::os::fd::OwnedFd::from(socket).into());
    }

    pub fn receive<Message: DeserializeOwned>(&mut self) -> (Message, Option<File>) {
        self.channel.receive().unwrap_or_else(|_| process::exit())
    }

    /// Prints a program's last words, which no limit holds back.
    pub fn print_last(&mut self, lines: &[String]) {
        lines.iter().for_each(|line| self.post(&Request::Print(line, LineEnd::Ended)));
    }
}

impl Executor {
    /// Sends a record that counts against the limit on lines.
    pub fn emit(&mut self, record: &Request<'_>) {
        self.poll();
        self.count_lines(match record {
            Request::Print(text, _) | Request::Punch(text) | Request::Console(text) => lines_of(text),
            _ => 1,
        });
        self.send(record);
        if self.setup.interactive {
            self.output.flush();
        }
    }

    pub fn print(&mut self, line: &str) {
        self.emit(&Request::Print(line, LineEnd::Ended));
    }

    pub fn count_lines(&mut self, count: u64) {
        self.output.lines += count;
        if let Some(limit) = self.setup.lines.filter(|&limit| self.output.lines > limit && !self.output.is_unlimited) {
            self.abort(error::line_limit(limit, self.conventions.limit_cards), LINE_LIMIT);
        }
    }

    /// Files are brought up to date first, since the answer may depend on them, or be long in coming.
    pub fn ask<Reply: DeserializeOwned>(&mut self, request: &Request<'_>) -> (Reply, Option<File>) {
        self.units.try_flush();
        self.output.channel.ask(request).unwrap_or_else(|error| self.not_sent(error))
    }

    /// As [`Output::post`], for what the program can make as long as it likes.
    pub fn send(&mut self, request: &Request<'_>) {
        self.output.channel.post(request).unwrap_or_else(|error| self.not_sent(error));
    }

    #[cold]
    fn not_sent(&mut self, error: io::Error) -> ! {
        if error.kind() != io::ErrorKind::FileTooLarge {
            process::exit();
        }
        let limit = LONGEST_REQUEST >> 20;
        self.refuse(Problem::new(format!(
            "a printed record, a message or what is handed on can hold at most {limit} MiB"
        )))
    }
}
