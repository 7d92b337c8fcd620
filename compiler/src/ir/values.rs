//! The values that instructions and terminators read and set.

use super::{Address, Base, Block, Callee, Instruction, Terminator, Value};

impl Address {
    fn operands(&self) -> impl Iterator<Item = Value> {
        let reference = if let Base::Reference(reference) = self.base { Some(reference) } else { None };
        reference.into_iter().chain(self.index)
    }
}

impl Block {
    pub fn operands(&self) -> Vec<Value> {
        let mut read = Vec::new();
        for instruction in &self.instructions {
            match instruction {
                Instruction::Set { value, .. }
                | Instruction::Reinterpret { value, .. }
                | Instruction::Length { reference: value, .. }
                | Instruction::GiveResult { value, .. } => read.push(*value),
                Instruction::Load { address, .. } => read.extend(address.operands()),
                Instruction::Store { address, value } => read.extend(address.operands().chain([*value])),
                Instruction::Refer { address, length, .. } => read.extend(address.operands().chain(*length)),
                Instruction::Apply { left, right, .. } => read.extend([*left].into_iter().chain(*right)),
                Instruction::Call { callee: Callee::Dummy(dummy, _), arguments, .. } => {
                    read.extend(arguments.iter().chain([dummy]));
                }
                Instruction::ApplyComplex { operands: values, .. }
                | Instruction::Call { arguments: values, .. }
                | Instruction::Runtime { arguments: values, .. } => read.extend(values),
                Instruction::Statement(_)
                | Instruction::Get { .. }
                | Instruction::Linked { .. }
                | Instruction::Argument { .. }
                | Instruction::TakeResult { .. } => {}
            }
        }
        match self.terminator {
            Terminator::Branch { condition: value, .. }
            | Terminator::Switch { value, .. }
            | Terminator::Return(value) => {
                read.push(value);
            }
            Terminator::Jump(_) | Terminator::Unreachable => {}
        }
        read
    }
}

impl Instruction {
    pub fn results(&self) -> &[Value] {
        match self {
            Self::Get { result, .. }
            | Self::Load { result, .. }
            | Self::Apply { result, .. }
            | Self::Reinterpret { result, .. }
            | Self::Refer { result, .. }
            | Self::Length { result, .. }
            | Self::Linked { result, .. }
            | Self::Argument { result, .. }
            | Self::Call { result, .. }
            | Self::TakeResult { result, .. }
            | Self::Runtime { result, .. } => std::slice::from_ref(result),
            Self::ApplyComplex { results, .. } => results,
            Self::Statement(_) | Self::Set { .. } | Self::Store { .. } | Self::GiveResult { .. } => &[],
        }
    }
}
