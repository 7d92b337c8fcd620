//! The machine code that the jobs of one study share. The first to come makes it, while the others wait.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use deckhand_abi::Image;
use deckhand_cards::Card;
use deckhand_compiler::Executable;

/// A card's file by its index, line and text, and the first and last column.
type StoredPlace = (usize, u32, String, u32, u32);

/// It is only a cache: whatever goes wrong with it, the job compiles for itself.
#[derive(Default)]
pub enum SharedCode {
    #[default]
    None,
    Made(Box<Executable>),
    /// This job is to make it, and holds the lock.
    Wanted(PathBuf, File),
}

impl SharedCode {
    pub fn find(path: &Path) -> Self {
        let open = || {
            let lock = File::create(path.with_extension("lock"))?;
            lock.lock().map(|()| lock)
        };
        let Ok(lock) = open() else { return Self::None };
        if !path.exists() {
            return Self::Wanted(path.to_owned(), lock);
        }
        drop(lock);
        read(path).map_or(Self::None, |executable| Self::Made(executable.into()))
    }

    pub fn offer(self, executable: &Executable) {
        if let Self::Wanted(path, _lock) = self {
            let _ = write(&path, executable);
        }
    }
}

fn read(path: &Path) -> Option<Executable> {
    let (mut image, files, places): (Image, Vec<String>, Vec<StoredPlace>) =
        postcard::from_bytes(&std::fs::read(path).ok()?).ok()?;
    image.machine = image.system.machine();
    let files: Vec<Arc<str>> = files.into_iter().map(Arc::from).collect();
    let place = |(file, line, text, first, last): StoredPlace| {
        Some(Card::new(files.get(file)?.clone(), line, &text).place(first, last))
    };
    Some(Executable { image, places: places.into_iter().map(place).collect::<Option<_>>()? })
}

fn write(path: &Path, executable: &Executable) -> io::Result<()> {
    let (mut files, mut places) = (Vec::<&str>::new(), Vec::<StoredPlace>::new());
    for place in &executable.places {
        if files.last() != Some(&place.card.file()) {
            files.push(place.card.file());
        }
        places.push((files.len() - 1, place.card.line(), place.card.text().to_owned(), place.first, place.last));
    }
    deckhand_spool::write_whole(path, &postcard::to_vec(&(&executable.image, files, places)).map_err(io::Error::other)?)
}
