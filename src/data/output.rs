//! A host's file that a command makes. It appears whole or not at all, and replaces another only if told to.

use std::fs::{File, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::failure::Failure;

pub enum Output {
    /// Standard output, a pipe or a device.
    Stream(File),
    File {
        unfinished: NamedTempFile,
        path: PathBuf,
        replace: bool,
    },
}

impl Output {
    /// `-` is standard output.
    pub fn create(path: &Path, replace: bool) -> Result<Self, Failure> {
        let failure = Failure::on("write", path);
        if path == Path::new("-") {
            return Ok(Self::Stream(io::stdout().as_fd().try_clone_to_owned()?.into()));
        }
        match path.metadata() {
            Ok(metadata) if !metadata.is_file() => {
                return File::options().write(true).open(path).map(Self::Stream).map_err(failure);
            }
            Ok(_) if !replace => return Err(exists(path)),
            _ => {}
        }
        let path = path.canonicalize().unwrap_or_else(|_| path.to_owned());
        let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        let unfinished =
            tempfile::Builder::new().permissions(Permissions::from_mode(0o666)).tempfile_in(folder).map_err(failure)?;
        Ok(Self::File { unfinished, path, replace })
    }

    pub fn file(&self) -> &File {
        match self {
            Self::Stream(file) => file,
            Self::File { unfinished, .. } => unfinished.as_file(),
        }
    }

    pub fn finish(self) -> Result<(), Failure> {
        let Self::File { unfinished, path, replace } = self else { return Ok(()) };
        unfinished.as_file().sync_data().map_err(Failure::on("write", &path))?;
        match if replace { unfinished.persist(&path) } else { unfinished.persist_noclobber(&path) } {
            Ok(_) => Ok(()),
            Err(failed) if failed.error.kind() == ErrorKind::AlreadyExists => Err(exists(&path)),
            Err(failed) => Err(Failure::on("write", &path)(failed.error)),
        }
    }
}

fn exists(path: &Path) -> Failure {
    Failure::new(format!("{} already exists", path.display())).help("choose another name, or add --replace")
}
