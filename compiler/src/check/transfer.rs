//! Input and output statements, as calls of the run-time.

use deckhand_abi::{Catches, Entry, Failure, Item, Specifier, Statement as Verb};
use deckhand_machines::{Operator, Relation, Type};

use super::Checker;
use super::expression::Operand;
use super::labels::Labelled;
use super::places::Place;
use super::sections::Run;
use super::symbols::{Class, DataType};
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::{BlockId, Home, Linked, Role, Value};
use crate::syntax::{Control, Expression, ExpressionKind, FileDefinition, Label, ListItem, Name, Transfer, label_from};

/// Keywords whose value is text: given in OPEN and CLOSE, set by INQUIRE.
const TEXT_KEYWORDS: [(&str, Specifier); 15] = [
    ("FILE", Specifier::File),
    ("STATUS", Specifier::Status),
    ("TYPE", Specifier::Status),
    ("DISP", Specifier::Disposal),
    ("DISPOSE", Specifier::Disposal),
    ("ACCESS", Specifier::Access),
    ("FORM", Specifier::Form),
    ("BLANK", Specifier::Blank),
    ("POSITION", Specifier::Position),
    ("ACTION", Specifier::Action),
    ("NAME", Specifier::Name),
    ("SEQUENTIAL", Specifier::Sequential),
    ("DIRECT", Specifier::Direct),
    ("FORMATTED", Specifier::Formatted),
    ("UNFORMATTED", Specifier::Unformatted),
];

/// Keywords of INQUIRE that set an integer or a logical.
const ANSWER_KEYWORDS: [(&str, Specifier); 6] = [
    ("RECL", Specifier::RecordLength),
    ("NUMBER", Specifier::Number),
    ("NEXTREC", Specifier::NextRecord),
    ("EXIST", Specifier::Exists),
    ("OPENED", Specifier::Opened),
    ("NAMED", Specifier::Named),
];

/// A statement's specifiers, all evaluated before the run-time hears of any: a function in one may do I/O itself.
#[derive(Default)]
struct Plan<'a> {
    specifiers: Vec<(Specifier, Value)>,
    end: Option<BlockId>,
    error: Option<BlockId>,
    status: Option<&'a Expression>,
    format_values: &'a [Expression],
    /// Where to go as soon as the statement fails, if it catches that.
    finish: Option<BlockId>,
}

impl Plan<'_> {
    fn is_formatted(&self) -> bool {
        self.specifiers.iter().any(|(specifier, _)| {
            matches!(specifier, Specifier::Format | Specifier::FormatText | Specifier::ListDirected)
        })
    }
}

impl<'a> Checker<'a> {
    pub fn transfer(&mut self, transfer: &'a Transfer, span: Span) -> Result<()> {
        let mut plan = Plan::default();
        for control in &transfer.controls {
            let planned = self.control(control, transfer, &mut plan);
            self.findings.recover(planned);
        }
        let has = |keywords: &[&str]| {
            transfer.controls.iter().any(|control| keywords.contains(&control.keyword.text.as_str()))
        };
        if !has(&["UNIT", "FILE", Control::BUFFER]) && !matches!(transfer.verb, Verb::StartBackup | Verb::Checkpoint) {
            if !has(&["FMT", "NML"]) {
                return Err(Finding::error(Problem::Syntax, span, "this statement names no unit"));
            }
            plan.specifiers.push((Specifier::StandardUnit, self.ir.word(transfer.standard_unit as u64)));
        }
        if !transfer.list.is_empty() && plan.specifiers.iter().any(|(specifier, _)| *specifier == Specifier::Namelist) {
            return Err(Finding::error(Problem::Syntax, span, "a NAMELIST transfer takes no list"));
        }
        let catches = Catches { end: plan.end.is_some(), error: plan.error.is_some() };
        let catches = if plan.status.is_some() { Catches { end: true, error: true } } else { catches };
        let mut status = self.begin(transfer.verb, &plan, catches)?;
        if matches!(transfer.verb, Verb::Read | Verb::Write) {
            plan.finish = (catches != Catches::default()).then(|| self.ir.new_block());
            self.leave_if_failed(status, &plan);
            self.list(&transfer.list, transfer.verb, &plan);
            if let Some(finish) = plan.finish {
                self.ir.start(finish);
            }
            status = self.ir.runtime(Entry::Finish, &[]);
        }
        if let Some(variable) = plan.status {
            let place = self.settable(variable)?;
            let number = self.ir.convert(status, Type::Integer(self.layout.integer));
            self.assign(&place, Operand::Scalar(number), variable.span)?;
        }
        for (relation, target) in [(Relation::Less, plan.end), (Relation::Greater, plan.error)] {
            if let Some(target) = target {
                let is_caught = self.ir.compare_with_zero(relation, status);
                self.ir.jump_if(is_caught, target);
            }
        }
        Ok(())
    }

