//! A unit's entries and exits: dummies, results, adjustable bounds and RETURN.

use std::collections::{HashMap, HashSet};

use deckhand_abi::memory::MOST_ARGUMENTS;
use deckhand_machines::{Operator, Type};

use super::Checker;
use super::constructs::Open;
use super::places::Place;
use super::symbols::{self, Class, Data, DataType, Quantity, Storage, SymbolId};
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{Address, Base, BlockId, Builder, EntryPoint, Home, Instruction, Role, SiteId, Terminator, VariableId};
use crate::syntax::{Dummy, Expression, FileDefinition, Name, Statement, StatementKind, TypeSpecification, UnitKind};

pub struct Procedure<'a> {
    entries: Vec<Entry<'a>>,
    /// Where every RETURN goes.
    exit: BlockId,
    /// The `n` of RETURN n.
    alternate: VariableId,
    /// The adjustable bounds that something reads. An entry works out no others.
    pub used_bounds: HashSet<VariableId>,
    /// DEFINE FILE is a declaration, so each entry carries it out.
    pub files: Vec<(SiteId, &'a FileDefinition)>,
    /// The unit's first statement could not be parsed, so its dummies are not known.
    has_lost_header: bool,
    pub mark: Option<super::automatic::Mark>,
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    /// A main program may have none.
    name: Option<&'a Name>,
    result: Option<&'a TypeSpecification>,
    dummies: &'a [Dummy],
    site: SiteId,
    /// Its first statement.
    body: BlockId,
}

impl<'a> Entry<'a> {
    fn named_dummies(&self) -> impl Iterator<Item = &'a Name> + use<'a> {
        self.dummies.iter().filter_map(|dummy| match dummy {
            Dummy::Plain(name) | Dummy::ByAddress(name) => Some(name),
            Dummy::Label => None,
        })
    }
}

impl Procedure<'_> {
    pub fn new(ir: &mut Builder, has_lost_header: bool) -> Self {
        let (exit, alternate) = (ir.new_block(), ir.new_variable(Type::Index, Home::Temporary));
        Self {
            entries: Vec::new(),
            exit,
            alternate,
            used_bounds: HashSet::new(),
            files: Vec::new(),
            has_lost_header,
            mark: None,
        }
    }
}

impl<'a> Checker<'a> {
    pub fn has_one_entry(&self) -> bool {
        self.procedure.entries.len() == 1
    }

    pub fn is_dummy(&self, id: SymbolId) -> bool {
        self.symbols[id].dummy.is_some()
    }

    /// Whether an array may have adjustable bounds.
    pub fn may_be_dummy(&self, id: SymbolId) -> bool {
        self.is_dummy(id) || self.procedure.has_lost_header
    }

    pub fn declare_dummies(&mut self, statements: &'a [Statement]) {
        let is_subprogram = matches!(self.ir.unit.kind, UnitKind::Subroutine | UnitKind::Function);
        let mut names = HashMap::new();
        for (statement, index) in statements.iter().zip(0..) {
            let (name, result, dummies) = match &statement.kind {
                StatementKind::Header(header) if index == 0 => {
                    (header.name.as_ref(), header.result.as_ref(), &header.dummies[..])
                }
                _ if index == 0 => (None, None, &[][..]),
                StatementKind::Entry(name, dummies) if is_subprogram => (Some(name), None, &dummies[..]),
                _ => continue,
            };
            let follows_header = dummies.is_empty() && self.context.dialect.habits.entries_follow_header;
            let dummies =
                self.procedure.entries.first().filter(|_| follows_header).map_or(dummies, |header| header.dummies);
            let entry = Entry { name, result, dummies, site: SiteId(index), body: self.ir.new_block() };
            let declared = self.declare_entry(entry, &mut names);
            self.findings.recover(declared);
            self.procedure.entries.push(entry);
        }
    }

