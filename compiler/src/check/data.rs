//! First values: DATA statements, and values in type statements.

use std::rc::Rc;

use deckhand_abi::Initial;
use deckhand_machines::{Packing, Type};

use super::Checker;
use super::constants::Constant;
use super::expression::Operand;
use super::symbols::DataType;
use crate::finding::{Finding, Problem, Result, Span};
use crate::ir::ObjectId;
use crate::syntax::{
    DataValue, Declaration, Expression, ExpressionKind, ListItem, LoopControl, Name, Reference, Statement,
    StatementKind, UnitKind,
};

/// Trips of one list's implied DO loops.
const MOST_TRIPS: u64 = 4_000_000;
/// The most values that repeated lists can make of one DATA statement's set.
const MOST_REPEATED: usize = 1 << 18;

/// A value as written and as worked out, with how often it is still to come.
type Repeated<'a> = (&'a Expression, Rc<Constant>, u64);

/// The values of one list, as they are dealt out.
struct Values<'a> {
    /// The last is the next.
    remaining: Vec<Repeated<'a>>,
    trips: u64,
    /// The first target that found no value.
    unfilled: Option<Span>,
    /// The elements after the last one that was named.
    further: Option<Run<'a>>,
}

/// Elements that lie end to end in one object.
struct Run<'a> {
    name: &'a Name,
    object: ObjectId,
    of: DataType,
    offset: u64,
    count: u64,
}

impl<'a> Checker<'a> {
    pub fn initialise(&mut self, statements: &'a [Statement]) {
        for statement in statements {
            match &statement.kind {
                StatementKind::Data(sets) => self.each(sets, |checker, set| {
                    checker.deal(&set.values, |checker, values| {
                        checker.fill_list(&set.targets, values)?;
                        if let [ListItem::Item(_)] = set.targets[..] { checker.run_on(values) } else { Ok(()) }
                    })
                }),
                StatementKind::Declaration(Declaration::Entities(_, entities)) => {
                    self.each(entities, |checker, entity| {
                        let Some(values) = &entity.values else { return Ok(()) };
                        checker.deal(values, |checker, values| checker.fill_target(&entity.name, None, values))
                    })
                }
                _ => {}
            }
        }
    }

