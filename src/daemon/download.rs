//! A file as the body of an answer, read as fast as the client takes it.

use std::fs::File;
use std::io::{self, ErrorKind, Read};
use std::path::Path;
use std::pin::Pin;
use std::task::{Context, Poll};

use axum::body::{Body, Bytes, HttpBody};
use axum::http::header;
use axum::response::{IntoResponse, Response};
use hyper::body::{Frame, SizeHint};
use tokio::sync::mpsc;

use super::handle::blocking;

pub const TEXT: &str = "text/plain; charset=utf-8";

const CHUNK_BYTES: u64 = 256 << 10;

struct Chunks {
    receiver: mpsc::Receiver<io::Result<Bytes>>,
    length: u64,
}

/// A listing that a job has not begun is empty.
pub fn of_listing(path: &Path) -> io::Result<Response> {
    match File::open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(([(header::CONTENT_TYPE, TEXT)], "").into_response()),
        opened => of_file(opened?, TEXT),
    }
}

/// As far as it goes now. No thread waits for a slow client.
pub fn of_file(file: File, content_type: &'static str) -> io::Result<Response> {
    let length = file.metadata()?.len();
    let (sender, receiver) = mpsc::channel(1);
    tokio::spawn(async move {
        let mut rest = file.take(length);
        while let Ok(place) = sender.reserve().await {
            let read = move || {
                let mut bytes = Vec::new();
                rest.by_ref().take(CHUNK_BYTES).read_to_end(&mut bytes).map(|_| (rest, bytes))
            };
            rest = match blocking(read).await {
                Ok((_, bytes)) if bytes.is_empty() => return,
                Ok((rest, bytes)) => {
                    place.send(Ok(bytes.into()));
                    rest
                }
                Err(error) => return place.send(Err(error)),
            };
        }
    });
    Ok(([(header::CONTENT_TYPE, content_type)], Body::new(Chunks { receiver, length })).into_response())
}

impl HttpBody for Chunks {
    type Data = Bytes;
    type Error = io::Error;

    fn poll_frame(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<io::Result<Frame<Bytes>>>> {
        self.receiver.poll_recv(context).map_ok(|bytes| {
            self.length -= bytes.len() as u64;
            Frame::data(bytes)
        })
    }

    fn size_hint(&self) -> SizeHint {
        SizeHint::with_exact(self.length)
    }
}
