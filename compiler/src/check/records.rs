//! RECORDs (Tandem's FORTRAN Reference Manual, section 2, "Records").
//!
//! A RECORD is CHARACTER data of its size. Each member is a symbol under its full name, such as `A^B`, and is
//! reached as a dummy is: through a reference, which is worked out from its parent wherever the member is named.

use deckhand_machines::Type;

use super::Checker;
use super::places::Place;
use super::symbols::{DataType, Dummy, SymbolId};
use crate::finding::{Finding, Problem, Result};
use crate::ir::{Address, Home};
use crate::syntax::{Entity, Member, Record, Reference};

/// Far above the 32,767 bytes of the old compiler.
const LARGEST_RECORD: u64 = 1 << 24;
const WORD_BYTES: u64 = 2;

/// A member on its way to its place.
struct Field<'a> {
    /// A FILLER has no entity.
    entity: Option<&'a Entity>,
    inner: Option<&'a Record>,
    /// That of one element. An inner RECORD's depends on where it begins.
    size: u64,
    count: u64,
    is_numeric: bool,
    /// The first of the fields that EQUIVALENCE ties it to, and how far it lies from that.
    tie: (usize, i64),
}

impl<'a> Checker<'a> {
    pub fn declare_record(&mut self, record: &'a Record) -> Result<()> {
        let id = self.symbol(&record.entity.name);
        let declared = self.entity(None, &record.entity).and_then(|()| self.lay_out_record(record, 0));
        self.symbols[id].is_doubtful |= declared.is_err();
        declared.map(drop)
    }

    /// Gives it its type, and returns the size of one element. `start` counts from the outermost RECORD.
    fn lay_out_record(&mut self, record: &'a Record, start: u64) -> Result<u64> {
        let name = &record.entity.name;
        let mut fields = self.fields(record)?;
        for group in record.members.iter().filter_map(Member::equivalence) {
            self.tie_fields(&mut fields, group)?;
        }
        let mut groups = vec![Vec::new(); fields.len()];
        fields.iter().for_each(|field| groups[field.tie.0].push(field));
        let mut next = start;
        for group in groups.iter().filter(|group| !group.is_empty()) {
            let lowest = group.iter().map(|field| field.tie.1).min().unwrap_or(0);
            let first =
                if group.iter().any(|field| field.is_numeric) { next.next_multiple_of(WORD_BYTES) } else { next };
            for field in group {
                let offset = first + (field.tie.1 - lowest) as u64;
                let size = field.inner.map_or(Ok(field.size), |inner| self.lay_out_record(inner, offset))?;
                next = next.max(offset.saturating_add(size.saturating_mul(field.count)));
                if next > LARGEST_RECORD {
                    let message = format!("the RECORD {name} has more than {LARGEST_RECORD} bytes");
                    return Err(Finding::error(Problem::Size, name.span, message).about(name));
                }
                if let Some(entity) = field.entity {
                    let id = self.symbol(&entity.name);
                    self.symbols[id].member = Some(((offset - start) as u32, (size * field.count) as u32));
                }
            }
        }
        let size = if is_aligned(record) { (next - start).next_multiple_of(WORD_BYTES) } else { next - start };
        if size == 0 {
            return Err(Finding::error(Problem::Size, name.span, format!("the RECORD {name} has no member")));
        }
        let id = self.symbol(name);
        self.give_type(id, name, DataType::Character(Some(size as u32))).map(|()| size)
    }

