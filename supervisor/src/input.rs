//! Reads the files that a user names, and makes jobs of them.

use std::io::Read;
use std::path::{Path, PathBuf};

use deckhand_cards::{Card, Diagnostic, printable};
use deckhand_devices::reader::{self, MAX_FILE_BYTES};
use deckhand_jcl::{Job, Recognised, recognise};
use deckhand_machines::{Machine, System};

use crate::Options;

/// The cards of one file.
pub struct Input {
    pub name: String,
    pub cards: Vec<Card>,
}

/// A job, and why it goes to its machine.
pub struct Batch {
    pub(crate) job: Job,
    pub(crate) reason: String,
}

/// Reads a file, or `-` for standard input, or the FORTRAN source in a folder. What is worth noting is logged.
pub fn read_input(path: &Path) -> Result<Vec<Input>, Diagnostic> {
    if path == Path::new("-") {
        return Ok(vec![read_cards("standard input", std::io::stdin())?]);
    }
    if !path.is_dir() {
        return Ok(vec![read_file(path)?]);
    }
    let entries = std::fs::read_dir(path).map_err(|error| unreadable(&path.to_string_lossy(), &error))?;
    let mut paths: Vec<PathBuf> = entries.flatten().map(|entry| entry.path()).filter(|path| path.is_file()).collect();
    paths.sort();
    // Data, documents and text for INCLUDE lie there too. Only source has an END card.
    let sources = paths.iter().filter_map(|path| read_file(path).ok());
    let sources: Vec<Input> = sources.filter(|input| deckhand_compiler::holds_program_unit(&input.cards)).collect();
    if sources.is_empty() {
        let message = format!("the folder {} holds no FORTRAN source", path.display());
        return Err(Diagnostic::error(message).help("name the files themselves; folders inside it are not searched"));
    }
    let (folder, taken, left) = (path.to_string_lossy(), sources.len(), paths.len() - sources.len());
    tracing::info!("{}: {taken} files are taken as source, and {left} are not", printable(&folder));
    Ok(sources)
}

pub(crate) fn read_file(path: &Path) -> Result<Input, Diagnostic> {
    let name = path.to_string_lossy();
    read_cards(&name, std::fs::File::open(path).map_err(|error| unreadable(&name, &error))?)
}

fn read_cards(name: &str, source: impl Read) -> Result<Input, Diagnostic> {
    let mut bytes = Vec::new();
    source.take(MAX_FILE_BYTES as u64 + 1).read_to_end(&mut bytes).map_err(|error| unreadable(name, &error))?;
    let deck = reader::read(name, &bytes)?;
    deck.notes.iter().for_each(crate::job::log);
    Ok(Input { name: name.to_owned(), cards: deck.cards })
}

fn unreadable(name: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot read {name}: {}", crate::files::in_words(error)))
        .help("check the file's name and permissions")
}

impl Batch {
    /// The jobs of each deck in turn, and then one of all the bare source. A deck that cannot be run gives an error.
    pub fn all(inputs: Vec<Input>, options: &Options) -> Vec<Result<Batch, Diagnostic>> {
        let mut batches = Vec::new();
        let mut sources: Vec<Input> = Vec::new();
        let mut first_mark = None;
        for input in inputs {
            match recognise(&input.cards) {
                Recognised::Deck { language, system, reason } => match check_machine(system, options.machine, &input) {
                    Ok(()) => {
                        let jobs = deckhand_jcl::jobs(language, &input.cards, &options.clock.for_job_control());
                        batches.extend(jobs.into_iter().map(|job| Ok(Batch { job, reason: reason.clone() })));
                    }
                    Err(error) => batches.push(Err(error)),
                },
                Recognised::Unsupported(error) => batches.push(Err(error)),
                Recognised::Source { mark } => {
                    first_mark = first_mark.or(mark);
                    sources.push(input);
                }
            }
        }
        if let Some(first) = sources.first() {
            let marked =
                first_mark.and_then(|(name, reason)| Some((deckhand_machines::find(name)?.bare_system(), reason)));
            let chosen = options.machine.map(|machine| (machine.bare_system(), "--machine says so".to_owned()));
            let unmarked = || (System::default(), "the source bears no machine's mark".to_owned());
            let (system, reason) = chosen.or(marked).unwrap_or_else(unmarked);
            let name = Path::new(&first.name).file_name().unwrap_or_default().to_string_lossy().into_owned();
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
