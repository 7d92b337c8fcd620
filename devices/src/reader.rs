//! The card reader: files as people save them, to cards.

mod binary;
mod form;
mod splitter;
mod text;

use std::io::{self, ErrorKind, Read};
use std::sync::Arc;

use deckhand_cards::{CARD_COLUMNS, Card, Diagnostic};

use form::{Form, Purpose};
use splitter::{LineTooLong, Splitter};

/// The largest file of source or job cards. A caller need read only one byte more to have a larger one refused.
pub const MAX_FILE_BYTES: usize = 256 << 20;

/// The most lines in such a file.
pub const MAX_LINES: u32 = 5_000_000;

/// The longest line of source, job cards or data.
pub const MAX_LINE_BYTES: usize = 1 << 20;

const CHUNK_BYTES: usize = 64 * 1024;

#[derive(Clone, Debug)]
pub struct Deck {
    pub cards: Vec<Card>,
    /// What the reader made of an unusual file, for the log.
    pub notes: Vec<Diagnostic>,
}

/// The cards of the file called `name`. At least one of them is not blank.
pub fn read(name: &str, bytes: &[u8]) -> Result<Deck, Diagnostic> {
    if let Some(kind) = binary::known_kind(bytes) {
        return Err(Diagnostic::error(format!("{name} is not text: it looks like {}", kind.name)).help(kind.way_out));
    }
    let form = Form::of(bytes, Purpose::Deck);
    if binary::is_binary(form, bytes) {
        return Err(Diagnostic::error(format!("{name} is a binary file, not text"))
            .help("give the FORTRAN source or job deck as plain text or as 80-byte card images"));
    }
    if bytes.len() > MAX_FILE_BYTES {
        return Err(too_large(format!("{name} is larger than {} MiB, the limit for a deck", MAX_FILE_BYTES >> 20)));
    }
    let deck = cards_of(name, form, bytes)?;
    if deck.cards.iter().all(Card::is_blank) {
        let state = if bytes.is_empty() { "is empty" } else { "is empty but for blanks or padding" };
        return Err(Diagnostic::error(format!("{name} {state}"))
            .help("check the file's name, and that it was saved or copied whole"));
    }
    Ok(deck)
}

fn cards_of(name: &str, form: Form, bytes: &[u8]) -> Result<Deck, Diagnostic> {
    let file: Arc<str> = name.into();
    let mut splitter = Splitter::new(form, bytes);
    splitter.close();
    let mut cards = Vec::new();
    let mut first_retyped = None;
    let too_long = |error: LineTooLong| Diagnostic::error(format!("{name}: {error}")).help("put each card on a line");
    let mut notes = Vec::new();
    loop {
        let Some(line) = splitter.next_line().map_err(too_long)? else {
            let Some(line) = splitter.unread_text().filter(|_| splitter.pass_lone_mark()) else { break };
            let message = format!("{name} has a line with only Ctrl-Z, line {line}, which is read as a blank card");
            notes.extend(notes.is_empty().then(|| Diagnostic::note(message)));
            continue;
        };
        if line.number > u64::from(MAX_LINES) {
            return Err(too_large(format!("{name} has more than {MAX_LINES} lines, the limit for a deck")));
        }
        let card = Card::new(file.clone(), line.number as u32, &line.text);
        first_retyped = first_retyped.or_else(|| line.retyped.map(|column| card.place(column, column)));
        cards.push(card);
    }
    if let Some(images) = unblocked(&cards) {
        cards = images;
        notes.push(Diagnostic::note(format!("{name} is read as a block of 80-column card images on each line")));
    }
    notes.extend(form.description().map(|form| Diagnostic::note(format!("{name} is read as {form}"))));
    notes.extend(first_retyped.map(|place| {
        Diagnostic::note("typeset quotes, dashes and spaces are read as plain ones, here and further on").at(place)
    }));
    notes.extend(splitter.unread_text().map(|line| {
        Diagnostic::warning(format!("{name} has an end-of-file mark on line {line}, and the text after it is not read"))
            .help("if that text belongs to the deck, remove the Ctrl-Z or the NUL bytes before it")
    }));
    Ok(Deck { cards, notes })
}

