//! Calls the daemon's API: one blocking HTTP request to a connection, so that a command starts no run-time.

use std::io::{self, BufWriter, ErrorKind, Read, Write};
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use deckhand_cards::Diagnostic;
use deckhand_spool::Home;
use deckhand_supervisor::in_words;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::api::Problem;
use crate::failure::Failure;

/// How long a command waits for a daemon that was started just before it.
const START_PATIENCE: Duration = Duration::from_secs(1);
const RETRY_PAUSE: Duration = Duration::from_millis(10);
const ANSWER_PATIENCE: Duration = Duration::from_secs(120);

#[derive(Clone)]
pub struct Client {
    pub home: Home,
}

/// A connection to the daemon, good for one request.
pub struct Call(UnixStream);

impl Client {
    pub fn new() -> Self {
        Self { home: crate::catalog::home() }
    }

    /// `None` if no daemon runs.
    pub fn try_call(&self) -> Result<Option<Call>, Failure> {
        match crate::socket::at_address(&self.home, UnixStream::connect_addr) {
            Ok(stream) => {
                stream.set_read_timeout(Some(ANSWER_PATIENCE))?;
                stream.set_write_timeout(Some(ANSWER_PATIENCE))?;
                Ok(Some(Call(stream)))
            }
            Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::ConnectionRefused) => Ok(None),
            Err(error) => Err(Failure::on("reach the daemon at", &self.home.socket())(error)),
        }
    }

    pub fn call(&self) -> Result<Call, Failure> {
        let began = Instant::now();
        loop {
            match self.try_call()? {
                Some(call) => return Ok(call),
                None if began.elapsed() < START_PATIENCE => std::thread::sleep(RETRY_PAUSE),
                None => return Err(self.no_daemon()),
            }
        }
    }

    pub fn no_daemon(&self) -> Failure {
        Failure::new(format!("no daemon is running in {}", self.home.path().display()))
            .help("start one with `deckhand serve`; `deckhand run` needs none")
    }

    pub fn get<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failure> {
        self.call()?.get(path)
    }

    /// For a request whose answer comes only when something has happened.
    pub fn await_answer<T: DeserializeOwned>(&self, path: &str) -> Result<T, Failure> {
        let call = self.call()?;
        call.0.set_read_timeout(None)?;
        call.get(path)
    }

    pub fn post<T: DeserializeOwned>(&self, path: &str, body: &impl Serialize) -> Result<T, Failure> {
        self.call()?.post(path, body)
    }
}

impl Call {
    pub fn get<T: DeserializeOwned>(mut self, path: &str) -> Result<T, Failure> {
        self.0.write_all(format!("GET {path} HTTP/1.0\r\n\r\n").as_bytes()).map_err(|error| lost(&error))?;
        self.answer()
    }

    pub fn post<T: DeserializeOwned>(self, path: &str, body: &impl Serialize) -> Result<T, Failure> {
        let body = serde_json::to_vec(body).map_err(io::Error::from)?;
        self.upload(path, "application/json", body.len() as u64, |output| output.write_all(&body))
    }

    /// `write` is to give exactly `length` bytes.
    pub fn upload<T: DeserializeOwned>(
        self,
        path: &str,
        content_type: &str,
        length: u64,
        write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<T, Failure> {
        let mut output = BufWriter::with_capacity(64 << 10, &self.0);
        let sent =
            write!(output, "POST {path} HTTP/1.0\r\nContent-Type: {content_type}\r\nContent-Length: {length}\r\n\r\n")
                .and_then(|()| write(&mut output))
                .and_then(|()| output.flush());
        drop(output.into_parts());
        match sent {
            // The daemon does not read a request to its end once it has refused it.
            Err(error) if !matches!(error.kind(), ErrorKind::BrokenPipe | ErrorKind::ConnectionReset) => {
                Err(lost(&error))
            }
            _ => self.answer(),
        }
    }

    fn answer<T: DeserializeOwned>(mut self) -> Result<T, Failure> {
        let mut bytes = Vec::new();
        let broken = self.0.read_to_end(&mut bytes).err().unwrap_or_else(|| ErrorKind::UnexpectedEof.into());
        let mut headers = [httparse::EMPTY_HEADER; 16];
        let mut response = httparse::Response::new(&mut headers);
        let Ok(httparse::Status::Complete(start)) = response.parse(&bytes) else { return Err(lost(&broken)) };
        let body = &bytes[start..];
        if response.code == Some(200) {
            return serde_json::from_slice(body).map_err(|_| lost(&broken));
        }
        let Problem { error, help } = serde_json::from_slice(body)
            .unwrap_or_else(|_| Problem { error: String::from_utf8_lossy(body).into_owned(), help: None });
        Err(Diagnostic { help, ..Diagnostic::error(error) }.into())
    }
}

pub fn with_query(path: &str, query: &impl Serialize) -> String {
    format!("{path}?{}", serde_urlencoded::to_string(query).unwrap_or_default())
}

fn lost(error: &io::Error) -> Failure {
    match error.kind() {
        ErrorKind::WouldBlock | ErrorKind::TimedOut => {
            Failure::new(format!("the daemon has not answered for {} seconds", ANSWER_PATIENCE.as_secs()))
                .help("see whether its process has been suspended")
        }
        ErrorKind::UnexpectedEof | ErrorKind::BrokenPipe | ErrorKind::ConnectionReset => {
            Failure::new("the daemon stopped before it had answered")
                .help("start it again with `deckhand serve`; `deckhand jobs` shows what it has kept")
        }
        _ => Failure::new(in_words(error)),
    }
}