    fn begin(&mut self, verb: Verb, plan: &Plan<'a>, catches: Catches) -> Result<Value> {
        self.format_values(plan)?;
        for &(specifier, value) in &plan.specifiers {
            let specifier = self.ir.word(specifier as u64);
            self.ir.runtime(Entry::Specify, &[specifier, value]);
        }
        let arguments = [self.ir.word(verb as u64), self.ir.word(catches.word())];
        Ok(self.ir.runtime(Entry::Begin, &arguments))
    }

    fn format_values(&mut self, plan: &Plan<'a>) -> Result<()> {
        for (expression, number) in plan.format_values.iter().zip(0..) {
            let arguments = [self.ir.word(number), self.integer(expression, Type::Count)?];
            self.ir.runtime(Entry::FormatValue, &arguments);
        }
        Ok(())
    }

    /// An implied DO must stop where the data did: programs read its variable afterwards.
    fn leave_if_failed(&mut self, status: Value, plan: &Plan<'a>) {
        if let Some(finish) = plan.finish {
            let has_failed = self.ir.compare_with_zero(Relation::NotEqual, status);
            self.ir.jump_if(has_failed, finish);
        }
    }

    fn control(&mut self, control: &'a Control, transfer: &'a Transfer, plan: &mut Plan<'a>) -> Result<()> {
        let keyword = control.keyword.text.as_str();
        let find = |table: &[(&str, Specifier)]| {
            table.iter().find(|(word, _)| *word == keyword).map(|&(_, specifier)| specifier)
        };
        let is_inquiry = transfer.verb == Verb::Inquire;
        let is_transfer = matches!(transfer.verb, Verb::Read | Verb::Write);
        let specified = match (keyword, &control.value) {
            ("UNIT", None) => (Specifier::StandardUnit, self.ir.word(transfer.standard_unit as u64)),
            ("UNIT", Some(unit)) => return self.unit(unit, plan),
            ("FMT", None) => {
                if !self.context.dialect.habits.has_list_directed {
                    self.later_feature(control.keyword.span, "list-directed input or output");
                }
                let names_unit = transfer.controls.iter().any(|control| control.keyword.text == "UNIT");
                (Specifier::ListDirected, self.ir.word((transfer.is_spelled_write && !names_unit).into()))
            }
            ("FMT" | "NML", Some(format)) => self.format(format, plan)?,
            ("REC", Some(record)) => (Specifier::Record, self.integer(record, Type::Count)?),
            ("END", Some(label)) => return self.label_in(label).map(|label| plan.end = Some(self.target(label))),
            ("ERR", Some(label)) => return self.label_in(label).map(|label| plan.error = Some(self.target(label))),
            ("IOSTAT", Some(variable)) => {
                plan.status = Some(variable);
                return Ok(());
            }
            (Control::BUFFER_LENGTH, Some(_)) => return Ok(()),
            (Control::BUFFER, Some(buffer)) => return self.buffer(buffer, transfer, plan),
            _ if self.context.dialect.habits.has_processes
                && let Some(specified) = self.message_control(control, transfer.verb)? =>
            {
                specified
            }
            _ if is_transfer => {
                let message = match keyword {
                    "NML" | "REC" | "END" | "ERR" | "IOSTAT" => format!("{keyword} cannot be `*`"),
                    _ => format!("a READ or WRITE has no keyword {}", control.keyword),
                };
                return Err(Finding::error(Problem::Syntax, control.keyword.span, message).help(
                    "its keywords are UNIT, FMT, NML, REC, END, ERR and IOSTAT; `$` in a format keeps the line open",
                ));
            }
            (_, Some(variable)) if is_inquiry && let Some(specifier) = find(&ANSWER_KEYWORDS) => {
                (specifier, self.sized_reference(variable)?)
            }
            ("RECL", Some(length)) => (Specifier::RecordLength, self.integer(length, Type::Count)?),
            ("RECORDSIZE", Some(length)) => {
                plan.specifiers.push((Specifier::CountsWords, self.ir.word(0)));
                (Specifier::RecordLength, self.integer(length, Type::Count)?)
            }
            ("ASSOCIATEVARIABLE", Some(variable)) => (Specifier::AssociatedVariable, self.sized_reference(variable)?),
            ("READONLY", None) => {
                let action = Operand::Literal(self.encode(&['R', 'E', 'A', 'D'], control.keyword.span));
                (Specifier::Action, self.refer_to_text(action))
            }
            (_, Some(text)) if let Some(specifier) = find(&TEXT_KEYWORDS) => {
                let specifier = match specifier {
                    Specifier::Name if !is_inquiry => Specifier::File,
                    Specifier::Disposal if transfer.verb == Verb::Close => Specifier::Status,
                    other => other,
                };
                (specifier, self.text_reference(text)?)
            }
            _ => {
                let message = match keyword {
                    "CONVERT" => {
                        "CONVERT is not supported, so the file is taken to be in this machine's own form".into()
                    }
                    _ => format!("the keyword {} means nothing here, and is ignored", control.keyword),
                };
                self.findings.add(Finding::warning(Problem::Remark, control.keyword.span, message));
                return Ok(());
            }
        };
        plan.specifiers.push(specified);
        Ok(())
    }

