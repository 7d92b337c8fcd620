//! RUN, written or implied, and its options.

use deckhand_cards::nonstop::{FileName, number_after, split_list, squeeze};
use deckhand_cards::{Card, Diagnostic};

use super::commands::{first_word, refused_program};
use super::cursor::{Inline, Tacl, Then};
use super::{Input, Naming, Request, Startup};
use crate::Step;

const SYSTEM_SUBVOLUME: &str = "$SYSTEM.SYSTEM.";
/// They share out a real machine.
const IGNORED: [&str; 11] = [
    "PRI",
    "MEM",
    "INSPECT",
    "SWAP",
    "EXTSWAP",
    "HIGHPIN",
    "DEFMODE",
    "PFS",
    "JOBID",
    "GUARANTEEDSWAPSPACE",
    "MAXMAINSTACKSIZE",
];

pub struct Options {
    pub startup: Startup,
    pub waits: bool,
    /// OUT has no name after it.
    pub drops_output: bool,
}

impl Tacl {
    /// program [/ options /] [text]
    pub fn run(&mut self, card: &Card, command: &str, is_explicit: bool) -> Result<(), Diagnostic> {
        let (program, rest) = first_word(command);
        // After the word RUN, a plain name is one of the user's own files.
        let tool = program.strip_prefix(SYSTEM_SUBVOLUME).unwrap_or(if is_explicit { "" } else { &program });
        if let Some(what) = refused_program(tool) {
            let error = Diagnostic::error(format!("{tool}, which is {what}, is not supported"));
            return Err(error.help("a deck can use FORTRAN, BIND, EDIT, FUP and its own FORTRAN programs"));
        }
        let options = self.options(rest)?;
        let step = Step { name: program.rsplit('.').next().unwrap_or_default().to_owned(), place: Some(card.whole()) };
        if options.startup.input == Input::InLine {
            self.end_input(false);
        }
        if ["FORTRAN", "EDIT", "FUP", "BIND"].contains(&tool) {
            return self.start_tool(step, card, options);
        }
        let program = self.disk_file(&program).map_err(|error| match is_explicit {
            true => error,
            false => {
                Diagnostic::error(format!("`{program}` is neither a command that is supported nor a program's name"))
                    .help("a line for a program needs an INLPREFIX command before it, and then that prefix and a blank")
            }
        })?;
        if options.startup.input == Input::InLine {
            self.inline = Some(Inline::Program);
        }
        let (names, assigns, params) = (self.names.clone(), self.assigns.clone(), self.params.clone());
        let startup = Box::new(Startup { names, assigns, params, ..options.startup });
        let then = Then::Run(step.clone(), program.clone(), is_explicit);
        self.ask(Request::Run { step, program, startup, waits: options.waits }, then);
        Ok(())
    }

    fn options(&self, text: &str) -> Result<Options, Diagnostic> {
        let (list, text) = match text.strip_prefix('/') {
            Some(rest) => rest.split_once('/').ok_or_else(|| Diagnostic::error("the options have no closing `/`"))?,
            None => ("", text),
        };
        let startup = Startup { text: text.trim().to_owned(), ..Startup::default() };
        let mut options = Options { startup, waits: true, drops_output: false };
        for item in split_list(list).into_iter().filter(|item| !item.is_empty()) {
            let ((word, value), startup) = (first_word(item), &mut options.startup);
            match (word.as_str(), value) {
                ("IN" | "INLINE", _) if startup.input != Input::Terminal => {
                    return Err(Diagnostic::error("a process has one input: IN or INLINE").help("leave one out"));
                }
                ("IN" | "TERM", "") => {}
                ("IN", name) => startup.input = Input::File(self.file(name)?),
                ("INLINE", "") => (startup.input, options.waits) = (Input::InLine, false),
                ("OUT", "") => options.drops_output = true,
                ("OUT", name) => startup.output = Some(self.file(name)?),
                ("TERM", name) => startup.terminal = Some(self.file(name)?).filter(|name| *name != FileName::Terminal),
                ("NAME", "") => startup.name = Naming::Any,
                ("NAME", name) => startup.name = Naming::Given(self.process_name(name)?),
                ("NOWAIT", "") => options.waits = false,
                ("CPU", _) if let Some(number) = number_after(&squeeze(item), "CPU", 0..=15) => {
                    startup.processor = number
                }
                (word, _) if IGNORED.contains(&word) => {}
                _ => {
                    let error = Diagnostic::error(format!("the run option `{item}` is not supported"));
                    return Err(error.help("the options are IN, OUT, TERM, NAME, NOWAIT, INLINE and CPU 0 to 15"));
                }
            }
        }
        Ok(options)
    }
}
