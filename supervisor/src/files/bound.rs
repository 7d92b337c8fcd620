//! A host's file that the user has bound to a unit or a data set. Its bytes tell whether it is a tape.

use std::io;
use std::path::Path;

use deckhand_cards::printable;
use deckhand_devices::data_set::Shape;
use deckhand_devices::tape::{Choice, Container, Image, VolumeLabel, Which, is_dump, load_dump};
use deckhand_runtime::{FileKind, Intent, OpenError, OpenStatus, OpenedFile};

use super::{failure, not_opened, open_host_file};

/// The serial of a tape that is made by writing to a new file.
const NEW_SERIAL: &str = "SCRTCH";

/// `choice` is the data set to use if the file is a tape, and `is_labelled` is for a new one.
pub fn open_bound_file(
    path: &Path,
    status: OpenStatus,
    intent: Intent,
    mut choice: Choice,
    is_labelled: bool,
) -> Result<OpenedFile, OpenError> {
    let (path, selected) = split_selection(path);
    let mut opened =
        open_host_file(path, status, intent).map_err(|error| not_opened(&path.to_string_lossy(), &error))?;
    let name = opened.name.clone();
    let unreadable = |error: io::Error| failure(&format!("cannot use {name}"), &error);
    let container = match Container::of(&opened.file, Container::of_name(path)) {
        Some(container) => container,
        None if selected.is_some() => {
            return Err(unreadable(io::Error::other("it is not a tape image, so `#` selects nothing")));
        }
        None if intent != Intent::Write && is_dump(&opened.file) => return as_tape(opened).map_err(unreadable),
        None => return Ok(opened),
    };
    let image = || opened.file.try_clone().map(|file| Image::new(file, container)).map_err(unreadable);
    if image()?.size() == 0 && is_labelled && intent != Intent::Read {
        VolumeLabel { serial: NEW_SERIAL.to_owned(), owner: String::new() }
            .initialise(&mut image()?)
            .map_err(unreadable)?;
    }
    // The user's word outranks the name on a control card.
    if matches!(choice.which, Which::Name(_)) && choice.is_absent_from(&mut image()?) {
        choice.which = Which::Any;
    }
    choice.which = selected.map_or(choice.which, Which::parse);
    let volume = VolumeLabel::read(&mut image()?).ok().flatten();
    let volume = volume.map_or("with no labels".to_owned(), |label| format!("of volume {}", label.serial));
    tracing::info!("{} is a tape image ({container}) {volume}", printable(&name));
    (opened.kind, opened.traits.shape) = (FileKind::DataSet, Shape::Tape(container, choice.into()));
    Ok(opened)
}

/// `reel.aws#3` and `reel.aws#NAME` are data sets of `reel.aws`, unless a file has the whole name.
pub fn split_selection(path: &Path) -> (&Path, Option<&str>) {
    match path.to_str().and_then(|text| text.rsplit_once('#')) {
        Some((image, selection)) if !path.exists() && Path::new(image).is_file() => (Path::new(image), Some(selection)),
        _ => (path, None),
    }
}

fn as_tape(mut dump: OpenedFile) -> io::Result<OpenedFile> {
    let file = tempfile::tempfile()?;
    load_dump(&dump.file, &mut Image::new(file.try_clone()?, Container::Aws))?;
    tracing::info!("{} is read as blocks of variable records", printable(&dump.name));
    (dump.traits.shape, dump.traits.is_read_only) = (Shape::Tape(Container::Aws, Box::default()), true);
    Ok(OpenedFile { file, kind: FileKind::DataSet, ..dump })
}