    fn label_in(&self, expression: &Expression) -> Result<Label> {
        match expression.kind {
            ExpressionKind::Integer(number) => label_from(number, expression.span),
            _ => Err(Finding::error(Problem::Syntax, expression.span, "a statement label must stand here")),
        }
    }

    fn settable(&mut self, expression: &'a Expression) -> Result<Place> {
        self.place_of(expression)?.ok_or_else(|| match expression.as_reference() {
            Some(reference) if reference.arguments.is_some() => super::constants::undimensioned(&reference.name),
            _ => Finding::error(
                Problem::Syntax,
                expression.span,
                "only a variable, an array or an element can be given a value",
            ),
        })
    }

    /// A reference whose length is the variable's size.
    pub fn sized_reference(&mut self, variable: &'a Expression) -> Result<Value> {
        let place = self.settable(variable)?;
        let size = self.ir.index(place.data_type().size().into());
        Ok(self.refer_with_length(&place, size))
    }

    /// A reference to text, which old programs keep in variables and arrays of any type.
    pub fn text_reference(&mut self, text: &'a Expression) -> Result<Value> {
        if self.layout.is_word_addressed() && self.data_reference(text).is_some() && !self.is_text_variable(text) {
            let place = self.settable(text)?;
            return Ok(self.refer(&place));
        }
        if let Some(Run { first, count }) = self.run(text)? {
            let (length, count) = (self.item_length(&first), count.unwrap_or_else(|| self.ir.index(0)));
            let length = self.ir.binary(Operator::Multiply, length, count);
            return Ok(self.refer_with_length(&first, length));
        }
        if let Some(place) = self.place_of(text)? {
            let length = self.item_length(&place);
            return Ok(self.refer_with_length(&place, length));
        }
        let operand = self.expression(text)?;
        let operand = self.expect_text((operand, text.span))?;
        Ok(self.refer_to_text(operand))
    }

    fn unit(&mut self, unit: &'a Expression, plan: &mut Plan<'a>) -> Result<()> {
        if self.is_text_variable(unit) {
            let (first, records) = match self.run(unit)? {
                Some(run) => (self.refer(&run.first), run.known_count(unit.span)?),
                None => (self.text_reference(unit)?, self.ir.index(1)),
            };
            plan.specifiers.extend([
                (Specifier::InternalFile, first),
                (Specifier::RecordCount, self.ir.convert(records, Type::Count)),
            ]);
        } else {
            plan.specifiers.push((Specifier::Unit, self.integer(unit, Type::Count)?));
        }
        Ok(())
    }

    pub fn is_text_variable(&mut self, expression: &'a Expression) -> bool {
        self.data_reference(expression).is_some_and(|reference| {
            let id = self.symbol(&reference.name);
            self.type_of(id).part().is_none()
        })
    }

