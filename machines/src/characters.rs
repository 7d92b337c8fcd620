//! Character codes: how a machine stores the text of cards and printouts.

/// A two-way table between a machine's codes and the first 256 Unicode characters.
pub struct CharacterCode {
    characters: [u8; 256],
    codes: [u8; 256],
}

impl CharacterCode {
    /// `characters[code]` is that code's Latin-1 character. Each character stands there once.
    pub(crate) const fn from_latin1(characters: [u8; 256]) -> Self {
        let mut codes = [0; 256];
        let mut code = 0;
        while code < 256 {
            codes[characters[code] as usize] = code as u8;
            code += 1;
        }
        Self { characters, codes }
    }

    /// The machine's code for a character, if it has one.
    pub fn encode(&self, character: char) -> Option<u8> {
        self.codes.get(character as usize).copied()
    }

    /// The code for a character that every machine has: a capital, a digit, or FORTRAN's punctuation.
    pub fn encode_ascii(&self, character: u8) -> u8 {
        self.codes[usize::from(character)]
    }

    pub fn decode(&self, code: u8) -> char {
        char::from(self.characters[usize::from(code)])
    }

    pub fn blank(&self) -> u8 {
        self.encode_ascii(b' ')
    }
}