    /// `names` has where each earlier entry's name stands.
    fn declare_entry(&mut self, entry: Entry<'a>, names: &mut HashMap<&'a str, Span>) -> Result<()> {
        let Some(name) = entry.name else { return Ok(()) };
        let mut seen = HashSet::new();
        for dummy in entry.dummies {
            let (Dummy::Plain(name) | Dummy::ByAddress(name)) = dummy else { continue };
            if !seen.insert(&name.text) {
                let finding =
                    Finding::error(Problem::NameConflict, name.span, format!("{name} stands twice in this list"));
                self.findings.add(finding.help("give one of the two another name"));
            }
            let id = self.symbol(name);
            let ir = &mut self.ir;
            let fresh = || symbols::Dummy {
                reference: ir.new_variable(Type::Count, Home::Kept),
                is_by_address: false,
                is_in_namelist: false,
            };
            self.symbols[id].dummy.get_or_insert_with(fresh).is_by_address |= matches!(dummy, Dummy::ByAddress(_));
        }
        if self.ir.unit.kind == UnitKind::Function {
            let id = self.symbol(name);
            self.symbols[id].is_result = true;
        } else {
            self.check_length(name);
        }
        if seen.len() > MOST_ARGUMENTS {
            return Err(Finding::error(
                Problem::Unsupported,
                name.span,
                format!("an entry has at most {MOST_ARGUMENTS} dummies"),
            ));
        }
        let first = *names.entry(&name.text).or_insert(name.span);
        if first != name.span {
            let message = format!("this unit has two entries named {name}");
            return Err(Finding::error(Problem::NameConflict, name.span, message).also(first, "the first"));
        }
        Ok(())
    }

    /// A function's entries all share one result.
    pub fn declare_results(&mut self) {
        if self.ir.unit.kind != UnitKind::Function {
            return;
        }
        let object = self.ir.new_object(&self.ir.unit.name.clone(), Role::Scalar, 0, 1);
        let text = Storage::Referenced(self.ir.new_variable(Type::Count, Home::Kept));
        let mut views: Vec<(DataType, Storage)> = Vec::new();
        for entry in self.procedure.entries.clone() {
            let Some(name) = entry.name else { continue };
            let id = self.symbol(name);
            let typed =
                entry.result.map(|result| self.data_type(result, None).and_then(|of| self.give_type(id, name, of)));
            self.findings.recover(typed.transpose());
            let symbol = &mut self.symbols[id];
            if symbol.dimensions.take().is_some() || symbol.dummy.is_some() {
                let message = format!("{name} is the function's result, so it cannot be an array or a dummy");
                symbol.is_doubtful = true;
                self.findings.add(Finding::error(Problem::NameConflict, name.span, message));
            }
            let of = match views.first() {
                Some(&(own, _)) if self.context.dialect.habits.entries_follow_header => own,
                _ => self.type_of(id),
            };
            let storage = match views.iter().find(|(other, _)| *other == of) {
                _ if of.part().is_none() => text,
                Some(&(_, storage)) => storage,
                None => {
                    let result = &mut self.ir.unit[object];
                    (result.size, result.alignment) =
                        (result.size.max(of.size().into()), result.alignment.max(of.alignment()));
                    result.is_addressed = !views.is_empty();
                    let storage = self.scalar_storage(object, of);
                    views.push((of, storage));
                    storage
                }
            };
            self.symbols[id].class = Class::Data(Data { of, storage, shape: None });
        }
    }

    pub fn begin_body(&mut self) {
        self.ir.start(self.procedure.entries[0].body);
    }

    pub fn begin_entry(&mut self, statement: &Statement) {
        let site = self.ir.site();
        let Ok(number @ 1..) = self.procedure.entries.binary_search_by_key(&site, |entry| entry.site) else {
            let message = "ENTRY can only stand in a SUBROUTINE or FUNCTION";
            return self.findings.add(Finding::error(Problem::MisplacedStatement, statement.span, message));
        };
        self.ir.start(self.procedure.entries[number].body);
        if self.constructs.iter().any(|open| matches!(open, Open::Loop(_))) {
            let finding = Finding::error(Problem::Order, statement.span, "ENTRY cannot stand inside a DO loop");
            self.findings.add(finding.help("the loop would not have been set up; move the ENTRY"));
        }
    }

    pub fn return_statement(&mut self, alternate: Option<&'a Expression>, span: Span) -> Result<()> {
        match (self.ir.unit.kind, alternate) {
            (UnitKind::Main, _) if self.context.main_returns => {}
            (UnitKind::Main, _) => {
                self.findings.add(Finding::note(
                    Problem::OddStatement,
                    span,
                    "RETURN in a main program is taken as STOP",
                ));
            }
            (UnitKind::Function, Some(_)) => {
                let message = "a FUNCTION has no alternate returns, so this is a plain RETURN";
                self.findings.add(Finding::note(Problem::OddStatement, span, message));
            }
            (_, Some(alternate)) => {
                let number = self.integer(alternate, Type::Index)?;
                self.ir.set(self.procedure.alternate, number);
            }
            (_, None) => {}
        }
        self.end_body();
        Ok(())
    }

