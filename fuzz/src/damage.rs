//! Damages an input a card at a time, which keeps more of it readable than changing bytes does.

use fastrand::Rng;

/// Punctuation, and numbers at the edges of the usual sizes.
const PIECES: [&str; 30] = [
    "(",
    ")",
    ",",
    "=",
    "*",
    "/",
    "'",
    "\"",
    "$",
    "&",
    ".",
    ":",
    "¬",
    "**",
    "4H",
    " ",
    "-",
    "0",
    "-1",
    "255",
    "256",
    "32768",
    "65536",
    "8388608",
    "2147483647",
    "4294967296",
    "99999999999",
    "9223372036854775807",
    "99999999999999999999999",
    "1E999",
];

pub struct Damage {
    /// The cards of all the seeds.
    spare_cards: Vec<Vec<u8>>,
}

fn cards_of(input: &[u8]) -> Vec<Vec<u8>> {
    input.split(|&byte| byte == b'\n').map(<[u8]>::to_vec).collect()
}

/// The letters or the digits around a column, or else that column alone.
fn word_at(card: &[u8], column: usize) -> std::ops::Range<usize> {
    let Some(&middle) = card.get(column) else { return card.len()..card.len() };
    let differs = |byte: &u8| !byte.is_ascii_alphanumeric() || byte.is_ascii_digit() != middle.is_ascii_digit();
    let start = card[..column].iter().rposition(differs).map_or(0, |before| before + 1);
    let end = card[column + 1..].iter().position(differs).map_or(card.len(), |length| column + 1 + length);
    start..end
}

impl Damage {
    pub fn new(seeds: &[Vec<u8>]) -> Self {
        Self { spare_cards: seeds.iter().flat_map(|seed| cards_of(seed)).collect() }
    }

    /// Loses, doubles or mispunches a card, repeats a stretch of it, or puts in all or part of another.
    pub fn apply(&self, input: &[u8], random: &mut Rng) -> Vec<u8> {
        let mut cards = cards_of(input);
        let (index, count) = (random.usize(..cards.len()), cards.len());
        let other = &self.spare_cards[random.usize(..self.spare_cards.len())];
        let other_column = random.usize(..=other.len());
        let piece = PIECES[random.usize(..PIECES.len())];
        let card = &mut cards[index];
        let column = random.usize(card.iter().take_while(|&&byte| byte == b' ').count()..=card.len());
        let word = word_at(card, column);
        match random.u8(..14) {
            0 => drop(cards.drain(index..count.min(index + random.usize(1..8)))),
            1 => cards.insert(random.usize(..count), cards[index].clone()),
            2 | 3 => cards.insert(index, other.clone()),
            4 => drop(card.splice(column.., other[other_column..].iter().copied())),
            5 => drop(card.drain(word)),
            6 | 7 => drop(card.splice(word, other[word_at(other, other_column)].iter().copied())),
            8 | 9 => drop(card.splice(word, piece.bytes())),
            10 => drop(card.splice(column..column, piece.bytes())),
            // Lists grow longer and nesting deeper: mostly by a little, sometimes past a limit.
            11 | 12 => {
                let stretch = card[column..card.len().min(column + random.usize(1..=8))].to_vec();
                let times = if random.u8(..8) == 0 { random.usize(..300) } else { random.usize(1..4) };
                card.splice(column..column, stretch.repeat(times));
            }
            _ => card.get_mut(column).into_iter().for_each(|byte| *byte = random.u8(..)),
        }
        cards.join(&b'\n')
    }
}