    fn fields(&mut self, record: &'a Record) -> Result<Vec<Field<'a>>> {
        let mut fields = Vec::new();
        for member in &record.members {
            let mut add = |entity, inner, size, count, is_numeric| {
                fields.push(Field { entity, inner, size, count, is_numeric, tie: (fields.len(), 0) });
            };
            match member {
                Member::Filler(size) => {
                    add(None, None, self.constant_integer(size)?.clamp(0, 1 << 32) as u64, 1, false)
                }
                Member::Record(inner) => {
                    self.declare_member(&inner.entity)?;
                    self.entity(None, &inner.entity)?;
                    add(Some(&inner.entity), Some(inner), 0, self.element_range(&inner.entity)?.1, is_aligned(inner));
                }
                Member::Typed(specification, entities) => {
                    for entity in entities {
                        let id = self.declare_member(entity)?;
                        self.entity(Some(specification), entity)?;
                        let of = self.type_of(id);
                        add(Some(entity), None, of.size().into(), self.element_range(entity)?.1, of.part().is_some());
                    }
                }
                Member::Equivalence(_) => {}
            }
        }
        Ok(fields)
    }

    fn declare_member(&mut self, entity: &'a Entity) -> Result<SymbolId> {
        let (id, name) = (self.symbol(&entity.name), &entity.name);
        let reference = self.ir.new_variable(Type::Count, Home::Temporary);
        match self.symbols[id].dummy.replace(Dummy { reference, is_by_address: true, is_in_namelist: false }) {
            None => Ok(id),
            Some(_) => Err(Finding::error(Problem::NameConflict, name.span, format!("{name} is declared twice"))),
        }
    }

    /// The lower bound and the count of elements.
    fn element_range(&mut self, entity: &'a Entity) -> Result<(i64, u64)> {
        let name = &entity.name;
        match entity.dimensions.as_deref() {
            None => Ok((1, 1)),
            Some([dimension]) if let Some(upper) = &dimension.upper => {
                let lower = dimension.lower.as_ref().map_or(Ok(1), |lower| self.constant_integer(lower))?;
                Ok((lower as i64, (self.constant_integer(upper)? - lower + 1).clamp(0, 1 << 32) as u64))
            }
            Some(_) => {
                let message = format!("{name} is in a RECORD, so it can have only one dimension, of constant size");
                Err(Finding::error(Problem::SubscriptCount, name.span, message).about(name))
            }
        }
    }

    fn tie_fields(&mut self, fields: &mut [Field<'a>], groups: &'a [Vec<Reference>]) -> Result<()> {
        for group in groups {
            let mut first = None;
            for reference in group {
                let improper = |why: &str| {
                    let message = format!("{} cannot be equivalenced here: {why}", reference.name);
                    Finding::error(Problem::EquivalenceConflict, reference.span, message)
                };
                let is_it = |field: &&Field| field.entity.is_some_and(|entity| entity.name.text == reference.name.text);
                let field = fields.iter().find(is_it).ok_or_else(|| improper("it is no member of this RECORD"))?;
                let (root, mut distance) = field.tie;
                match (reference.arguments.as_deref(), field.entity) {
                    (None, _) => {}
                    (Some([subscript]), Some(entity)) if field.inner.is_none() => {
                        let elements = self.constant_integer(subscript)? - i128::from(self.element_range(entity)?.0);
                        distance += elements.clamp(-1 << 24, 1 << 24) as i64 * field.size as i64;
                    }
                    _ => return Err(improper("only an element of an array of values can be named")),
                }
                if let Some([Some(position), _]) = reference.substring.as_deref() {
                    distance += self.constant_integer(position)?.clamp(1, 1 << 24) as i64 - 1;
                }
                let (anchor, wanted) = *first.get_or_insert((root, distance));
                if anchor == root && wanted != distance {
                    return Err(improper("it is already tied at another distance"));
                }
                // The earlier field stays the root, since it decides where the group lies.
                let (kept, moved, shift) =
                    if anchor <= root { (anchor, root, wanted - distance) } else { (root, anchor, distance - wanted) };
                fields
                    .iter_mut()
                    .filter(|field| field.tie.0 == moved)
                    .for_each(|field| field.tie = (kept, field.tie.1 + shift));
                first = Some((kept, if kept == anchor { wanted } else { distance }));
            }
        }
        Ok(())
    }

    /// If the reference is to a member of a RECORD, points that member's symbol at it.
    pub fn locate_member(&mut self, reference: &'a Reference) -> Result<()> {
        let Some(parent) = &reference.parent else { return Ok(()) };
        let place = self.place(parent)?;
        let symbol = self.symbols.find(&reference.name.text).map(|id| &self.symbols[id]);
        let (Some((Some((offset, size)), Some(dummy))), Place::Text(piece)) =
            (symbol.map(|it| (it.member, it.dummy)), place)
        else {
            let (name, member) = (&parent.name, reference.name.text.rsplit('^').next().unwrap_or_default());
            let finding =
                Finding::error(Problem::NameConflict, reference.name.span, format!("{name} has no member {member}"));
            return Err(finding.help("a member is named through every RECORD that it lies in"));
        };
        let size = self.ir.index(size.into());
        let address = Address { offset: piece.address.offset + offset as i32, ..piece.address };
        let value = self.ir.refer(address, Some(size));
        self.ir.set(dummy.reference, value);
        Ok(())
    }
}

/// An array of RECORDs with numbers in them has each element on a word's boundary.
fn is_aligned(record: &Record) -> bool {
    record.entity.dimensions.is_some() && has_numbers(record)
}

fn has_numbers(record: &Record) -> bool {
    record.members.iter().any(|member| match member {
        Member::Typed(specification, _) => specification.base != crate::syntax::BaseType::Character,
        Member::Record(inner) => has_numbers(inner),
        Member::Filler(_) | Member::Equivalence(_) => false,
    })
}
