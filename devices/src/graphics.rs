//! Keeps control characters out of what is printed and punched.

use deckhand_cards::printable;

/// Appends `text` with a blank for each control character that is not in `passed`. Says whether it was plain ASCII.
pub(crate) fn push_graphics(output: &mut Vec<u8>, text: &str, passed: &[char]) -> bool {
    // With no early exit, this looks at many bytes at a time.
    let plain = text.bytes().fold(true, |plain, byte| plain & matches!(byte, b' '..=b'~'));
    if plain {
        output.extend_from_slice(text.as_bytes());
    } else {
        for character in text.chars() {
            let mut bytes = [0; 4];
            let encoded = &*character.encode_utf8(&mut bytes);
            let safe = printable(encoded) == encoded || passed.contains(&character);
            output.extend_from_slice(if safe { encoded.as_bytes() } else { b" " });
        }
    }
    plain
}
