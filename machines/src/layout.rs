//! Types of values, and how they lie in storage.

use serde::{Deserialize, Serialize};

/// A value as its machine's own bits, at the low end and with zeros above.
pub type Bits = u128;

/// The type of one value. Sizes count the machine's storage units. A complex value is two reals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Type {
    Integer(u8),
    Real(u8),
    /// A LOGICAL as stored. Programs keep text and masks in these, so all its bits count.
    Logical(u8),
    /// The outcome of a test: 0 or 1 on every machine.
    Truth,
    /// A subscript or length: 32 bits, two's complement and wrapping on every machine.
    Index,
    /// A trip count or a word for the run-time: 64 bits, two's complement and wrapping on every machine.
    Count,
}

impl Type {
    /// Storage units, or `None` for the types that a program cannot store.
    pub fn size(self) -> Option<u8> {
        match self {
            Type::Integer(size) | Type::Real(size) | Type::Logical(size) => Some(size),
            Type::Truth | Type::Index | Type::Count => None,
        }
    }
}

impl std::fmt::Display for Type {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Type::Integer(size) => write!(formatter, "integer{size}"),
            Type::Real(size) => write!(formatter, "real{size}"),
            Type::Logical(size) => write!(formatter, "logical{size}"),
            Type::Truth => formatter.write_str("truth"),
            Type::Index => formatter.write_str("index"),
            Type::Count => formatter.write_str("count"),
        }
    }
}

/// The kind of host register that holds a value. A stored value takes as many bytes as its register has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Representation {
    Integer { bits: u8 },
    Float { bits: u8 },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum ByteOrder {
    BigEndian,
    LittleEndian,
}

/// The shape of a machine's storage. Addresses and sizes count units: bytes, words or characters.
#[derive(Clone, Debug)]
pub struct Layout {
    /// Host bytes that hold one unit.
    pub unit_bytes: u8,
    /// The bits of a unit, which lie at the low end of its bytes with zeros above. A machine whose units are words is
    /// little-endian here, so that a value's first word is the lowest in its [`Bits`].
    pub unit_bits: u8,
    pub character_bits: u8,
    pub byte_order: ByteOrder,
    /// The first address of a program's storage.
    pub origin: u32,
    /// The sizes that a declaration without `*n` gives.
    pub integer: u8,
    pub real: u8,
    pub double: u8,
    pub logical: u8,
    /// The sizes that `*n` may ask for.
    pub integer_sizes: &'static [u8],
    pub real_sizes: &'static [u8],
    pub logical_sizes: &'static [u8],
    /// The bits of `.TRUE.`; those of `.FALSE.` are zero.
    pub true_bits: Bits,
}

impl Layout {
    /// The size of the longest real.
    pub fn longest_real(&self) -> u8 {
        self.real_sizes.iter().copied().fold(self.double, u8::max)
    }

    /// Host bytes that hold this many units.
    pub fn bytes(&self, units: u64) -> u64 {
        units.saturating_mul(u64::from(self.unit_bytes))
    }

    /// The value that fills `storage`, which is at most 16 bytes long.
    pub fn load(&self, storage: &[u8]) -> Bits {
        let append = |bits: Bits, &byte: &u8| bits << 8 | Bits::from(byte);
        match self.byte_order {
            ByteOrder::BigEndian => storage.iter().fold(0, append),
            ByteOrder::LittleEndian => storage.iter().rev().fold(0, append),
        }
    }

    /// Fills `storage`, which is at most 16 bytes long, with the low end of `bits`.
    pub fn store(&self, bits: Bits, storage: &mut [u8]) {
        let length = storage.len();
        match self.byte_order {
            ByteOrder::BigEndian => storage.copy_from_slice(&bits.to_be_bytes()[size_of::<Bits>() - length..]),
            ByteOrder::LittleEndian => storage.copy_from_slice(&bits.to_le_bytes()[..length]),
        }
    }
}
