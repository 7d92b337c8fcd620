//! What a job can ask of a compiler or a loader that changes the meaning of its program.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct CompilerSwitches {
    /// Whether `+`, `-`, `*` and `/` round.
    pub rounds: [bool; 4],
    /// Debugging cards are obeyed.
    pub debugs: bool,
    /// The library checks more, tells who called it, and yields to the program's own functions.
    pub traces_back: bool,
    /// Variables are printed by name if the program fails.
    pub post_mortem: bool,
    /// What storage holds at first, if that is not zero.
    pub preset: Option<u64>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct LoaderSwitches {
    /// The job keeps files by name, and its own cards are one of them.
    pub has_local_files: bool,
    /// These take the places of the PROGRAM card's files. An empty name changes nothing.
    pub file_names: Vec<String>,
    /// The sum of the mode errors that are not to stop the program.
    pub ignored_modes: u8,
    /// How much of each dimension a post-mortem dump shows.
    pub dumped_subscripts: Vec<u64>,
}
