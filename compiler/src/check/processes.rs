//! The specifiers for keyed files, for messages between processes, and for process pairs.

use deckhand_abi::{Specifier, Statement as Verb};
use deckhand_machines::Type;

use super::Checker;
use crate::finding::{Finding, Problem, Result};
use crate::ir::{Role, Value};
use crate::syntax::{Control, Expression, ExpressionKind};

#[derive(Clone, Copy)]
enum Shape {
    Integer,
    Logical,
    Text,
    /// An integer, or an array of them, that the statement sets.
    Answer,
}

const TRANSFERS: &[Verb] = &[Verb::Read, Verb::Write];
const PAIRS: &[Verb] = &[Verb::StartBackup, Verb::Checkpoint];

const KEYWORDS: [(&str, Specifier, Shape, &[Verb]); 26] = [
    ("PROMPT", Specifier::Prompt, Shape::Text, &[Verb::Read]),
    ("PROMPTLENGTH", Specifier::PromptLength, Shape::Integer, &[Verb::Read]),
    ("SOURCE", Specifier::Source, Shape::Answer, &[Verb::Read]),
    ("LOCK", Specifier::Lock, Shape::Logical, &[Verb::Read]),
    ("LENGTH", Specifier::Length, Shape::Answer, TRANSFERS),
    ("UPDATE", Specifier::Update, Shape::Logical, TRANSFERS),
    ("TIMEOUT", Specifier::Timeout, Shape::Integer, TRANSFERS),
    ("UNLOCK", Specifier::Unlock, Shape::Logical, &[Verb::Write]),
    ("MSGNUM", Specifier::MessageNumber, Shape::Integer, &[Verb::Write]),
    ("REPLY", Specifier::Reply, Shape::Integer, &[Verb::Write]),
    ("MODE", Specifier::Mode, Shape::Text, &[Verb::Open, Verb::Position]),
    ("PROTECT", Specifier::Protect, Shape::Text, &[Verb::Open]),
    ("SPACECONTROL", Specifier::SpaceControl, Shape::Text, &[Verb::Open]),
    ("SYNCDEPTH", Specifier::SyncDepth, Shape::Integer, &[Verb::Open]),
    ("TIMED", Specifier::Timed, Shape::Logical, &[Verb::Open]),
    ("STACK", Specifier::Stack, Shape::Text, &[Verb::Open, Verb::Close, Verb::Checkpoint]),
    ("KEY", Specifier::Key, Shape::Text, &[Verb::Position]),
    ("KEYLEN", Specifier::KeyLength, Shape::Integer, &[Verb::Position]),
    ("KEYID", Specifier::KeyNumber, Shape::Integer, &[Verb::Position]),
    ("COMPARELEN", Specifier::CompareLength, Shape::Integer, &[Verb::Position]),
    ("SKIPEXACT", Specifier::SkipExact, Shape::Text, &[Verb::Position]),
    ("CPU", Specifier::Processor, Shape::Integer, &[Verb::StartBackup]),
    ("OPTION", Specifier::Options, Shape::Integer, &[Verb::StartBackup]),
    ("BACKUPSTATUS", Specifier::BackupStatus, Shape::Answer, PAIRS),
    ("FILENUM", Specifier::FileNumber, Shape::Integer, &[Verb::Checkpoint]),
    // The saved messages that it lists outlive a primary in any case.
    ("CPLIST", Specifier::Checkpointed, Shape::Text, &[Verb::Checkpoint]),
];

impl<'a> Checker<'a> {
    /// `None` if the keyword is not one of these.
    pub fn message_control(&mut self, control: &'a Control, verb: Verb) -> Result<Option<(Specifier, Value)>> {
        let keyword = &control.keyword;
        let Some(value) = &control.value else { return Ok(None) };
        let (specifier, shape, verbs) = match KEYWORDS.iter().find(|(word, ..)| *word == keyword.text) {
            _ if keyword.text == Control::BLOCK => return self.whole_block(value).map(Some),
            _ if keyword.text == Control::ITEM => (Specifier::Checkpointed, Shape::Text, PAIRS),
            Some(&(_, specifier, shape, verbs)) => (specifier, shape, verbs),
            None => return Ok(None),
        };
        if !verbs.contains(&verb) {
            let message = format!("{keyword}= does not belong in this statement");
            return Err(Finding::error(Problem::Syntax, keyword.span, message).help("remove it"));
        }
        let is_tag = matches!(value.kind, ExpressionKind::Literal(_) | ExpressionKind::Chain(..)) && is_text(value);
        if specifier == Specifier::KeyNumber && (is_tag || self.is_text_variable(value)) {
            return Ok(Some((Specifier::KeyName, self.text_reference(value)?)));
        }
        let word = match shape {
            Shape::Integer => self.integer(value, Type::Count)?,
            Shape::Text => self.text_reference(value)?,
            Shape::Answer => self.sized_reference(value)?,
            Shape::Logical => {
                let (holds, [no, yes]) = (self.condition(value)?, [0, 1].map(|word| self.ir.word(word)));
                let word = self.ir.keep(no);
                self.ir.when(holds, |ir| ir.set(word, yes));
                self.ir.get(word)
            }
        };
        Ok(Some((specifier, word)))
    }

    /// `name` is a literal.
    fn whole_block(&mut self, name: &Expression) -> Result<(Specifier, Value)> {
        let text: String =
            if let ExpressionKind::Literal(text) = &name.kind { text.iter().collect() } else { String::new() };
        let block = self.ir.unit.commons.iter().position(|common| common.name == text).ok_or_else(|| {
            Finding::error(Problem::NameConflict, name.span, format!("this unit has no COMMON block /{text}/"))
                .help("repeat the block's COMMON statement here")
        })?;
        let size = self.ir.unit.commons[block].size;
        let object = self.ir.new_object("", Role::Hidden, size, 1);
        self.ir.unit[object].common = Some(block);
        let (address, length) = (self.ir.address_of(object), self.ir.index(size as i64));
        Ok((Specifier::Checkpointed, self.ir.refer(address, Some(length))))
    }
}

fn is_text(expression: &Expression) -> bool {
    match &expression.kind {
        ExpressionKind::Chain(_, links) => links[0].operator == crate::syntax::BinaryOperator::Concatenate,
        kind => matches!(kind, ExpressionKind::Literal(_)),
    }
}
