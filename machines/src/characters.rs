//! Character codes: how a machine stores the text of cards and printouts.

/// A two-way table between a machine's codes and Unicode characters.
pub struct CharacterCode {
    characters: [char; 256],
    /// For the first 256 characters. One that the machine lacks has the code of `?`.
    codes: [u8; 256],
    is_known: [bool; 256],
    /// Characters that are read as others.
    second_spellings: &'static [(char, char)],
}

impl CharacterCode {
    /// `characters[code]` is that code's Latin-1 character. Each character stands there once.
    pub(crate) const fn from_latin1(characters: [u8; 256]) -> Self {
        let mut table = Self { characters: [' '; 256], codes: [0; 256], is_known: [true; 256], second_spellings: &[] };
        let mut code = 0;
        while code < 256 {
            table.characters[code] = characters[code] as char;
            table.codes[characters[code] as usize] = code as u8;
            code += 1;
        }
        table
    }

    /// A code of 64 characters, `?` among them. Small letters are read as capitals, and a tab as a blank.
    pub(crate) const fn from_six_bits(characters: [char; 64]) -> Self {
        let mut table = Self { characters: [' '; 256], codes: [0; 256], is_known: [false; 256], second_spellings: &[] };
        let mut index = 0;
        while index < 256 {
            table.characters[index] = characters[index % 64];
            let wanted = if index as u8 == b'\t' { ' ' } else { (index as u8).to_ascii_uppercase() as char };
            let mut code = 0;
            while code < 64 {
                if characters[code] == wanted || (characters[code] == '?' && !table.is_known[index]) {
                    table.codes[index] = code as u8;
                    table.is_known[index] = characters[code] == wanted;
                }
                code += 1;
            }
            index += 1;
        }
        table
    }

    /// Each pair is a character that has no code of its own, and the one whose code it shares.
    pub(crate) const fn with_second_spellings(self, second_spellings: &'static [(char, char)]) -> Self {
        Self { second_spellings, ..self }
    }

    /// The machine's code for a character, if it has one.
    #[inline]
    pub fn encode(&self, character: char) -> Option<u8> {
        self.own_code(character).or_else(|| self.own_code(self.first_spelling(character)))
    }

    /// The character that is printed for this one's code.
    pub fn first_spelling(&self, character: char) -> char {
        self.second_spellings.iter().find(|(second, _)| *second == character).map_or(character, |&(_, first)| first)
    }

    #[inline]
    fn own_code(&self, character: char) -> Option<u8> {
        match self.is_known.get(character as usize) {
            Some(is_known) => is_known.then(|| self.codes[character as usize]),
            None => self.characters.iter().position(|&own| own == character).map(|code| code as u8),
        }
    }

    /// The code for a character that every machine has: a capital, a digit, or FORTRAN's punctuation.
    pub fn encode_ascii(&self, character: u8) -> u8 {
        self.codes[usize::from(character)]
    }

    pub fn decode(&self, code: u8) -> char {
        self.characters[usize::from(code)]
    }

    /// For text that is held one byte to a character. One that Latin-1 lacks takes its second spelling, or else `?`.
    #[inline]
    pub fn decode_latin1(&self, code: u8) -> u8 {
        let character = self.decode(code);
        u8::try_from(character).unwrap_or_else(|_| {
            let mut spellings = self.second_spellings.iter().filter(|(_, first)| *first == character);
            spellings.find_map(|&(second, _)| u8::try_from(second).ok()).unwrap_or(b'?')
        })
    }

    pub fn blank(&self) -> u8 {
        self.encode_ascii(b' ')
    }
}
