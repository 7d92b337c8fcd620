//! `deckhand console`: the operator's screen. Its spool browser is also the pager of `deckhand spool`.
//!
//! One thread reads keys and one waits for the daemon's news. The screen is drawn only when either has something.

mod browser;
mod desk;
mod draw;
mod prompt;
mod view;

use std::io::{self, IsTerminal};
use std::sync::mpsc::{self, Sender};

use browser::Browser;
use deckhand_spool::queue::{JobId, Listing};
use desk::Desk;
use ratatui::DefaultTerminal;
use ratatui::crossterm::event::{self, KeyCode, KeyEvent, KeyModifiers};
use view::View;

use crate::Status;
use crate::client::Client;
use crate::failure::Failure;

enum Event {
    Key(KeyEvent),
    Resized,
    News(View),
    /// The terminal is gone.
    Closed,
}

/// What a key leads to, beyond the screen that took it.
enum Effect {
    Stay,
    Browse(JobId, Listing),
    Leave,
}

pub fn console() -> Result<Status, Failure> {
    if !io::stdout().is_terminal() {
        return Err(Failure::new("the console needs a terminal")
            .help("from a script, use `deckhand jobs`, `deckhand requests` and `deckhand reply`"));
    }
    let client = Client::new();
    show(&client, Some(Desk::new(client.clone())), None).map(|()| Status::Well)
}

pub fn page(client: &Client, job: JobId, listing: Listing) -> Result<(), Failure> {
    show(client, None, Some(Browser::new(&client.home, job, listing)))
}

fn show(client: &Client, desk: Option<Desk>, browser: Option<Browser>) -> Result<(), Failure> {
    let mut terminal = ratatui::try_init()?;
    let shown = converse(&mut terminal, client, desk, browser);
    let _ = ratatui::try_restore();
    Ok(shown?)
}

fn converse(
    terminal: &mut DefaultTerminal,
    client: &Client,
    mut desk: Option<Desk>,
    mut browser: Option<Browser>,
) -> io::Result<()> {
    let (sender, events) = mpsc::channel();
    let (news, watcher) = (sender.clone(), client.clone());
    std::thread::Builder::new().spawn(move || view::watch(&watcher, |view| news.send(Event::News(view)).is_ok()))?;
    std::thread::Builder::new().spawn(move || read_keys(&sender))?;
    let mut view = View::default();
    loop {
        terminal.draw(|frame| match (&mut browser, &mut desk) {
            (Some(browser), _) => browser.draw(frame, &view),
            (None, Some(desk)) => desk.draw(frame, &view),
            (None, None) => {}
        })?;
        match events.recv().unwrap_or(Event::Closed) {
            Event::Closed => return Ok(()),
            Event::Key(key) if key.modifiers == KeyModifiers::CONTROL && key.code == KeyCode::Char('c') => {
                return Ok(());
            }
            Event::Resized => {}
            Event::News(news) => {
                view = news;
                browser.iter_mut().for_each(Browser::refresh);
            }
            Event::Key(key) => {
                let effect = match (&mut browser, &mut desk) {
                    (Some(browser), _) => browser.press(key.code),
                    (None, desk) => desk.as_mut().map_or(Effect::Leave, |desk| desk.press(key.code, &view)),
                };
                match effect {
                    Effect::Stay => {}
                    Effect::Browse(job, listing) => browser = Some(Browser::new(&client.home, job, listing)),
                    Effect::Leave if browser.is_some() && desk.is_some() => browser = None,
                    Effect::Leave => return Ok(()),
                }
            }
        }
    }
}

fn read_keys(events: &Sender<Event>) -> Option<()> {
    loop {
        match event::read() {
            Ok(event::Event::Key(key)) if key.is_press() => events.send(Event::Key(key)).ok()?,
            Ok(event::Event::Resize(..)) => events.send(Event::Resized).ok()?,
            Ok(_) => {}
            Err(_) => return events.send(Event::Closed).ok(),
        }
    }
}