    /// The storage of ENCODE or DECODE, which has as many records as the format asks for.
    fn buffer(&mut self, buffer: &'a Expression, transfer: &'a Transfer, plan: &mut Plan<'a>) -> Result<()> {
        let length = transfer.controls.iter().find(|control| control.keyword.text == Control::BUFFER_LENGTH);
        let missing = || Finding::error(Problem::Syntax, buffer.span, "the count of characters must come first");
        let length =
            self.integer(length.and_then(|control| control.value.as_ref()).ok_or_else(missing)?, Type::Index)?;
        let place = self.settable(buffer)?;
        let records = self.ir.word(i32::MAX as u64);
        if place.data_type().part().is_some() {
            plan.specifiers.push((Specifier::Packed, records));
        }
        plan.specifiers.extend([
            (Specifier::InternalFile, self.refer_with_length(&place, length)),
            (Specifier::RecordCount, records),
        ]);
        Ok(())
    }

    fn format(&mut self, format: &'a Expression, plan: &mut Plan<'a>) -> Result<(Specifier, Value)> {
        if let ExpressionKind::Integer(_) = format.kind {
            let label = self.label_in(format)?;
            let Labelled::Format(number, values) = self.labelled(label)? else {
                return Err(self.misused_label(label, "is not on a FORMAT"));
            };
            plan.format_values = values;
            return Ok((Specifier::Format, self.ir.linked(Linked::Format(number))));
        }
        if let Some(name) = format.as_name() {
            let id = self.symbol(name);
            if let Class::Namelist(number) = self.symbols[id].class {
                return Ok((Specifier::Namelist, self.ir.linked(Linked::Namelist(number))));
            }
            if self.labels.assigned_variables.contains(name.text.as_str()) {
                return Ok((Specifier::Format, self.assigned_format(name)?));
            }
        }
        // In numbers, a format runs on to its closing parenthesis wherever that is.
        let reference = if self.data_reference(format).is_some() && !self.is_text_variable(format) {
            let place = self.settable(format)?;
            self.refer(&place)
        } else {
            self.text_reference(format)?
        };
        Ok((Specifier::FormatText, reference))
    }

    fn assigned_format(&mut self, variable: &'a Name) -> Result<Value> {
        self.spend_on_format_cases(variable.span)?;
        let mut formats = Vec::new();
        for &label in &self.labels.assigned_formats {
            let Some(Labelled::Format(number, expressions)) = self.labels.find(label) else { continue };
            if let Some(expression) = expressions.first() {
                let message = "an expression in a FORMAT that is ASSIGNed to a variable is not supported";
                return Err(
                    Finding::error(Problem::Unsupported, expression.span, message).help("name the FORMAT by its label")
                );
            }
            formats.push((label, number, self.ir.new_block()));
        }
        let cases = formats.iter().map(|&(label, _, block)| (label, block)).collect();
        let label = self.label_in_variable(variable)?;
        self.switch_on_label(label, cases, Failure::NoFormatAssigned, &variable.text);
        let (chosen, join) = (self.ir.new_variable(Type::Count, Home::Temporary), self.ir.new_block());
        for (_, number, block) in formats {
            self.ir.start(block);
            let number = self.ir.linked(Linked::Format(number));
            self.ir.set(chosen, number);
            self.ir.jump(join);
        }
        self.ir.start(join);
        Ok(self.ir.get(chosen))
    }

    fn list(&mut self, list: &'a [ListItem], verb: Verb, plan: &Plan<'a>) {
        for item in list {
            match item {
                ListItem::Item(item) => {
                    let lowered = self.item(item, verb, plan);
                    self.findings.recover(lowered);
                }
                ListItem::Loop(items, control) => {
                    let open = self.open_loop(None, control, control.variable.span, false);
                    self.list(items, verb, plan);
                    self.close_loop(open);
                }
            }
        }
    }

