//! Messages for the log: a cause, the card with a mark under its columns, and the way out.

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use crate::{Place, printable};

/// Wider than any card, so that only a line which is no card at all is shortened.
const LOG_WIDTH: usize = 160;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    Note,
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The cause, in today's words: lower case, with no full stop.
    pub message: String,
    pub place: Option<Place>,
    /// Other cards that bear on it, each with a few words on why.
    pub related: Vec<(Place, String)>,
    /// What to do about it.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Self { severity, message: message.into(), place: None, related: Vec::new(), help: None }
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub fn warning(message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, message)
    }

    pub fn note(message: impl Into<String>) -> Self {
        Self::new(Severity::Note, message)
    }

    #[must_use]
    pub fn at(mut self, place: Place) -> Self {
        self.place = Some(place);
        self
    }

    /// For a message that may have a place of its own, or for a step that may have no card.
    #[must_use]
    pub fn or_at(mut self, place: Option<Place>) -> Self {
        self.place = self.place.or(place);
        self
    }

    #[must_use]
    pub fn also(mut self, place: Place, why: impl Into<String>) -> Self {
        self.related.push((place, why.into()));
        self
    }

    #[must_use]
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

/// Plain text over several lines, safe to send to a terminal.
impl std::fmt::Display for Diagnostic {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let level = match self.severity {
            Severity::Note => Level::NOTE,
            Severity::Warning => Level::WARNING,
            Severity::Error => Level::ERROR,
        };
        let primary = self.place.iter().map(|place| excerpt(place, AnnotationKind::Primary, &columns_of(place)));
        let related = self.related.iter().map(|(place, why)| excerpt(place, AnnotationKind::Context, why));
        let help = self.help.iter().map(|help| Level::HELP.message(printable(help)));
        let group = Group::with_title(level.primary_title(printable(&self.message)))
            .elements(primary.chain(related))
            .elements(help);
        formatter.write_str(&Renderer::plain().term_width(LOG_WIDTH).render(&[group]))
    }
}

fn columns_of(place: &Place) -> String {
    if place.first == place.last {
        format!("column {}", place.first)
    } else {
        format!("columns {}-{}", place.first, place.last)
    }
}

fn excerpt(
    place: &Place,
    kind: AnnotationKind,
    label: &str,
) -> Snippet<'static, annotate_snippets::Annotation<'static>> {
    // A tab becomes one blank so that the mark stays under the column that the label names.
    let mut text = printable(&place.card.text().replace('\t', " ")).into_owned();
    let missing = (place.last as usize).saturating_sub(text.chars().count());
    text.extend(std::iter::repeat_n(' ', missing));
    let offset = |column: u32| text.char_indices().nth(column as usize).map_or(text.len(), |(offset, _)| offset);
    let mark = kind.span(offset(place.first - 1)..offset(place.last)).label(printable(label).into_owned());
    Snippet::source(text)
        .path(printable(place.card.file()).into_owned())
        .line_start(place.card.line() as usize)
        .annotation(mark)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Card;

    #[test]
    fn shows_file_line_columns_card_and_help() {
        let card = &Card::deck("orbit.f", "C\n      X=¬Y")[1];
        let text = Diagnostic::error("no such operator").at(card.place(9, 10)).help("write .NOT.").to_string();
        let expected = "\
error: no such operator
 --> orbit.f:2:9
  |
2 |       X=¬Y
  |         ^^ columns 9-10
  |
  = help: write .NOT.";
        assert_eq!(text, expected);
    }

    #[test]
    fn a_mark_can_lie_past_the_end_of_the_card() {
        let card = &Card::deck("deck", "AB")[0];
        assert!(Diagnostic::error("short").at(card.place(6, 6)).to_string().contains("|      ^ column 6"));
    }
}