/// The cards, if each line is a tape's block of them: all as long as the first, but for a shorter last one.
fn unblocked(lines: &[Card]) -> Option<Vec<Card>> {
    let columns = |line: &Card| line.text().chars().count();
    let ([first, ..], [full @ .., last]) = (lines, lines) else { return None };
    let block = columns(first);
    let is_blocked = block > 2 * CARD_COLUMNS
        && [block, columns(last)].iter().all(|length| length.is_multiple_of(CARD_COLUMNS))
        && full.iter().all(|line| columns(line) == block);
    let images = |line: &Card| -> Vec<Card> {
        let characters: Vec<char> = line.text().chars().collect();
        characters.chunks(CARD_COLUMNS).map(|image| line.with_text(&String::from_iter(image))).collect()
    };
    is_blocked.then(|| lines.iter().flat_map(images).collect())
}

fn too_large(message: String) -> Diagnostic {
    Diagnostic::error(message).help("divide it into several files, and give bulk data on standard input")
}

/// A program's data, decoded as a deck is, from a source of any length.
pub struct DataReader<R> {
    source: R,
    chunk: Vec<u8>,
    /// `None` until the first line has shown the data's form.
    splitter: Option<Splitter>,
}

impl<R: Read> DataReader<R> {
    /// Reads nothing yet.
    pub fn new(source: R) -> Self {
        Self { source, chunk: vec![0; CHUNK_BYTES], splitter: None }
    }

    /// The lines that are ready, waiting for one if there is none. Empty at the end.
    pub fn next_batch(&mut self) -> io::Result<Vec<String>> {
        let splitter = match &mut self.splitter {
            Some(splitter) => splitter,
            unset => unset.insert(begin(&mut self.source, &mut self.chunk)?),
        };
        let mut batch = Vec::new();
        loop {
            match splitter.next_line() {
                Ok(Some(line)) => batch.push(line.text),
                // An error stays, so the next call meets it again.
                Ok(None) | Err(_) if !batch.is_empty() => return Ok(batch),
                Ok(None) if splitter.is_closed() => return Ok(batch),
                Ok(None) => match receive(&mut self.source, &mut self.chunk)? {
                    [] => splitter.close(),
                    bytes => splitter.feed(bytes),
                },
                Err(error) => return Err(io::Error::new(ErrorKind::InvalidData, error.to_string())),
            }
        }
    }
}

/// What the data is, in a few words, unless it is lines of UTF-8 or Latin-1.
pub fn unusual_form(mut source: impl Read) -> io::Result<Option<&'static str>> {
    let (sample, ended) = sample(&mut source, &mut vec![0; CHUNK_BYTES])?;
    Ok(Form::of(&sample, Purpose::Data { ended }).description().filter(|_| !sample.is_empty() && is_text(&sample)))
}

/// Whether data that begins with these bytes is text in any of the forms that are read.
pub fn is_text(start: &[u8]) -> bool {
    binary::known_kind(start).is_none() && !binary::is_binary(Form::of(start, Purpose::Data { ended: false }), start)
}

/// Whether a deck that begins with these bytes is records of 80 columns, with no line ends.
pub fn is_card_images(start: &[u8]) -> bool {
    Form::of(start, Purpose::Deck).card_images
}

/// Reads as far as the first line end, which is as far as a person at a terminal can be made to type. Says whether
/// that is all there is.
fn sample(source: &mut impl Read, chunk: &mut [u8]) -> io::Result<(Vec<u8>, bool)> {
    let mut sample = Vec::new();
    loop {
        let bytes = receive(source, chunk)?;
        sample.extend_from_slice(bytes);
        if bytes.is_empty() || form::is_enough(&sample, bytes) {
            return Ok((sample, bytes.is_empty()));
        }
    }
}

fn begin(source: &mut impl Read, chunk: &mut [u8]) -> io::Result<Splitter> {
    let (sample, ended) = sample(source, chunk)?;
    if let Some(kind) = binary::known_kind(&sample) {
        let message = format!("the data is not text: it looks like {}; {}", kind.name, kind.way_out);
        return Err(io::Error::new(ErrorKind::InvalidData, message));
    }
    let mut splitter = Splitter::new(Form::of(&sample, Purpose::Data { ended }), &sample);
    if ended {
        splitter.close();
    }
    Ok(splitter)
}

fn receive<'a>(source: &mut impl Read, chunk: &'a mut [u8]) -> io::Result<&'a [u8]> {
    loop {
        match source.read(chunk) {
            Err(error) if error.kind() == ErrorKind::Interrupted => {}
            count => return Ok(&chunk[..count?]),
        }
    }
}
