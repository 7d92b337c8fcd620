//! Keeps the log short: only the first few reports on a topic are shown, and the rest are counted.

use std::mem::{Discriminant, discriminant};

use deckhand_machines::{Fault, Operator};

use crate::error::{Kind, Problem};

/// What makes two reports alike.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    Error(Kind),
    /// An error that the program caught.
    Caught(Kind),
    Fault(Discriminant<Fault>, Option<Operator>),
    Remark(Remark),
}

/// Things that the log says once.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Remark {
    SkippedLoop,
    MissingCharacter,
    RewoundReader,
    NoErrorOptions,
    UserExit,
    NoSuchSwitch,
    EmptyWorkFile,
    TrailingBlanks,
}

#[derive(Default)]
pub struct Log {
    tallies: Vec<Tally>,
}

struct Tally {
    topic: Topic,
    count: u64,
    first_message: String,
}

impl Topic {
    pub fn of_fault(fault: Fault) -> Self {
        let operator = if let Fault::Argument { operation, .. } = fault { Some(operation.operator) } else { None };
        Topic::Fault(discriminant(&fault), operator)
    }

    fn most_shown(self) -> u64 {
        match self {
            Topic::Error(_) | Topic::Fault(..) => 3,
            Topic::Caught(_) | Topic::Remark(_) => 1,
        }
    }
}

impl Log {
    /// Counts a problem, and puts it into words only if it is to be shown.
    pub fn admit(&mut self, topic: Topic, describe: impl FnOnce() -> Problem) -> Option<Problem> {
        if let Some(tally) = self.tallies.iter_mut().find(|tally| tally.topic == topic) {
            tally.count += 1;
            return (tally.count <= topic.most_shown()).then(describe);
        }
        let problem = describe();
        self.tallies.push(Tally { topic, count: 1, first_message: problem.message.clone() });
        Some(problem)
    }

    /// A count for each topic of which some reports were held back.
    pub fn counts(&self) -> Vec<Problem> {
        let held_back =
            |tally: &&Tally| tally.count > tally.topic.most_shown() && !matches!(tally.topic, Topic::Remark(_));
        let count = |tally: &Tally| format!("the like of this happened {} times: {}", tally.count, tally.first_message);
        self.tallies.iter().filter(held_back).map(count).map(Problem::new).collect()
    }
}