    fn deal(
        &mut self,
        list: &'a [DataValue],
        fill: impl FnOnce(&mut Self, &mut Values<'a>) -> Result<()>,
    ) -> Result<()> {
        let mut values = Values { remaining: Vec::new(), trips: 0, unfilled: None, further: None };
        self.stack_values(list, &mut values.remaining)?;
        fill(self, &mut values)?;
        if let Some(span) = values.unfilled {
            let message = "there are fewer first values than places for them; the rest start as zero";
            self.findings.add(Finding::note(Problem::Remark, span, message));
        } else if let Some((value, ..)) = values.remaining.last() {
            let message = "there are more first values than places for them; from this one on they are ignored";
            self.findings
                .add(Finding::warning(Problem::Size, value.span, message).help("count the values and the elements"));
        }
        Ok(())
    }

    /// From the last to the first.
    fn stack_values(&mut self, list: &'a [DataValue], stack: &mut Vec<Repeated<'a>>) -> Result<()> {
        for entry in list.iter().rev() {
            match entry {
                DataValue::Single { repeat, value } => {
                    let count = repeat.as_ref().map_or(Ok(1), |repeat| self.repeat_count(repeat))?;
                    let constant = self.data_constant(value)?;
                    stack.extend((count > 0).then(|| (value, Rc::new(constant), count)));
                }
                DataValue::List { count, values, span } => {
                    let start = stack.len();
                    self.stack_values(values, stack)?;
                    let once = stack.split_off(start);
                    let length = count.saturating_mul(once.len());
                    if length.saturating_add(start) > MOST_REPEATED {
                        let message = format!("repeated lists make more than {MOST_REPEATED} values here");
                        return Err(
                            Finding::error(Problem::Unsupported, *span, message).help("fill the array in a DO loop")
                        );
                    }
                    stack.extend(once.iter().cycle().take(length).cloned());
                }
            }
        }
        Ok(())
    }

    fn repeat_count(&mut self, repeat: &'a Expression) -> Result<u64> {
        let negative = |_| Finding::error(Problem::Size, repeat.span, "a value cannot be repeated fewer than 0 times");
        u64::try_from(self.constant_integer(repeat)?).map_err(negative)
    }

    /// Here T, F, Z7F and O177 are constants, unless a PARAMETER has that name.
    fn data_constant(&mut self, value: &'a Expression) -> Result<Constant> {
        if let Some(name) =
            value.as_name().filter(|name| matches!(&*name.text, "T" | "F") && !self.is_named_constant(name))
        {
            let bits = if name.text == "T" { self.layout.true_bits } else { 0 };
            return Ok(Constant::Scalar(Type::Logical(self.layout.logical), bits));
        }
        if let Some(name) = value.as_name()
            && !self.is_named_constant(name)
            && let Some((letter @ ("Z" | "O"), digits)) = name.text.split_at_checked(1)
            && let Ok(bits) = u128::from_str_radix(digits, if letter == "Z" { 16 } else { 8 })
        {
            return Ok(Constant::Pattern(bits));
        }
        self.evaluate(value.span, |checker| checker.expression(value))
    }

    fn fill_list(&mut self, targets: &'a [ListItem], values: &mut Values<'a>) -> Result<()> {
        for target in targets {
            match target {
                ListItem::Loop(targets, control) => self.fill_loop(targets, control, values)?,
                ListItem::Item(Expression { kind: ExpressionKind::Reference(reference), .. }) => {
                    self.fill_target(&reference.name, Some(reference), values)?;
                }
                ListItem::Item(other) => {
                    return Err(Finding::error(
                        Problem::Syntax,
                        other.span,
                        "DATA can only give values to variables and arrays",
                    ));
                }
            }
        }
        Ok(())
    }

    /// `DATA A(1)/1.,2.,3./`
    fn run_on(&mut self, values: &mut Values<'a>) -> Result<()> {
        let (Some(further @ Run { count: 1.., .. }), Some((value, ..))) =
            (values.further.take(), values.remaining.last())
        else {
            return Ok(());
        };
        let message = "there are more first values than the one element takes, so they run on into those after it";
        self.findings.add(Finding::note(Problem::Remark, value.span, message));
        self.fill_run(further, values).map(|()| values.unfilled = None)
    }

    fn fill_loop(&mut self, targets: &'a [ListItem], control: &'a LoopControl, values: &mut Values<'a>) -> Result<()> {
        let start = self.constant_integer(&control.start)?;
        let limit = self.constant_integer(&control.limit)?;
        let step = control.step.as_ref().map_or(Ok(1), |step| self.constant_integer(step))?;
        if step == 0 {
            return Err(super::loops::zero_step(control));
        }
        let trips = ((limit - start + step) / step).max(0);
        values.trips = values.trips.saturating_add(u64::try_from(trips).unwrap_or(u64::MAX));
        if values.trips > MOST_TRIPS {
            let message = format!("this list's implied DO loops run more than {MOST_TRIPS} times");
            return Err(
                Finding::error(Problem::Unsupported, control.variable.span, message).help("name the whole array")
            );
        }
        self.shares.trips.take(trips as u64, control.variable.span)?;
        for trip in 0..trips {
            // The variable's value is needed for this trip only, and takes no room after it.
            let scope = self.ir.begin_evaluation();
            let value = self.ir.integer(Type::Integer(self.layout.integer), start + trip * step);
            self.bindings.push((&control.variable.text, Operand::Scalar(value)));
            let filled = self.fill_list(targets, values);
            self.bindings.pop();
            self.ir.end_evaluation(scope);
            filled?;
            if values.unfilled.is_some() {
                break;
            }
        }
        Ok(())
    }

    fn fill_target(&mut self, name: &'a Name, reference: Option<&'a Reference>, values: &mut Values<'a>) -> Result<()> {
        let id = self.symbol(name);
        if self.symbols[id].is_doubtful {
            values.remaining.clear();
            return Ok(());
        }
        let data = self.data(name)?;
        let Some(object) = data.storage.object().filter(|_| self.symbols[id].dummy.is_none()) else {
            let message = format!("{} cannot have a first value", self.placeless(id));
            return Err(Finding::error(Problem::Allocation, name.span, message).help("assign to it instead"));
        };
        if self.ir.unit.kind == UnitKind::BlockData && self.ir.unit[object].common.is_none() {
            let message = format!("{name} is not in COMMON, so no other unit can see its value");
            self.findings.add(Finding::note(Problem::OutsideCommon, self.symbols[id].name.span, message).about(name));
        }
        let size = self.ir.unit[object].size;
        let mut run = Run { name, object, of: data.of, offset: 0, count: size / u64::from(data.of.size()) };
        if let Some(reference) =
            reference.filter(|reference| reference.arguments.is_some() || reference.substring.is_some())
        {
            let (offset, length) = self.constant_place(reference, &data)?;
            if offset < 0 || offset as u64 + u64::from(length) > size {
                let message = format!("this element lies outside {name}");
                return Err(Finding::error(Problem::Size, reference.span, message)
                    .help("check it against the array's dimensions"));
            }
            (run.offset, run.count) = (offset as u64, 1);
            if reference.substring.is_some() {
                run.of = DataType::Character(Some(length));
            } else {
                let offset = run.offset + u64::from(length);
                values.further = Some(Run { offset, count: (size - offset) / u64::from(length), ..run });
            }
        }
        self.fill_run(run, values)
    }

    fn fill_run(&mut self, mut run: Run<'a>, values: &mut Values<'a>) -> Result<()> {
        while run.count > 0 {
            let Some((value, constant, repeats)) = values.remaining.last_mut() else {
                values.unfilled.get_or_insert(run.name.span);
                break;
            };
            self.spend_on_constant(self.layout.bytes(run.of.size().into()), value.span)?;
            let bytes = self.first_value(constant, &run, value.span)?;
            let elements = bytes.len() as u64 / self.layout.bytes(run.of.size().into());
            let count = if elements > 1 { 1 } else { run.count.min(*repeats) };
            let elements = if self.context.dialect.habits.data_is_raw { 1 } else { elements };
            let initial = Initial { offset: self.layout.bytes(run.offset), bytes, count };
            append(&mut self.ir.unit[run.object].initial, initial);
            run.offset += elements * count * u64::from(run.of.size());
            run.count = run.count.saturating_sub(elements * count);
            *repeats -= count;
            if *repeats == 0 {
                values.remaining.pop();
            }
        }
        Ok(())
    }

    /// The bytes of one element, or of several if a long literal runs on into them.
    fn first_value(&mut self, constant: &Constant, run: &Run<'a>, span: Span) -> Result<Vec<u8>> {
        let size = u64::from(run.of.size());
        match (constant, run.of) {
            (Constant::Literal(codes), DataType::Character(_)) => {
                return Ok(self.stored_text(codes, size, Packing::Spread));
            }
            (Constant::Literal(codes), _) => {
                let wanted = self.layout.units_for(codes.len() as u64, Packing::Packed).div_ceil(size).max(1);
                let room = (self.ir.unit[run.object].size - run.offset) / size;
                if wanted > room {
                    if self.context.dialect.habits.refuses_long_text {
                        let message = format!("this text is longer than {} can hold", run.name);
                        return Err(Finding::error(Problem::Size, span, message).help("put it in an array"));
                    }
                    self.findings.add(super::text::cut_short(run.name, codes.len(), span));
                } else if wanted > 1 && !self.context.dialect.habits.data_is_raw {
                    let message = "text that is longer than one element runs on into the next";
                    self.findings.add(Finding::note(Problem::Remark, span, message));
                }
                if wanted > 1 {
                    self.spend_on_constant(self.layout.bytes(wanted.min(room) * size), span)?;
                }
                return Ok(self.stored_text(codes, wanted.min(room) * size, Packing::Packed));
            }
            // A pattern fills both parts of a complex value, and can give the codes of text.
            (&Constant::Pattern(bits), DataType::Complex(_) | DataType::Character(_))
                if self.layout.bytes(size) <= 16 && !self.context.dialect.habits.masks =>
            {
                return Ok(self.stored_pattern(bits, size));
            }
            (&Constant::Scalar(Type::Integer(_), code @ ..=255), DataType::Character(Some(1))) => {
                return Ok(self.stored_text(&[code as u8], 1, Packing::Spread));
            }
            _ => {}
        }
        let is_raw = self.context.dialect.habits.data_is_raw;
        let differs =
            constant.data_type().is_some_and(|given| std::mem::discriminant(&given) != std::mem::discriminant(&run.of));
        if differs && is_raw && !matches!(constant, Constant::Scalar(_, 0)) {
            let message = "a first value of another type than its variable is not converted: its bits are stored";
            self.findings.add(Finding::note(Problem::Converted, span, message));
        } else if differs && !is_raw {
            let message = "a first value of another type than its variable is converted, as by assignment";
            self.findings.add(Finding::note(Problem::Converted, span, message));
        }
        let converted = self.evaluate(span, |checker| {
            let mut operand = checker.operand_of(constant);
            if differs && is_raw {
                operand = Operand::Typeless(checker.first_word((operand, span))?);
            }
            checker.convert(operand, run.of, span)
        })?;
        Ok(match converted {
            Constant::Scalar(of, bits) => self.stored(of, bits),
            Constant::Complex(of, parts) => parts.iter().flat_map(|&bits| self.stored(of, bits)).collect(),
            Constant::Literal(_) | Constant::Pattern(_) => return Err(super::constants::not_constant(span)),
        })
    }
}

/// Adds to an object's first values, joining neighbours so that a long list stays one piece.
fn append(list: &mut Vec<Initial>, next: Initial) {
    match list.last_mut() {
        Some(last) if last.offset + last.bytes.len() as u64 * last.count != next.offset => list.push(next),
        Some(last) if last.bytes == next.bytes => last.count += next.count,
        Some(last) if last.count == 1 && next.count == 1 => last.bytes.extend(next.bytes),
        _ => list.push(next),
    }
}
