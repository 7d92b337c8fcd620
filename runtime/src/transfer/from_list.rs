//! `V` and `=` in a format, which take a code's letter or a number from the list.

use deckhand_abi::format::{Code, Count, Edit, LARGEST_COUNT};

/// The first number of an edit that is still to come from the list.
fn open_count(edit: &mut Edit, before_code: bool) -> Option<&mut Count> {
    let counts = match edit {
        Edit::Data { repeat, .. } if before_code => vec![repeat],
        Edit::Data { width, digits, exponent, .. } => [width, digits, exponent].into_iter().flatten().collect(),
        Edit::Group { repeat: count, .. }
        | Edit::Skip(count)
        | Edit::Tab(count)
        | Edit::TabLeft(count)
        | Edit::TabRight(count)
        | Edit::NextRecord(count)
        | Edit::Scale(count) => vec![count],
        _ => Vec::new(),
    };
    counts.into_iter().find(|count| **count == Count::FromList)
}

pub fn is_open(edit: &mut Edit) -> bool {
    matches!(edit, Edit::Data { code: Code::FromList, .. })
        || [true, false].into_iter().any(|before| open_count(edit, before).is_some())
}

/// Fills the edit's first gap with an item, which is `number` as an integer and ends in `letter` as text.
pub fn fill(edit: &mut Edit, number: i128, letter: char) -> Result<(), String> {
    if open_count(edit, true).is_none()
        && let Edit::Data { repeat, code: code @ Code::FromList, width, .. } = edit
    {
        match (letter, *width) {
            ('X', _) => *edit = Edit::Skip(*repeat),
            ('P', _) => *edit = Edit::Scale(*repeat),
            ('T', Some(column)) => *edit = Edit::Tab(column),
            _ => {
                let codes = [
                    Code::Text,
                    Code::Double,
                    Code::Exponent,
                    Code::Fixed,
                    Code::General,
                    Code::Integer,
                    Code::Logical,
                    Code::Octal,
                    Code::Right,
                    Code::Hexadecimal,
                ];
                let found = codes.into_iter().find(|code| code.to_string().starts_with(letter));
                *code = found.ok_or_else(|| format!("the item for V ends in `{letter}`, which is no format code"))?;
            }
        }
        return Ok(());
    }
    let before_code = open_count(edit, true).is_some();
    let number = i32::try_from(number)
        .ok()
        .filter(|number| (-LARGEST_COUNT..=LARGEST_COUNT).contains(number))
        .ok_or_else(|| format!("the item for = is {number}, which is too large"))?;
    open_count(edit, before_code).into_iter().for_each(|count| *count = Count::Fixed(number));
    Ok(())
}
