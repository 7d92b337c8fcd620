//! Routines of the operating system, which the supervisor carries out.

use deckhand_abi::Item;
use deckhand_abi::memory::Reference;

use super::Call;
use crate::remote::Value;

impl Call<'_> {
    pub(super) fn remote_procedure(&mut self) {
        let arguments = (0..self.count).map(|index| self.value(index)).collect();
        self.return_integer(0);
        for (position, value) in self.executor.call_procedure(self.service, arguments) {
            match (position, value, self.items.get(position).copied().flatten()) {
                (0, Value::Integer(result), _) => self.return_integer(result),
                (0, ..) => {}
                (_, value @ (Value::Integer(_) | Value::Integers(_)), Some(Item::Integer(size))) => {
                    let address = self.argument(position - 1).address;
                    self.executor.store_value(Reference { address, length: size.into() }, &value);
                }
                (_, value @ Value::Text(_), Some(Item::Text(_))) => {
                    let variable = self.argument(position - 1);
                    self.executor.store_value(variable, &value);
                }
                _ => {}
            }
        }
    }

    /// An argument that was left out comes as text of no length.
    fn value(&mut self, index: usize) -> Value {
        let argument = self.argument(index);
        match self.items[index + 1] {
            Some(Item::Integer(_)) => Value::Integer(self.integer(index)),
            None | Some(Item::Text(_)) if argument.length > 0 => Value::Text(self.executor.fetch_codes(argument)),
            _ => Value::Omitted,
        }
    }
}
