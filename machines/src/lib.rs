//! Word layout, character codes, arithmetic, decimal conversion and mathematical functions of each machine.
//!
//! This is the one definition of every operation: constants, DATA, formatted transfer and generated code all come
//! here. Nothing in this crate does I/O or keeps state.

mod carriage;
pub mod cdc6600;
mod characters;
mod decimal;
mod double_double;
mod fault;
pub mod ibm1401;
pub mod ibm360;
pub mod icl1900;
mod layout;
mod method;
pub mod native;
pub mod nonstop;
mod operation;
mod packing;
mod power;
mod processor;
pub mod strips;
mod switches;
#[cfg(test)]
mod testing;
mod twos_complement;
mod wide;

use serde::{Deserialize, Serialize};

use self::twos_complement::Width;

pub use carriage::CarriageTape;
pub use characters::CharacterCode;
pub use decimal::{Class, Digits, OutOfRange, Rounding};
pub use fault::{Fault, Faults, Problem};
pub use layout::{Bits, ByteOrder, Layout, Representation, Type};
pub use method::{BitField, Method, PureRoutine, QuickRoutine, Reporter};
pub use operation::{Operation, Operator, Relation};
pub use packing::Packing;
pub use switches::{CompilerSwitches, LoaderSwitches};

/// Every machine, in the order that help texts list them.
pub static MACHINES: [&dyn Machine; 6] =
    [&ibm360::Ibm360, &cdc6600::Cdc6600, &ibm1401::USUAL, &icl1900::Icl1900, &nonstop::NONSTOP, &native::Native];

/// The machine that the command line calls `name`.
pub fn find(name: &str) -> Option<&'static dyn Machine> {
    MACHINES.into_iter().find(|machine| machine.name().eq_ignore_ascii_case(name))
}

/// The software that a job runs under. It decides dialect, listings, units and messages; its machine decides digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Default, Serialize, Deserialize)]
pub enum System {
    /// The System/360 Model 44 Programming System.
    Model44,
    /// OS/360 with FORTRAN G and extended error handling.
    Os360,
    /// IBM 1401 FORTRAN, as a PARAM card has set it up.
    Ibm1401(ibm1401::Parameters),
    /// The compiling system of 1900 FORTRAN, under Executive.
    Icl1900,
    /// CDC's NOS and NOS/BE, with FORTRAN Extended.
    Nos,
    /// Tandem's FORTRAN under Guardian.
    NonStop,
    #[default]
    Native,
}

impl System {
    /// Whether its printer takes column 1 as carriage control.
    pub fn obeys_carriage_control(self) -> bool {
        self != System::Native
    }

    /// Whether `-` in column 1 leaves two blank lines.
    pub fn spaces_triply(self) -> bool {
        self != System::Icl1900
    }

    pub fn has_tape_drives(self) -> bool {
        self != System::NonStop
    }

    /// The tape in its printer, if programs rely on more of one than the top of the page.
    pub fn carriage_tape(self) -> Option<&'static CarriageTape> {
        matches!(self, System::Ibm1401(_)).then_some(&ibm1401::CARRIAGE_TAPE)
    }

    pub fn machine(self) -> &'static dyn Machine {
        match self {
            System::Model44 | System::Os360 => &ibm360::Ibm360,
            System::Ibm1401(parameters) => parameters.machine(),
            System::Icl1900 => &icl1900::Icl1900,
            System::Nos => &cdc6600::Cdc6600,
            System::NonStop => &nonstop::NONSTOP,
            System::Native => &native::Native,
        }
    }
}

/// What a program can observe of a computer's hardware and mathematical library.
///
/// Methods take `&self` so that a value can carry what a job chooses, such as its precision.
pub trait Machine: Sync {
    /// The name on the command line.
    fn name(&self) -> &'static str;

    /// The system that runs source which comes without control cards.
    fn bare_system(&self) -> System;

    /// The same machine with so many digits in its longest reals, if a job can choose that.
    fn with_precision(&self, _digits: u32) -> Option<&'static dyn Machine> {
        None
    }

    fn layout(&self) -> &Layout;

    fn characters(&self) -> &CharacterCode;

    /// Whether its tapes have no labels, and a block for each record.
    fn has_plain_tapes(&self) -> bool {
        false
    }

    /// The code of the text on its tapes and in its data sets.
    fn tape_characters(&self) -> &CharacterCode {
        self.characters()
    }

    /// The type that a stored value has inside an expression, which can be wider than the variable.
    fn working_type(&self, stored: Type) -> Type {
        stored
    }

    /// How generated code holds a value of this type.
    fn representation(&self, of: Type) -> Representation {
        let in_units = |units| Representation::Integer { bits: 8 * self.layout().unit_bytes * units };
        of.size().map_or_else(|| Width::of(of).representation(), in_units)
    }

    /// Carries out an operation. The second result is the imaginary part of a complex one, and otherwise zero.
    ///
    /// After a fault the result is the value that the machine's library goes on with.
    fn apply(&self, operation: Operation, operands: &[Bits], faults: &dyn Faults) -> [Bits; 2];

    /// The fastest way for generated code to get exactly the results and faults of [`Machine::apply`].
    fn method(&self, operation: Operation) -> Method;

    /// The same for many values at once, where that is much faster than one at a time.
    fn array_routine(&self, _operation: Operation) -> Option<strips::Builds<strips::ArrayRoutine>> {
        None
    }

    /// For an addition or subtraction whose left operand is its own last result. The first strip holds only the sum
    /// to begin with. An addition that has such a routine gives the same bits with its operands exchanged.
    /// If a variable is narrower than the operation's type, each sum is as the variable would hold it.
    fn running_sum(&self, _operation: Operation) -> Option<strips::Builds<strips::ArrayRoutine>> {
        None
    }

    /// The bits of the greatest finite number of an integer or real type.
    ///
    /// The defaults of this and the next two are for two's complement in 8-bit bytes.
    fn largest(&self, of: Type) -> Bits {
        Width::of(of).largest()
    }

    /// The number that an integer's bits stand for. `of` is an integer type, `Index` or `Count`.
    fn integer_value(&self, of: Type, bits: Bits) -> i128 {
        Width::of(of).value(bits).into()
    }

    /// The bits of an integer; if it does not fit, the error carries the bits that wrapping gives.
    fn integer_bits(&self, of: Type, value: i128) -> Result<Bits, OutOfRange> {
        Width::of(of).fit(value)
    }

    /// The real `digits * 10**exponent`, as the machine's compiler and input routine convert it.
    /// Each digit is a value from 0 to 9; there may be any number of them, with leading zeros.
    fn real_from_decimal(&self, of: Type, negative: bool, digits: &[u8], exponent: i32) -> Result<Bits, OutOfRange>;

    /// The decimal digits of a real, as the machine's output routine finds them. `into` is reused to spare allocation.
    fn real_to_decimal(&self, of: Type, bits: Bits, rounding: Rounding, into: &mut Digits);
}

impl std::fmt::Debug for dyn Machine {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        formatter.write_str(self.name())
    }
}
