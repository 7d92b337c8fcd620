//! Advice for a newcomer's wrong commands, where clap's own would lead astray.

use std::path::Path;

use clap::error::{ContextKind, ContextValue, Error, ErrorKind};
use deckhand_cards::printable;

pub fn advise(mut error: Error) -> Error {
    let named = |kind: ContextKind| error.get(kind).map(ToString::to_string).unwrap_or_default();
    let (command, argument) = (named(ContextKind::InvalidSubcommand), named(ContextKind::InvalidArg));
    let has_each = std::env::args_os().any(|argument| argument == "--each");
    let advice = match error.kind() {
        ErrorKind::InvalidSubcommand if Path::new(&command).is_file() => {
            format!("to run that file, use `deckhand run {}`", printable(&command))
        }
        ErrorKind::UnknownArgument if argument == "--each" => "a study needs the queue: use `deckhand submit`".into(),
        ErrorKind::MissingRequiredArgument if has_each => {
            return Error::raw(error.kind(), "--each takes every file after it, so name the program first\n");
        }
        _ => return error,
    };
    error.remove(ContextKind::SuggestedSubcommand);
    error.remove(ContextKind::SuggestedArg);
    error.insert(ContextKind::Suggested, ContextValue::StyledStrs(vec![advice.into()]));
    error
}
