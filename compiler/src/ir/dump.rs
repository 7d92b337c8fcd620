//! The intermediate form as text, for people and for tests.

use std::fmt::{Display, Formatter, Result};

use super::{Address, Base, Callee, Home, Instruction, Linked, ObjectId, SiteId, Terminator, Unit, Value, VariableId};

impl Display for Unit {
    fn fmt(&self, out: &mut Formatter<'_>) -> Result {
        writeln!(out, "unit {}", self.name)?;
        for entry in &self.entries {
            writeln!(out, "  entry {}/{} at b{}", entry.name, entry.arity, entry.block.0)?;
        }
        for (object, index) in self.objects.iter().zip(0..) {
            let area = object.common.map_or(String::new(), |common| format!("/{}/", self.commons[common].name));
            let reach = if object.is_addressed { "in the arena" } else { "private" };
            writeln!(
                out,
                "  object {}: {} at {area}+{}, {reach}",
                self.object(ObjectId(index)),
                object.size,
                object.offset
            )?;
            for initial in &object.initial {
                let bytes: String = initial.bytes.iter().map(|byte| format!("{byte:02X}")).collect();
                writeln!(out, "    +{}: {} x {bytes}", initial.offset, initial.count)?;
            }
        }
        for (index, format) in self.formats.iter().enumerate() {
            writeln!(out, "  format {index}: {format}")?;
        }
        for &block in &self.order {
            writeln!(out, "b{}: {}", block.0, self.site(self[block].site))?;
            for instruction in &self[block].instructions {
                writeln!(out, "  {}", self.instruction(instruction))?;
            }
            writeln!(out, "  {}", self.terminator(&self[block].terminator))?;
        }
        Ok(())
    }
}

impl Unit {
    fn instruction(&self, instruction: &Instruction) -> String {
        let define = |result: &Value, text: String| format!("v{}: {} = {text}", result.0, self[*result].of);
        match instruction {
            Instruction::Statement(site) => self.site(*site),
            Instruction::Get { result, variable } => define(result, self.variable(*variable)),
            Instruction::Set { variable, value } => format!("{} = {}", self.variable(*variable), self.value(*value)),
            Instruction::Load { result, address } => define(result, self.address(address)),
            Instruction::Store { address, value } => format!("{} = {}", self.address(address), self.value(*value)),
            Instruction::Apply { result, operation, left, right } => {
                let operands: Vec<Value> = std::iter::once(*left).chain(*right).collect();
                let operator = format!("{:?}", operation.operator);
                let operator = if operator.starts_with("Convert") { "Convert" } else { &operator };
                define(result, format!("{operator} {}", self.list(&operands)))
            }
            Instruction::ApplyComplex { results, operation, operands } => {
                format!("{}: {} = {:?} {}", self.list(results), operation.on, operation.operator, self.list(operands))
            }
            Instruction::Reinterpret { result, value } => define(result, format!("bits of {}", self.value(*value))),
            Instruction::Refer { result, address, length } => {
                let length = length.map_or(String::new(), |length| format!(" for {}", self.value(length)));
                define(result, format!("refer to {}{length}", self.address(address)))
            }
            Instruction::Length { result, reference } => {
                define(result, format!("length of {}", self.value(*reference)))
            }
            Instruction::Linked { result, number } => define(result, self.linked(*number)),
            Instruction::Argument { result, position } => define(result, format!("argument {position}")),
            Instruction::Call { result, callee, arguments, .. } => {
                let callee = match callee {
                    Callee::External(external) => self[*external].name.clone(),
                    Callee::Dummy(reference, _) => self.value(*reference),
                };
                define(result, format!("call {callee}({})", self.list(arguments)))
            }
            Instruction::GiveResult { offset, value } => format!("result+{offset} = {}", self.value(*value)),
            Instruction::TakeResult { result, offset } => define(result, format!("result+{offset}")),
            Instruction::Runtime { result, entry, arguments } => {
                define(result, format!("run-time {entry:?}({})", self.list(arguments)))
            }
        }
    }

    fn terminator(&self, terminator: &Terminator) -> String {
        match terminator {
            Terminator::Jump(target) => format!("jump b{}", target.0),
            Terminator::Branch { condition, then, otherwise } => {
                format!("if {} then b{} else b{}", self.value(*condition), then.0, otherwise.0)
            }
            Terminator::Switch { value, cases, otherwise } => {
                let cases: String = cases.iter().map(|(case, target)| format!("{case} => b{}, ", target.0)).collect();
                format!("switch {}: {cases}else b{}", self.value(*value), otherwise.0)
            }
            Terminator::Return(value) => format!("return {}", self.value(*value)),
            Terminator::Unreachable => "unreachable".to_owned(),
        }
    }

    fn site(&self, site: SiteId) -> String {
        format!("; statement {}", site.0 + 1)
    }

    fn value(&self, value: Value) -> String {
        match self.constant(value) {
            Some(bits) => format!("{}#{bits:X}", self[value].of),
            None => format!("v{}", value.0),
        }
    }

    fn list(&self, values: &[Value]) -> String {
        values.iter().map(|&value| self.value(value)).collect::<Vec<_>>().join(", ")
    }

    fn object(&self, object: ObjectId) -> String {
        if self[object].name.is_empty() { format!("o{}", object.0) } else { self[object].name.clone() }
    }

    fn variable(&self, variable: VariableId) -> String {
        match self[variable].home {
            Home::Object(object, 0) => self.object(object),
            Home::Object(object, offset) => format!("{}+{offset}", self.object(object)),
            Home::Kept => format!("k{}", variable.0),
            Home::Temporary => format!("t{}", variable.0),
        }
    }

    fn address(&self, address: &Address) -> String {
        let base = match address.base {
            Base::Object(object) => self.object(object),
            Base::Reference(reference) => self.value(reference),
        };
        let index =
            address.index.map_or(String::new(), |index| format!(" + {} * {}", self.value(index), address.scale));
        let offset = if address.offset == 0 { String::new() } else { format!(" {:+}", address.offset) };
        format!("[{base}{index}{offset}]")
    }

    fn linked(&self, number: Linked) -> String {
        match number {
            Linked::Format(index) => format!("format {index}"),
            Linked::Namelist(index) => format!("namelist {}", self.namelists[index].name),
            Linked::Text(index) => format!("text {:?}", self.texts[index]),
            Linked::Procedure(external) => format!("routine {}", self[external].name),
        }
    }
}