    pub fn end_body(&mut self) {
        if self.ir.unit.kind != UnitKind::Main || self.context.main_returns {
            self.ir.jump(self.procedure.exit);
        } else if self.context.dialect.habits.announces_end {
            let name = self.ir.text(&self.ir.unit.name.clone());
            self.ir.runtime(deckhand_abi::Entry::End, &[name]);
            self.ir.terminate(Terminator::Unreachable);
        } else {
            self.stop("", 0);
        }
    }

    /// Builds what runs before each entry's first statement, and after RETURN.
    pub fn lower_entries(&mut self) {
        if self.ir.unit.kind == UnitKind::BlockData {
            return;
        }
        let last = self.ir.site();
        self.check_bounds_variables();
        self.check_result_is_set();
        let entries = self.procedure.entries.clone();
        let body_blocks = self.ir.unit.order.len();
        let entered_by = self.ir.new_variable(Type::Index, Home::Temporary);
        for (entry, number) in entries.iter().zip(0..) {
            self.ir.enter_statement(entry.site);
            let block = self.ir.start_new();
            for (variable, number) in [(entered_by, number), (self.procedure.alternate, 0)] {
                let number = self.ir.index(number);
                self.ir.set(variable, number);
            }
            self.prologue(entry);
            self.ir.jump(entry.body);
            let name = entry.name.map_or_else(|| self.ir.unit.name.clone(), |name| name.text.clone());
            let span = entry.name.map_or(self.ir.unit[entry.site].span, |name| name.span);
            let result = self.result_of(entry).map(|data| data.of.item());
            let arity = entry.named_dummies().count();
            self.ir.unit.entries.push(EntryPoint { name, span, block, site: entry.site, arity, result });
        }
        // The entries run first, and so should stand first.
        self.ir.unit.order.rotate_left(body_blocks);
        self.ir.enter_statement(last);
        self.ir.start(self.procedure.exit);
        for (entry, number) in entries.iter().zip(0..).skip(1) {
            let (entered_by, number, other) = (self.ir.get(entered_by), self.ir.index(number), self.ir.new_block());
            let is_other = self.ir.compare(deckhand_machines::Relation::NotEqual, entered_by, number);
            self.ir.jump_if(is_other, other);
            self.epilogue(entry);
            self.ir.start(other);
        }
        self.epilogue(&entries[0]);
    }

    fn result_of(&self, entry: &Entry<'a>) -> Option<Data> {
        let symbol = &self.symbols[self.symbols.find(&entry.name?.text)?];
        match &symbol.class {
            Class::Data(data) if symbol.is_result => Some(data.clone()),
            _ => None,
        }
    }

    fn prologue(&mut self, entry: &Entry<'a>) {
        if let Some(Data { storage: Storage::Referenced(variable), .. }) = self.result_of(entry) {
            let room = self.ir.define(Type::Count, |result| Instruction::TakeResult { result, offset: 0 });
            self.ir.set(variable, room);
        }
        if let Some(name) = entry.name.filter(|_| self.context.checks && self.ir.unit.kind != UnitKind::Main) {
            self.expect(name, &entry.named_dummies().collect::<Vec<_>>());
        }
        for (position, name) in entry.named_dummies().enumerate() {
            let id = self.symbol(name);
            if let Some(dummy) = self.symbols[id].dummy {
                let mut reference = self.ir.define(Type::Count, |result| Instruction::Argument { result, position });
                if self.layout.is_word_addressed()
                    && matches!(&self.symbols[id].class, Class::Data(data) if data.of.part().is_none())
                {
                    reference = self.spread_reference(reference);
                }
                self.ir.set(dummy.reference, reference);
                if self.context.switches.post_mortem {
                    self.expose_dummy(name, reference);
                }
            }
            if let Some((callers, own)) = self.copies(name) {
                let contents = self.fetch_stored(&callers);
                self.put(&own, &contents);
            }
        }
        self.enter_overlay();
        for name in entry.named_dummies() {
            let adjusted = self.adjust_bounds(name);
            self.findings.recover(adjusted);
        }
        self.make_automatic_data();
        for (site, definition) in self.procedure.files.clone() {
            self.ir.enter_statement(site);
            let defined = self.define_file(definition);
            self.findings.recover(defined);
        }
    }