    fn item(&mut self, item: &'a Expression, verb: Verb, plan: &Plan<'a>) -> Result<()> {
        let is_listed = plan.specifiers.iter().any(|(specifier, _)| *specifier == Specifier::ListDirected);
        let is_words = self.context.dialect.habits.lists_literals_as_words && !self.ir.unit.is_fortran_77 && !is_listed;
        if let ExpressionKind::Literal(_) | ExpressionKind::ZeroFilled { .. } = item.kind
            && is_words
            && verb == Verb::Write
            && let Operand::Literal(codes) = self.expression(item)?
        {
            let count = self.layout.units_for(codes.len() as u64, deckhand_machines::Packing::Packed);
            let words = [self.ir.word(Item::Integer(1).word()), self.literal_in_words(&codes), self.ir.word(count)];
            let status = self.ir.runtime(Entry::Transfer, &words);
            self.leave_if_failed(status, plan);
            return Ok(());
        }
        let mut count = self.ir.index(1);
        let named = match (self.run(item)?, self.data_reference(item)) {
            (Some(run), reference) => {
                count = run.known_count(item.span)?;
                if let Some(reference) =
                    reference.filter(|_| self.context.checks && verb == Verb::Write && plan.is_formatted())
                {
                    self.check_each_is_set(&reference.name, &run, count)?;
                }
                Some(run.first)
            }
            _ if verb == Verb::Read => Some(self.settable(item)?),
            (None, reference) => reference.map(|reference| self.source(reference)).transpose()?,
        };
        let count = self.ir.convert(count, Type::Count);
        // A scalar passes through a cell, so that being printed does not cost it its register.
        let (place, variable) = match named {
            Some(variable @ Place::Variables(of, ..)) => {
                let (contents, cell) = (self.fetch_stored(&variable), self.transfer_cell(of));
                self.put(&cell, &contents);
                (cell, Some(variable))
            }
            Some(place) => (place, None),
            None => (self.output_value(item)?, None),
        };
        self.format_values(plan)?;
        let (kind, address) = (self.item_word(&place), self.refer_without_length(&place));
        let status = self.ir.runtime(Entry::Transfer, &[kind, address, count]);
        if let (Some(variable), Verb::Read) = (variable, verb) {
            let contents = self.fetch_stored(&place);
            self.put(&variable, &contents);
        }
        self.leave_if_failed(status, plan);
        Ok(())
    }

    fn output_value(&mut self, item: &'a Expression) -> Result<Place> {
        let operand = self.expression(item)?;
        if operand.is_text() {
            return Ok(Place::Text(self.joined(operand)));
        }
        let (of, real) = (self.type_of_operand(&operand), DataType::Real(self.layout.real));
        let of = of.map(|of| if of == self.in_working_precision(real) { real } else { of });
        let cell = self.transfer_cell(of.unwrap_or(DataType::Integer(self.layout.integer)));
        self.assign(&cell, operand, item.span)?;
        Ok(cell)
    }

    fn transfer_cell(&mut self, of: DataType) -> Place {
        let object =
            *self.transfer_cell.get_or_insert_with(|| self.ir.new_object("", Role::Hidden, 0, self.layout.double));
        self.ir.unit[object].size = self.ir.unit[object].size.max(of.size().into());
        Place::Memory(of, self.ir.address_of(object))
    }

    fn item_word(&mut self, place: &Place) -> Value {
        let kind = self.ir.word(place.data_type().item().word());
        let Place::Text(piece) = place else { return kind };
        let (length, shift) = (self.ir.convert(piece.length, Type::Count), self.ir.index(Item::SIZE_SHIFT.into()));
        let length = self.ir.binary(Operator::Shift, length, shift);
        self.ir.binary(Operator::Or, kind, length)
    }

    /// Leaves a DEFINE FILE with constant operands for the entries to carry out. Tells whether it did.
    pub fn defer_files(&mut self, definitions: &'a [FileDefinition]) -> bool {
        let mut operands =
            definitions.iter().flat_map(|definition| [&definition.unit, &definition.count, &definition.length]);
        let is_constant = operands.all(|operand| self.attempt(|checker| checker.constant_integer(operand)).is_some());
        if is_constant {
            self.procedure.files.extend(definitions.iter().map(|definition| (self.ir.site(), definition)));
            // The associated variable may be a dummy, which must be data before the entries are built.
            self.each(definitions, |checker, definition| checker.data(&definition.next_record).map(drop));
        }
        is_constant
    }

    pub fn define_file(&mut self, definition: &'a FileDefinition) -> Result<()> {
        let name = &definition.next_record;
        let variable = self.variable(name)?;
        let DataType::Integer(size) = variable.data_type() else {
            return Err(Finding::error(
                Problem::Type,
                name.span,
                format!("{name} must be an INTEGER to hold a record number"),
            ));
        };
        let size = self.ir.index(size.into());
        let specifiers = vec![
            (Specifier::Unit, self.integer(&definition.unit, Type::Count)?),
            (Specifier::RecordCount, self.integer(&definition.count, Type::Count)?),
            (Specifier::RecordLength, self.integer(&definition.length, Type::Count)?),
            (Specifier::DirectForm, self.ir.word(definition.form as u64)),
            (Specifier::AssociatedVariable, self.refer_with_length(&variable, size)),
        ];
        self.begin(Verb::DefineFile, &Plan { specifiers, ..Plan::default() }, Catches::default()).map(drop)
    }
}
