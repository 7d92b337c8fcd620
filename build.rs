//! Lists the example decks, so that the web page offers each without a table to keep.

use std::path::Path;
use std::{env, fs, io};

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-changed=examples");
    // Relocating the binary's tables would take a fifth of the time of a small job, or of a `submit`.
    println!("cargo::rustc-link-arg-bins=-no-pie");
    let mut names = Vec::new();
    for entry in fs::read_dir("examples")? {
        let entry = entry?;
        let name = entry.file_name().to_string_lossy().into_owned();
        if entry.file_type()?.is_file() && !name.ends_with(".md") {
            names.push(name);
        }
    }
    names.sort();
    let row =
        |name| format!("({name:?}, include_bytes!(concat!(env!(\"CARGO_MANIFEST_DIR\"), \"/examples/\", {name:?}))),");
    let table = format!("&[{}]", names.iter().map(row).collect::<String>());
    fs::write(Path::new(&env::var_os("OUT_DIR").unwrap_or_default()).join("examples.rs"), table)
}
