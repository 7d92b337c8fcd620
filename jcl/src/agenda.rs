//! The actions that a cursor has settled on, each with what its outcome will mean.

use std::collections::VecDeque;

use crate::Action;

/// The default `Then` means that the outcome is of no interest.
#[derive(Default)]
pub(crate) struct Agenda<Then> {
    queue: VecDeque<(Action, Then)>,
    awaited: Then,
}

impl<Then: Default> Agenda<Then> {
    pub fn act(&mut self, action: Action) {
        self.ask(action, Then::default());
    }

    pub fn ask(&mut self, action: Action, then: Then) {
        self.queue.push_back((action, then));
    }

    /// Before all that is waiting.
    pub fn ask_first(&mut self, action: Action, then: Then) {
        self.queue.push_front((action, then));
    }

    pub fn clear(&mut self) {
        self.queue.clear();
    }

    pub fn take_action(&mut self) -> Option<Action> {
        let action;
        (action, self.awaited) = self.queue.pop_front()?;
        Some(action)
    }

    /// What the outcome of the last action means.
    pub fn take_awaited(&mut self) -> Then {
        std::mem::take(&mut self.awaited)
    }
}
