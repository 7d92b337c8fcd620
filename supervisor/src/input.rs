//! Reads the files that a user names, and makes jobs of them.

use std::io::Read;
use std::path::{Path, PathBuf};

use deckhand_cards::{Card, Diagnostic, printable};
use deckhand_compiler::holds_program_unit;
use deckhand_devices::reader::{self, MAX_FILE_BYTES};
use deckhand_jcl::{Job, Recognised, recognise};
use deckhand_machines::{Machine, System};

use crate::Clock;

/// Of the files in a folder that are left out.
const MOST_NAMED: usize = 10;

/// A file of cards, as it was saved.
pub struct SavedFile {
    pub name: String,
    pub bytes: Vec<u8>,
}

/// The cards of one file.
pub struct Input {
    pub name: String,
    pub cards: Vec<Card>,
    /// What the reader made of an unusual file.
    notes: Vec<Diagnostic>,
}

/// A job, and why it goes to its machine.
pub struct Batch {
    pub(crate) job: Job,
    pub(crate) reason: String,
}

/// A file of which no job can be made.
pub struct Unfit {
    /// Safe to show on a terminal.
    pub name: String,
    pub error: Diagnostic,
}

/// Reads a file, or `-` for standard input, or the FORTRAN source in a folder.
pub fn read_saved(path: &Path) -> Result<Vec<SavedFile>, Diagnostic> {
    if path == Path::new("-") {
        return Ok(vec![SavedFile::read_from("standard input", std::io::stdin())?]);
    }
    if !path.is_dir() {
        return Ok(vec![SavedFile::read(path)?]);
    }
    let entries = std::fs::read_dir(path).map_err(|error| unreadable(&path.to_string_lossy(), &error))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    paths.sort();
    // Data, documents and text for INCLUDE lie there too. Only source has an END card.
    let is_source = |file: &SavedFile| file.input().is_ok_and(|input| holds_program_unit(&input.cards));
    let (mut sources, mut left) = (Vec::new(), Vec::new());
    for path in &paths {
        match SavedFile::read(path).ok().filter(is_source) {
            Some(source) => sources.push(source),
            None => left.push(last_part(&path.to_string_lossy())),
        }
    }
    if sources.is_empty() {
        let message = format!("the folder {} holds no FORTRAN source", path.display());
        return Err(Diagnostic::error(message).help("name the files themselves; folders inside it are not searched"));
    }
    let named = left[..left.len().min(MOST_NAMED)].join(", ") + if left.len() > MOST_NAMED { ", ..." } else { "" };
    let rest = if left.is_empty() { String::new() } else { format!(", and {} are not: {named}", left.len()) };
    tracing::info!("{}", printable(&format!("{}: {} files are taken as source{rest}", path.display(), sources.len())));
    Ok(sources)
}

/// As [`read_saved`], down to the cards. What is worth noting is logged.
pub fn read_input(path: &Path) -> Result<Vec<Input>, Diagnostic> {
    read_saved(path)?.iter().map(|file| file.input().map(Input::noted)).collect()
}

impl SavedFile {
    pub(crate) fn read(path: &Path) -> Result<Self, Diagnostic> {
        let name = path.to_string_lossy();
        Self::read_from(&name, std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?)
    }

    /// Takes just enough of a file that is too large for [`SavedFile::input`] to refuse it.
    pub fn read_from(name: &str, source: impl Read) -> Result<Self, Diagnostic> {
        let mut bytes = Vec::new();
        source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
        Ok(Self { name: name.to_owned(), bytes })
    }

    pub fn input(&self) -> Result<Input, Diagnostic> {
        let deck = reader::read(&self.name, &self.bytes)?;
        Ok(Input { name: self.name.clone(), cards: deck.cards, notes: deck.notes })
    }
}

impl Input {
    /// Logs the reader's notes.
    #[must_use]
    pub fn noted(self) -> Self {
        self.notes.iter().for_each(crate::job::log);
        self
    }

    pub fn is_bare_source(&self) -> bool {
        matches!(recognise(&self.cards), Recognised::Source { .. })
    }
}

impl Unfit {
    pub fn new(file: &str, error: Diagnostic) -> Self {
        Self { name: printable(&last_part(file)).into_owned(), error }
    }
}

fn last_part(file: &str) -> String {
    Path::new(file).file_name().unwrap_or_default().to_string_lossy().into_owned()
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {name}: {}", crate::files::in_words(error)))
        .help("check the file's name and permissions")
}

impl Batch {
    pub fn name(&self) -> &str {
        &self.job.name
    }

    pub fn machine(&self) -> &'static str {
        self.job.system.machine().name()
    }

    pub fn obeys_carriage_control(&self) -> bool {
        self.job.system.obeys_carriage_control()
    }

    /// The jobs of each deck in turn, and then one of all the bare source. A deck that cannot be run gives an error.
    pub fn all(inputs: Vec<Input>, machine: Option<&'static dyn Machine>, clock: Clock) -> Vec<Result<Batch, Unfit>> {
        let mut batches = Vec::new();
        let mut sources: Vec<Input> = Vec::new();
        let mut first_mark = None;
        let mut inputs = inputs.into_iter().peekable();
        while let Some(mut input) = inputs.next() {
            match recognise(&input.cards) {
                Recognised::Deck { language, system, reason } => match check_machine(system, machine, &input) {
                    Ok(()) => {
                        while let Some(piece) = inputs.next_if(|next| (language.goes_on_in)(&input.cards, &next.cards))
                        {
                            tracing::info!("{} is taken to continue the deck before it", printable(&piece.name));
                            input.cards.extend(piece.cards);
                        }
                        let jobs = deckhand_jcl::jobs(language, &input.cards, &clock.for_job_control());
                        batches.extend(jobs.into_iter().map(|job| Ok(Batch { job, reason: reason.clone() })));
                    }
                    Err(error) => batches.push(Err(Unfit::new(&input.name, error))),
                },
                Recognised::Unsupported(error) => batches.push(Err(Unfit::new(&input.name, error))),
                Recognised::Source { mark } => {
                    first_mark = first_mark.or(mark);
                    sources.push(input);
                }
            }
        }
        if let Some(first) = sources.first() {
            let marked =
                first_mark.and_then(|(name, reason)| Some((deckhand_machines::find(name)?.bare_system(), reason)));
            let chosen = machine.map(|machine| (machine.bare_system(), "--machine says so".to_owned()));
            let unmarked = || (System::default(), "the source bears no machine's mark".to_owned());
            let (system, reason) = chosen.or(marked).unwrap_or_else(unmarked);
            let name = last_part(&first.name);
            let job = Job::bare(&name, system, sources.into_iter().flat_map(|source| source.cards).collect());
            batches.push(Ok(Batch { job, reason }));
        }
        batches
    }
}

fn check_machine(system: System, wanted: Option<&'static dyn Machine>, input: &Input) -> Result<(), Diagnostic> {
    let own = system.machine().name();
    match wanted.map(Machine::name) {
        Some(wanted) if wanted != own => Err(Diagnostic::error(format!(
            "the control cards of {} are for {own}, so it cannot run on {wanted}",
            input.name
        ))
        .help("leave out --machine, or put the FORTRAN source in a file of its own")),
        _ => Ok(()),
    }
}
