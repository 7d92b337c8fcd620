//! The socket reader: connect, send a deck, close. As with Hercules, there is no greeting and no answer.

use std::sync::Arc;
use std::time::Duration;

use deckhand_config::Size;
use deckhand_devices::reader::{self, MAX_FILE_BYTES};
use tokio::io::AsyncReadExt;
use tokio::net::{TcpListener, TcpStream};
use tokio::sync::{Mutex, Semaphore};

use super::handle::Handle;
use super::intake::{self, Content, Upload};
use super::refusal::Refusal;
use crate::api::Terms;

const MOST_SENDERS: usize = 64;
const CARD_BYTES: u64 = 80;
const SAMPLE_BYTES: usize = 64 << 10;

pub async fn serve(listener: TcpListener, handle: Handle) {
    let (places, turn) = (Arc::new(Semaphore::new(MOST_SENDERS)), Arc::new(Mutex::new(())));
    while let Ok(place) = places.clone().acquire_owned().await {
        let Ok((mut stream, sender)) = listener.accept().await else {
            tokio::time::sleep(super::ACCEPT_PAUSE).await;
            continue;
        };
        let (handle, turn) = (handle.clone(), turn.clone());
        tokio::spawn(async move {
            let take = async {
                let Some(upload) = receive(&handle, &mut stream).await? else { return Ok(()) };
                // Decks are numbered in the order in which they ended.
                let _turn = turn.lock().await;
                let terms = Terms { name: Some("reader".to_owned()), ..Terms::default() };
                intake::enqueue(handle.clone(), terms, Content::Deck, upload).await.map(drop)
            };
            if let Err(refusal) = take.await {
                let text = format!("the reader has queued nothing from {sender}: {}", refusal.problem().error);
                handle.post(|dispatcher| dispatcher.say(None, text)).await;
            }
            drop(place);
        });
    }
}

/// `None` if the sender only looked whether anyone listens.
async fn receive(handle: &Handle, stream: &mut TcpStream) -> Result<Option<Upload>, Refusal> {
    let settings = &handle.site.settings.queue;
    let patience = settings.client_timeout.limit().unwrap_or(Duration::MAX);
    let largest = settings.largest_submission.min(Size::new(MAX_FILE_BYTES as u64));
    let (mut upload, mut sample, mut length, mut last) = (Upload::default(), Vec::new(), 0, 0);
    let mut chunk = vec![0; SAMPLE_BYTES];
    loop {
        let bytes = match tokio::time::timeout(patience, stream.read(&mut chunk)).await {
            Ok(Ok(0)) => break,
            Ok(Ok(count)) => &chunk[..count],
            Ok(Err(_)) => return Err(Refusal::malformed("the connection broke")),
            Err(_) => {
                return Err(Refusal::malformed("the sender fell silent; a deck ends by closing, as `nc -N` does"));
            }
        };
        (length, last) = (length + bytes.len() as u64, bytes[bytes.len() - 1]);
        if Size::new(length) > largest {
            return Err(Refusal::malformed(format!("the deck is larger than {largest}")));
        }
        sample.extend(bytes.iter().take(SAMPLE_BYTES - sample.len()));
        upload = upload.add(handle, bytes).await?;
    }
    let ends_whole = length.is_multiple_of(CARD_BYTES) || matches!(last, b'\n' | 0x1A);
    match () {
        () if length == 0 => Ok(None),
        () if is_http(&sample) => Err(Refusal::malformed("it sent an HTTP request, not a deck")),
        () if !reader::is_text(&sample) => Err(Refusal::malformed("what it sent is not text")),
        () if reader::is_card_images(&sample) && !ends_whole => Err(Refusal::malformed("the deck ends in mid-card")),
        () => Ok(Some(upload)),
    }
}

/// Any web page can make a browser post a deck to this port. Its first line gives it away, however long that is.
fn is_http(sample: &[u8]) -> bool {
    let method = sample.iter().take_while(|byte| byte.is_ascii_uppercase()).count();
    let first_line = sample.split(|&byte| byte == b'\n').next().unwrap_or_default();
    let is_request = first_line.len() == SAMPLE_BYTES || first_line.windows(8).any(|word| word == b" HTTP/1.");
    method > 0 && sample[method..].starts_with(b" /") && is_request
}
