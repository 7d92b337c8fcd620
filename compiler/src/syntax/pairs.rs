//! POSITION, START BACKUP and CHECKPOINT, which are written as statements of input and output are.

use deckhand_abi::{StandardUnit, Statement as Verb};

use super::cursor::Parser;
use super::{Action, Control, ExpressionKind, Name, Transfer};
use crate::finding::Result;

impl Control {
    /// The keywords that we give to what a CHECKPOINT lists. A block's value is its name, as a literal.
    pub const ITEM: &str = "item";
    pub const BLOCK: &str = "block";
}

impl Parser<'_> {
    pub fn pair_statement(&mut self) -> Result<Option<Action>> {
        const WORDS: [(&str, Verb); 3] =
            [("POSITION", Verb::Position), ("STARTBACKUP", Verb::StartBackup), ("CHECKPOINT", Verb::Checkpoint)];
        let Some((_, verb)) = WORDS.into_iter().find(|(word, _)| self.eat(word)) else { return Ok(None) };
        let has_list = verb == Verb::Position || !self.eat("()") && self.at("(");
        let mut controls = if has_list { self.control_list(&["UNIT"])? } else { Vec::new() };
        while verb == Verb::Checkpoint && !self.at_end() {
            self.eat(",");
            controls.push(self.checkpointed()?);
        }
        Ok(Some(Action::Transfer(Transfer {
            verb,
            standard_unit: StandardUnit::Reader,
            is_spelled_write: false,
            controls,
            list: Vec::new(),
        })))
    }

    /// reference | / [name] /
    fn checkpointed(&mut self) -> Result<Control> {
        let start = self.index;
        let (keyword, kind) = if self.eat("/") {
            let name = if self.at("/") { String::new() } else { self.name()?.text };
            self.expect("/")?;
            (Control::BLOCK, ExpressionKind::Literal(name.chars().collect()))
        } else {
            (Control::ITEM, ExpressionKind::Reference(Box::new(self.reference()?)))
        };
        let keyword = Name { text: keyword.to_owned(), span: self.since(start) };
        Ok(Control { keyword, value: Some(self.finish(start, kind)) })
    }
}
