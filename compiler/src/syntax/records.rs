//! RECORD declarations, which span several statements, and the paths that name their members.

use super::cursor::Parser;
use super::{Declaration, Entity, Expression, Name, Reference, Statement, StatementKind, TypeSpecification};
use crate::finding::{Finding, Findings, Problem, Result};

const DEEPEST_RECORDS: usize = 15;

/// Each member has its full name.
#[derive(Debug)]
pub struct Record {
    pub entity: Entity,
    pub members: Vec<Member>,
}

#[derive(Debug)]
pub enum Member {
    Typed(TypeSpecification, Vec<Entity>),
    Filler(Expression),
    Record(Record),
    Equivalence(Vec<Vec<Reference>>),
}

impl Member {
    pub fn equivalence(&self) -> Option<&[Vec<Reference>]> {
        if let Member::Equivalence(groups) = self { Some(groups) } else { None }
    }
}

/// One statement of a RECORD's declaration, before they are gathered.
#[derive(Debug)]
pub enum RecordPart {
    Begin(Entity),
    Filler(Expression),
    End,
}

impl Parser<'_> {
    /// RECORD name [( dimension )] | FILLER * size | END RECORD
    pub fn record_part(&mut self) -> Result<Option<RecordPart>> {
        Ok(Some(if self.eat("ENDRECORD") {
            RecordPart::End
        } else if self.eat("FILLER*") {
            RecordPart::Filler(self.expression()?)
        } else if self.eat("RECORD") {
            RecordPart::Begin(Entity::new(self.name()?, self.dimensions()?))
        } else {
            return Ok(None);
        }))
    }

    /// reference {^ reference}
    pub fn reference(&mut self) -> Result<Reference> {
        let (start, mut reference) = (self.index, self.plain_reference()?);
        for _ in 0..=DEEPEST_RECORDS {
            if !(self.grammar.habits.has_records && reference.substring.is_none() && self.eat("^")) {
                break;
            }
            let mut member = self.plain_reference()?;
            qualify(&mut member.name, &reference.name);
            reference = Reference { parent: Some(Box::new(reference)), span: self.since(start), ..member };
        }
        Ok(reference)
    }
}

fn qualify(member: &mut Name, parent: &Name) {
    member.text = format!("{parent}^{member}");
}

/// Puts each outermost RECORD whole in the place of its END RECORD, and leaves nothing of its other statements.
pub fn gather(statements: &mut [Statement], findings: &mut Findings) {
    let mut open: Vec<Record> = Vec::new();
    // The RECORDs that lie too deep, whose statements are passed over.
    let mut excess = 0;
    for statement in statements {
        let mut refuse = |message: String| findings.add(Finding::error(Problem::Order, statement.span, message));
        let StatementKind::Declaration(declaration) = &mut statement.kind else {
            if let Some(record) = open.first().filter(|_| !matches!(statement.kind, StatementKind::Broken(_))) {
                refuse(format!("the RECORD {} has no END RECORD before this statement", record.entity.name));
                open.clear();
            }
            continue;
        };
        if open.is_empty() && !matches!(declaration, Declaration::RecordPart(_)) {
            continue;
        }
        let (depth, parent) = (open.len(), open.last().map(|record| record.entity.name.clone()));
        let qualified = |name: &mut Name| parent.iter().for_each(|parent| qualify(name, parent));
        let member = match std::mem::replace(declaration, Declaration::Hint) {
            Declaration::RecordPart(RecordPart::Begin(_)) if depth == DEEPEST_RECORDS => {
                refuse(format!("RECORDs are nested more than {DEEPEST_RECORDS} deep"));
                excess += 1;
                continue;
            }
            Declaration::RecordPart(RecordPart::End) if excess > 0 => {
                excess -= 1;
                continue;
            }
            Declaration::RecordPart(RecordPart::Begin(mut entity)) => {
                qualified(&mut entity.name);
                open.push(Record { entity, members: Vec::new() });
                continue;
            }
            Declaration::RecordPart(RecordPart::End) if let Some(record) = open.pop() => {
                if open.is_empty() {
                    *declaration = Declaration::Record(record);
                    continue;
                }
                Member::Record(record)
            }
            Declaration::RecordPart(RecordPart::Filler(size)) if depth > 0 => Member::Filler(size),
            Declaration::Entities(Some(specification), mut entities) => {
                if entities.iter().any(|entity| entity.values.is_some() || entity.constant.is_some()) {
                    refuse("a member of a RECORD cannot be given a value where it is declared".to_owned());
                }
                entities.iter_mut().for_each(|entity| qualified(&mut entity.name));
                Member::Typed(specification, entities)
            }
            Declaration::Equivalence(mut groups) => {
                groups.iter_mut().flatten().for_each(|reference| qualified(&mut reference.name));
                Member::Equivalence(groups)
            }
            _ => {
                refuse(match depth {
                    0 => "this statement can only stand inside a RECORD".to_owned(),
                    _ => "a RECORD holds only type statements, FILLERs, RECORDs and EQUIVALENCEs".to_owned(),
                });
                continue;
            }
        };
        open.last_mut().into_iter().zip([member]).for_each(|(record, member)| record.members.push(member));
    }
}
