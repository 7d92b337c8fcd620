//! Statement labels: what each names, and jumps to them.

use std::collections::{HashMap, HashSet};

use super::Checker;
use super::constructs::Open;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{BlockId, VariableId};
use crate::syntax::{Action, Construct, Expression, Guess, Label, Statement, StatementKind};

#[derive(Default)]
pub struct Labels<'a> {
    defined: HashMap<u32, Definition<'a>>,
    /// Those that an ASSIGN names, in order, and the variables that it sets.
    pub assigned: Vec<u32>,
    pub assigned_variables: HashSet<&'a str>,
    /// Those of them that are on FORMATs.
    pub assigned_formats: Vec<u32>,
    /// The cases that assigned GO TOs have listed so far, and the switch that all further ones share.
    pub own_cases: usize,
    pub shared_switch: Option<(VariableId, BlockId)>,
    /// Those that have been reported as missing.
    pub missing: HashSet<u32>,
}

#[derive(Clone, Copy)]
struct Definition<'a> {
    span: Span,
    labelled: Labelled<'a>,
}

#[derive(Clone, Copy)]
pub enum Labelled<'a> {
    Statement {
        block: BlockId,
        does_nothing: bool,
    },
    Format(usize, &'a [Expression]),
    /// A statement that could not be parsed.
    Unknown,
}

impl<'a> Labels<'a> {
    pub fn find(&self, number: u32) -> Option<Labelled<'a>> {
        self.defined.get(&number).map(|definition| definition.labelled)
    }

    pub fn span(&self, number: u32) -> Option<Span> {
        self.defined.get(&number).map(|definition| definition.span)
    }

    pub fn assigned_statements(&self) -> Vec<(u32, BlockId)> {
        let statement = |&number: &u32| match self.find(number)? {
            Labelled::Statement { block, .. } => Some((number, block)),
            _ => None,
        };
        self.assigned.iter().filter_map(statement).collect()
    }

    fn note_assignment(&mut self, action: &'a Action) {
        match action {
            Action::Assign(label, variable) => {
                self.assigned.push(label.number);
                self.assigned_variables.insert(&variable.text);
            }
            Action::LogicalIf(_, action) => self.note_assignment(action),
            _ => {}
        }
    }
}

impl<'a> Checker<'a> {
    pub fn define_labels(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            if let StatementKind::Action(action) = &statement.kind {
                self.labels.note_assignment(action);
            }
            let Some(label) = statement.label else {
                if let StatementKind::Format(..) = statement.kind {
                    let message = "a FORMAT with no label can never be used";
                    self.findings.add(Finding::note(Problem::MissingLabel, statement.span, message));
                }
                continue;
            };
            if let Some(first) = self.labels.span(label.number) {
                let finding = Finding::error(
                    Problem::DuplicateLabel,
                    label.span,
                    format!("label {} stands on two statements", label.number),
                );
                self.findings.add(finding.also(first, "first used here").help("give one of them another number"));
                continue;
            }
            let labelled = match &statement.kind {
                StatementKind::Format(format, expressions) => {
                    self.ir.unit.formats.push(format.clone());
                    Labelled::Format(self.ir.unit.formats.len() - 1, expressions)
                }
                StatementKind::Broken(Guess::Format | Guess::Other) => Labelled::Unknown,
                kind => {
                    let does_nothing = matches!(
                        kind,
                        StatementKind::Action(Action::Continue) | StatementKind::Construct(Construct::EndDo)
                    );
                    Labelled::Statement { block: self.ir.new_block(), does_nothing }
                }
            };
            self.labels.defined.insert(label.number, Definition { span: label.span, labelled });
        }
        self.labels.assigned.sort_unstable();
        self.labels.assigned.dedup();
        let is_format = |&number: &u32| matches!(self.labels.find(number), Some(Labelled::Format(..)));
        self.labels.assigned_formats = self.labels.assigned.iter().copied().filter(is_format).collect();
    }

    pub fn place_label(&mut self, statement: &Statement) {
        if let Some(label) = statement.label
            && let Some(&Definition { span, labelled: Labelled::Statement { block, .. } }) =
                self.labels.defined.get(&label.number)
            && span == label.span
        {
            self.ir.start(block);
        }
    }

    pub fn labelled(&mut self, label: Label) -> Result<Labelled<'a>> {
        if self.context.dialect.habits.maps_names {
            self.mentions.labels.entry(label.number).or_default().insert(label.span.first.card + 1);
        }
        match self.labels.find(label.number) {
            Some(Labelled::Unknown) => Err(Finding::already_reported(label.span)),
            Some(labelled) => Ok(labelled),
            None if !self.labels.missing.insert(label.number) => Err(Finding::already_reported(label.span)),
            None => Err(Finding::error(
                Problem::UndefinedLabel,
                label.span,
                format!("no statement has the label {}", label.number),
            )
            .about(label.number)
            .help("put it in columns 1-5 of the statement that is meant, or correct the number")),
        }
    }

    pub fn misused_label(&self, label: Label, message: &str) -> Box<Finding> {
        let finding = Finding::error(Problem::MisusedLabel, label.span, format!("label {} {message}", label.number));
        finding.also(self.labels.span(label.number).unwrap_or(label.span), "defined here").help("check the number")
    }

    /// Where a jump to this label goes. A bad label is reported here, so that the statement's others are checked too.
    pub fn target(&mut self, label: Label) -> BlockId {
        let target = self.labelled(label).and_then(|labelled| match labelled {
            Labelled::Statement { block, does_nothing } => {
                Ok(self.loop_to_continue(label).filter(|_| does_nothing).unwrap_or(block))
            }
            _ => Err(self.misused_label(label, "is on a FORMAT, which cannot be jumped to")),
        });
        let target = self.findings.recover(target).unwrap_or_else(|| self.ir.new_block());
        self.watch_jump(label, target)
    }

    /// As [`Checker::target`], but label 0 goes to `next`.
    pub fn target_or(&mut self, label: Label, next: BlockId) -> BlockId {
        if label.number == 0 { next } else { self.target(label) }
    }

    /// Where loops share their last statement, a jump to it means the innermost loop that the jump is in.
    fn loop_to_continue(&self, label: Label) -> Option<BlockId> {
        self.constructs.iter().rev().find_map(|open| match open {
            Open::Loop(open) if open.label.is_some_and(|end| end.number == label.number) => Some(open.next),
            _ => None,
        })
    }
}
