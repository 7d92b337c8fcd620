//! Finds the word that was probably meant.

/// The first choice that is one slip from `word`: a character wrong, missing or extra, or two in the wrong order.
pub(crate) fn nearest<'a>(word: &str, choices: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    choices.into_iter().find(|choice| is_one_slip(word.as_bytes(), choice.as_bytes()))
}

fn is_one_slip(word: &[u8], choice: &[u8]) -> bool {
    let same = word.iter().zip(choice).take_while(|(one, other)| one == other).count();
    let (word, choice) = (&word[same..], &choice[same..]);
    let swapped = matches!((word, choice), ([a, b, rest @ ..], [c, d, tail @ ..]) if (a, b, rest) == (d, c, tail));
    swapped || word.get(1..) == choice.get(1..) || word.get(1..) == Some(choice) || choice.get(1..) == Some(word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_slip_is_near_and_two_are_not() {
        for word in ["EXEK", "EXE", "EXECC", "XEEC", "XEC"] {
            assert_eq!(nearest(word, ["JOB", "EXEC"]), Some("EXEC"));
        }
        for word in ["", "EX", "EKEK", "EXECUTE"] {
            assert_eq!(nearest(word, ["JOB", "EXEC"]), None);
        }
    }
}
