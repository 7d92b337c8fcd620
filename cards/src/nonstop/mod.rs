//! What TACL's commands, FORTRAN's directives and Guardian's file system all say of files.

mod attributes;
mod names;

pub use attributes::{Access, AlternateKey, Attributes, Description, Exclusion, Field, Organisation};
pub use names::{FileName, NameError, Subvolume};

/// The items between the commas that stand outside parentheses and quotes, without the blanks around them.
pub fn split_list(text: &str) -> Vec<&str> {
    let (mut items, mut start, mut depth, mut is_quoted) = (Vec::new(), 0, 0usize, false);
    for (index, character) in text.char_indices() {
        match character {
            '"' => is_quoted = !is_quoted,
            '(' if !is_quoted => depth += 1,
            ')' if !is_quoted => depth = depth.saturating_sub(1),
            ',' if !is_quoted && depth == 0 => {
                items.push(text[start..index].trim());
                start = index + 1;
            }
            _ => {}
        }
    }
    items.push(text[start..].trim());
    items
}

/// The items of a list that may stand in parentheses.
pub fn enclosed_list(text: &str) -> Vec<&str> {
    let text = text.trim();
    split_list(text.strip_circumfix('(', ')').unwrap_or(text))
}

/// In capitals and without blanks, except between quotes.
pub fn squeeze(text: &str) -> String {
    let mut is_quoted = false;
    let kept = text.chars().filter_map(|character| {
        is_quoted ^= character == '"';
        if is_quoted { Some(character) } else { (!character.is_whitespace()).then(|| character.to_ascii_uppercase()) }
    });
    kept.collect()
}

/// The number that follows a keyword in squeezed text, if it is within the range.
pub fn number_after(text: &str, keyword: &str, range: std::ops::RangeInclusive<u32>) -> Option<u32> {
    let rest = text.strip_prefix(keyword)?;
    rest.strip_prefix('=').unwrap_or(rest).parse().ok().filter(|number| range.contains(number))
}
