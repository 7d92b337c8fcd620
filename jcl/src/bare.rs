//! Source with no control cards, as a job: compile, link, and run on standard input.

use std::collections::VecDeque;

use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::System;

use crate::{Action, CompileOptions, Cursor, Data, Job, LinkOptions, Outcome, RunOptions, Step};

impl Job {
    /// `cards` may come from several files, which then make one program.
    pub fn bare(name: &str, system: System, cards: Vec<Card>) -> Job {
        let unframed = crate::recognise::UNFRAMERS.iter().find_map(|unframe| unframe(name, system, &cards));
        unframed.unwrap_or_else(|| Job::new(name, system, Bare::new(cards, CompileOptions::default())))
    }
}

/// The actions that are still to come.
pub(crate) struct Bare(VecDeque<Action>);

impl Bare {
    pub fn new(cards: Vec<Card>, options: CompileOptions) -> Self {
        let step = |name: &str| Step { name: name.into(), place: None };
        let actions = [
            Action::Compile {
                step: step("compile"),
                module: "MAIN".into(),
                cards,
                options: CompileOptions { link: true, ..options },
                complete: false,
            },
            Action::Link {
                step: step("link"),
                cards: Vec::new(),
                options: LinkOptions { search_library: true, ..LinkOptions::default() },
            },
            Action::Start { step: step("run"), phase: None, data: Data::StandardInput, options: RunOptions::default() },
            Action::Wait,
        ];
        Self(actions.into())
    }

    /// Logs the remark first.
    pub fn after(mut self, remark: Option<Diagnostic>) -> Self {
        remark.into_iter().for_each(|remark| self.0.push_front(Action::Log(remark)));
        self
    }
}

impl Cursor for Bare {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        match last {
            Outcome::Ended { failed: false, .. }
            | Outcome::Attached(_)
            | Outcome::Cards(_)
            | Outcome::Chained { .. }
            | Outcome::Local(_)
            | Outcome::Account(_) => {}
            Outcome::Ended { failed: true, .. } | Outcome::Aborted | Outcome::Refused(_) => {
                self.0 = [Action::Fail].into()
            }
            Outcome::NoSuchPhase => {
                let error = Diagnostic::error("there is no program to run").help("add the file with the main program");
                self.0 = [Action::Log(error), Action::Fail].into();
            }
        }
        self.0.pop_front()
    }
}
