//! What an installation needs beside the binary: completions, manual pages and the font's licence.

use std::io::Write;
use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;

use crate::failure::Failure;
use crate::{CommandLine, Status};

const NAME: &str = "deckhand";

pub fn completions(shell: Shell) -> Result<Status, Failure> {
    crate::commands::print([String::from_utf8_lossy(&script(shell)).trim_end()])
}

/// Lays them out as under /usr/share.
pub fn shared_files(folder: &Path) -> Result<Status, Failure> {
    let files = [
        ("bash-completion/completions/deckhand", script(Shell::Bash)),
        ("zsh/vendor-completions/_deckhand", script(Shell::Zsh)),
        ("fish/vendor_completions.d/deckhand.fish", script(Shell::Fish)),
        ("doc/deckhand/font-licence", deckhand_devices::pdf::typeface_licence().into_bytes()),
    ];
    let write = || {
        for (name, bytes) in files {
            let path = folder.join(name);
            std::fs::create_dir_all(path.parent().unwrap_or(folder))?;
            std::fs::File::create(path)?.write_all(&bytes)?;
        }
        std::fs::create_dir_all(folder.join("man/man1"))?;
        clap_mangen::generate_to(CommandLine::command().name(NAME), folder.join("man/man1"))
    };
    write().map(|()| Status::Well).map_err(Failure::on("write in", folder))
}

fn script(shell: Shell) -> Vec<u8> {
    let (mut script, mut command) = (Vec::new(), CommandLine::command());
    command.build();
    clap_complete::generate(shell, &mut command, NAME, &mut script);
    script
}
