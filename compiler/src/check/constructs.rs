//! The nesting of IF blocks and DO loops.

use super::Checker;
use super::loops::Loop;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::BlockId;
use crate::syntax::{Construct, Guess};

const DEEPEST_CONSTRUCTS: usize = 250;

pub enum Open<'a> {
    Loop(Loop<'a>),
    If {
        span: Span,
        /// Where control goes if no condition so far holds. `None` after ELSE.
        otherwise: Option<BlockId>,
        end: BlockId,
    },
}

impl<'a> Checker<'a> {
    pub fn construct(&mut self, construct: &'a Construct, span: Span) -> Result<()> {
        if matches!(construct, Construct::Do(..) | Construct::While(..) | Construct::If(_)) {
            self.make_room(span)?;
        }
        match construct {
            Construct::Do(label, control) => {
                let open = self.open_loop(*label, control, span, true);
                self.constructs.push(Open::Loop(open));
            }
            Construct::While(label, condition) => {
                let open = self.open_while(*label, condition.as_ref(), span);
                self.constructs.push(Open::Loop(open));
            }
            Construct::EndDo => self.end_do(span)?,
            Construct::If(condition) => {
                let (otherwise, end) = (self.ir.new_block(), self.ir.new_block());
                self.constructs.push(Open::If { span, otherwise: Some(otherwise), end });
                self.unless_jump(condition, otherwise);
            }
            Construct::ElseIf(condition) => {
                let otherwise = self.ir.new_block();
                self.next_branch(Some(otherwise), span)?;
                self.unless_jump(condition, otherwise);
            }
            Construct::Else => self.next_branch(None, span)?,
            Construct::EndIf => {
                let (otherwise, end) = self.innermost_if(span)?;
                self.constructs.pop();
                otherwise.into_iter().chain([end]).for_each(|block| self.ir.start(block));
            }
        }
        Ok(())
    }

    /// For one more construct. Past the limit, those that are open are forgotten.
    fn make_room(&mut self, span: Span) -> Result<()> {
        if self.constructs.len() < DEEPEST_CONSTRUCTS {
            return Ok(());
        }
        self.constructs.clear();
        self.has_lost_nesting = true;
        let message = format!("DO loops and IF blocks are nested more than {DEEPEST_CONSTRUCTS} deep");
        Err(Finding::error(Problem::Unsupported, span, message))
    }

    fn next_branch(&mut self, next: Option<BlockId>, span: Span) -> Result<()> {
        let (otherwise, end) = self.innermost_if(span)?;
        let after_else = || Finding::error(Problem::MisplacedStatement, span, "this IF block has already had its ELSE");
        self.ir.jump(end);
        self.ir.start(otherwise.ok_or_else(after_else)?);
        if let Some(Open::If { otherwise, .. }) = self.constructs.last_mut() {
            *otherwise = next;
        }
        Ok(())
    }

    /// Brings the innermost IF block to the top, reporting any loop that is still open inside it.
    fn innermost_if(&mut self, span: Span) -> Result<(Option<BlockId>, BlockId)> {
        let found = self.constructs.iter().enumerate().rev().find_map(|(index, open)| match open {
            Open::If { otherwise, end, .. } => Some((index, *otherwise, *end)),
            Open::Loop(_) => None,
        });
        let (index, otherwise, end) = found.ok_or_else(|| self.unmatched(span, "IF ... THEN"))?;
        self.abandon_constructs(index + 1);
        Ok((otherwise, end))
    }

    pub fn unmatched(&self, span: Span, opening: &str) -> Box<Finding> {
        if self.has_lost_nesting {
            return Finding::already_reported(span);
        }
        Finding::error(Problem::MisplacedStatement, span, format!("no {opening} is open here"))
            .help("look for a lost card")
    }

    /// Reports and forgets the constructs from this depth inward.
    pub fn abandon_constructs(&mut self, depth: usize) {
        for open in self.constructs.split_off(depth) {
            let finding = match open {
                _ if self.has_lost_nesting => continue,
                Open::If { span, .. } => {
                    Finding::error(Problem::Order, span, "this IF block is not closed").help("put in its END IF")
                }
                Open::Loop(open) => self.unclosed(&open),
            };
            self.findings.add(finding);
        }
    }

    /// Opens what a statement that could not be parsed would have, so that its end draws no message.
    pub fn open_broken(&mut self, guess: &Guess, span: Span) {
        match guess {
            Guess::BlockIf | Guess::BlockDo if let Err(finding) = self.make_room(span) => self.findings.add(finding),
            Guess::BlockIf => {
                let (otherwise, end) = (Some(self.ir.new_block()), self.ir.new_block());
                self.constructs.push(Open::If { span, otherwise, end });
            }
            Guess::BlockDo => {
                let open = self.open_while(None, None, span);
                self.constructs.push(Open::Loop(open));
            }
            Guess::BlockEnd => self.has_lost_nesting = true,
            Guess::Header | Guess::Declaration(_) | Guess::Format | Guess::Other => {}
        }
    }
}