    fn epilogue(&mut self, entry: &Entry<'a>) {
        for name in entry.named_dummies() {
            if let Some((callers, own)) = self.copies(name) {
                let contents = self.fetch_stored(&own);
                self.put(&callers, &contents);
            }
        }
        if let Some(data) = self.result_of(entry) {
            let place = self.whole(&data);
            self.check_is_set(entry.name.map_or("", |name| &name.text), &place, &[]);
            for (&value, (_, offset)) in self.fetch(&place).parts().iter().zip(data.of.parts()) {
                self.ir.emit(Instruction::GiveResult { offset, value });
            }
        }
        self.release_automatic_data();
        let alternate = self.ir.get(self.procedure.alternate);
        self.ir.terminate(Terminator::Return(alternate));
    }

    /// The caller's place and the unit's own, for a dummy that is copied in and back.
    fn copies(&mut self, name: &'a Name) -> Option<(Place, Place)> {
        let id = self.symbol(name);
        let (Some(dummy), Class::Data(data)) = (self.symbols[id].dummy, &self.symbols[id].class) else { return None };
        let Storage::Variables(object, variables) = data.storage else { return None };
        let of = data.of;
        let callers = Address::at(Base::Reference(self.ir.get(dummy.reference)));
        Some((Place::Memory(of, callers), Place::Variables(of, object, variables)))
    }

    pub fn adjust_bounds(&mut self, array: &'a Name) -> Result<()> {
        let id = self.symbol(array);
        let (Some((dimensions, _)), Class::Data(Data { shape: Some(shape), .. })) =
            (self.symbols[id].dimensions, &self.symbols[id].class)
        else {
            return Ok(());
        };
        for (dimension, bounds) in dimensions.iter().zip(&shape.clone().bounds) {
            let [lower_variable, extent_variable] =
                [Some(bounds.lower), bounds.extent].map(|quantity| match quantity {
                    Some(Quantity::Adjustable(variable)) if self.procedure.used_bounds.contains(&variable) => {
                        Some(variable)
                    }
                    _ => None,
                });
            if lower_variable.or(extent_variable).is_none() {
                continue;
            }
            let one = self.ir.index(1);
            let lower = dimension.lower.as_ref().map_or(Ok(one), |lower| self.integer(lower, Type::Index))?;
            if let Some(variable) = lower_variable {
                self.ir.set(variable, lower);
            }
            if let (Some(variable), Some(upper)) = (extent_variable, &dimension.upper) {
                let (upper, below) =
                    (self.integer(upper, Type::Index)?, self.ir.binary(Operator::Subtract, lower, one));
                let extent = self.ir.binary(Operator::Subtract, upper, below);
                self.ir.set(variable, extent);
            }
        }
        Ok(())
    }

    /// The variables in adjustable bounds must have a value on entry. This also makes data of those used nowhere else.
    fn check_bounds_variables(&mut self) {
        let mut names = Vec::new();
        for id in self.symbols.ids().filter(|&id| self.is_dummy(id)) {
            let dimensions = self.symbols[id].dimensions.map_or(&[][..], |(dimensions, _)| dimensions);
            for bound in dimensions.iter().flat_map(|dimension| dimension.lower.iter().chain(&dimension.upper)) {
                bound.visit_references(&mut |reference| {
                    names.extend(reference.arguments.is_none().then_some(&reference.name))
                });
            }
        }
        names.retain(|name| !self.is_named_constant(name));
        for name in names {
            let id = self.symbol(name);
            let checked = self.data(name).and_then(|_| {
                if self.is_dummy(id) || self.symbols[id].is_in_common {
                    return Ok(());
                }
                let message = format!(
                    "the dimension {name} is neither a dummy argument nor in COMMON, so it has no value on entry"
                );
                self.doubt(
                    Finding::error(Problem::DummyDimension, name.span, message)
                        .about(name)
                        .help("pass it as an argument"),
                    "it has whatever the last call left",
                )
            });
            self.findings.recover(checked);
        }
    }

    fn check_result_is_set(&mut self) {
        let entry = self.procedure.entries[0];
        let (Some(name), Some(Storage::Variables(object, variables))) =
            (entry.name, self.result_of(&entry).map(|data| data.storage))
        else {
            return;
        };
        let unit = &self.ir.unit;
        let sets = |instruction: &Instruction| matches!(instruction, Instruction::Set { variable, .. } if *variable == variables[0]);
        if !unit[object].is_addressed
            && unit[object].initial.is_empty()
            && !unit.instructions().any(sets)
            && !self.findings.has_errors()
        {
            let finding = Finding::warning(
                Problem::ResultNeverSet,
                name.span,
                format!("the function {name} never sets its result"),
            );
            self.findings.add(finding.about(name).help(format!("assign to {name} before RETURN")));
        }
    }
}
