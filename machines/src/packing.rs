//! How characters lie in storage whose units can be words.

use std::borrow::Cow;

use crate::{Bits, ByteOrder, Layout};

/// The two are the same on a machine whose unit is one character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Packing {
    /// Text kept in numbers: as many characters as a unit holds, the first in its highest bits.
    Packed,
    /// CHARACTER data: one character to a unit, so that every substring has an address.
    Spread,
}

impl Layout {
    pub fn characters_per_unit(&self) -> usize {
        (self.unit_bits / self.character_bits).into()
    }

    pub fn is_word_addressed(&self) -> bool {
        self.unit_bytes > 1
    }

    fn density(&self, packing: Packing) -> usize {
        if packing == Packing::Packed { self.characters_per_unit() } else { 1 }
    }

    /// The characters that so many host bytes of storage hold.
    #[inline]
    pub fn characters_in(&self, bytes: usize, packing: Packing) -> usize {
        if self.is_word_addressed() { bytes / usize::from(self.unit_bytes) * self.density(packing) } else { bytes }
    }

    /// The units that so many characters take.
    pub fn units_for(&self, characters: u64, packing: Packing) -> u64 {
        characters.div_ceil(self.density(packing) as u64)
    }

    /// The codes that `storage` holds, one to a byte.
    #[inline]
    pub fn unpack<'a>(&self, storage: &'a [u8], packing: Packing) -> Cow<'a, [u8]> {
        if !self.is_word_addressed() {
            return storage.into();
        }
        let (width, density) = (usize::from(self.character_bits), self.density(packing));
        let codes =
            |word: Bits| (0..density).rev().map(move |place| (word >> (width * place) & ((1 << width) - 1)) as u8);
        storage.chunks_exact(self.unit_bytes.into()).flat_map(|unit| codes(self.load(unit))).collect()
    }

    /// Fills `storage` with as many of the codes as fit, and then with `filler`.
    #[inline]
    pub fn pack(&self, codes: &[u8], filler: u8, storage: &mut [u8], packing: Packing) {
        if !self.is_word_addressed() {
            let (filled, rest) = storage.split_at_mut(codes.len().min(storage.len()));
            filled.copy_from_slice(&codes[..filled.len()]);
            return rest.fill(filler);
        }
        let mut codes = codes.iter().copied().chain(std::iter::repeat(filler));
        let append =
            |word: Bits, code: u8| word << self.character_bits | Bits::from(code) & ((1 << self.character_bits) - 1);
        for unit in storage.chunks_exact_mut(self.unit_bytes.into()) {
            self.store(codes.by_ref().take(self.density(packing)).fold(0, append), unit);
        }
    }

    /// The machine's bits that so many host bytes of storage hold.
    pub fn bits_in(&self, bytes: usize) -> usize {
        bytes / usize::from(self.unit_bytes) * usize::from(self.unit_bits)
    }

    /// As [`Layout::load`], but as a dump shows it: words end to end, the first highest, with no unused bits between.
    pub fn load_joined(&self, storage: &[u8]) -> Bits {
        if !self.is_word_addressed() {
            return self.load(storage);
        }
        let append = |bits: Bits, unit| bits << self.unit_bits | self.load(unit) & ((1 << self.unit_bits) - 1);
        storage.chunks_exact(self.unit_bytes.into()).fold(0, append)
    }

    /// The reverse of [`Layout::load_joined`]. Bits that do not fit are lost on the left.
    pub fn store_joined(&self, mut bits: Bits, storage: &mut [u8]) {
        if !self.is_word_addressed() {
            return self.store(bits, storage);
        }
        debug_assert_eq!(self.byte_order, ByteOrder::LittleEndian);
        for unit in storage.chunks_exact_mut(self.unit_bytes.into()).rev() {
            self.store(bits & ((1 << self.unit_bits) - 1), unit);
            bits >>= self.unit_bits;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Machine;

    #[test]
    fn four_characters_fill_a_24_bit_word_from_the_top() {
        let layout =
            Layout { unit_bytes: 4, unit_bits: 24, character_bits: 6, ..crate::native::Native.layout().clone() };
        let mut storage = [0xFF; 8];
        layout.pack(&[1, 2, 3, 4, 5], 0o20, &mut storage, Packing::Packed);
        assert_eq!(layout.load_joined(&storage), 0o01020304_05202020);
        assert_eq!(*layout.unpack(&storage, Packing::Packed), [1, 2, 3, 4, 5, 0o20, 0o20, 0o20]);
        layout.pack(&[7], 0o20, &mut storage, Packing::Spread);
        assert_eq!(layout.load_joined(&storage), 0o00000007_00000020);
        layout.store_joined(0o7_12345670_00000011, &mut storage);
        assert_eq!([layout.load(&storage[..4]), layout.load(&storage[4..])], [0o12345670, 0o11]);
    }
}
