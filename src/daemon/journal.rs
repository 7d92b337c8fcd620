//! The console's log: its latest lines are kept for the console, and all go to standard error.

use std::collections::VecDeque;
use std::io;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::time::Duration;

use deckhand_spool::queue::{JobId, Moment};

use crate::api::Message;

const KEPT_MESSAGES: usize = 500;

/// If standard error is a pipe that no one reads, lines beyond these are dropped rather than hold up the queue.
const UNWRITTEN_MESSAGES: usize = 10_000;
const LAST_WORDS: Duration = Duration::from_secs(1);

pub struct Journal {
    pub messages: VecDeque<Message>,
    writer: SyncSender<Message>,
    /// Closes when the writer has ended.
    written: Receiver<()>,
}

impl Journal {
    pub fn new() -> io::Result<Self> {
        let (writer, lines) = mpsc::sync_channel::<Message>(UNWRITTEN_MESSAGES);
        let (alive, written) = mpsc::channel();
        std::thread::Builder::new().name("journal".into()).spawn(move || {
            lines.into_iter().for_each(|message| tracing::info!("{message}"));
            drop(alive);
        })?;
        Ok(Self { messages: VecDeque::new(), writer, written })
    }

    pub fn add(&mut self, job: Option<JobId>, text: String) {
        let message = Message { time: Moment::now(), job, text };
        let _ = self.writer.try_send(message.clone());
        if self.messages.len() == KEPT_MESSAGES {
            self.messages.pop_front();
        }
        self.messages.push_back(message);
    }

    pub fn close(self) {
        drop(self.writer);
        let _ = self.written.recv_timeout(LAST_WORDS);
    }
}
