//! Finds the jobs of a file and their control statements, however untidily they were saved.

use deckhand_cards::mark::Mark;
use deckhand_cards::{Card, Diagnostic};
use deckhand_machines::System;

use super::statement::{Statement, Verb};
use super::{job, update};
use crate::local::{card_of, mark_of};
use crate::recognise::opening;
use crate::script::Script;
use crate::source::spells;
use crate::{Clock, Job, LocalFile};

/// How far into a file its control statements are sought.
const MOST_TITLES: usize = 60;

pub struct Deck {
    pub job_card: Option<Statement>,
    pub control: Vec<Card>,
    /// All of the job's cards, with the control statements behind the position.
    pub input: LocalFile,
    /// What was assumed.
    pub notes: Vec<Diagnostic>,
}

fn terminated(card: &Card) -> Option<Statement> {
    Statement::of(card).filter(|own| own.is_terminated && !card.text().starts_with(' '))
}

/// The first of two control statements in a row, of which one is well known, and one can be no FORTRAN comment.
pub(crate) fn sign(cards: &[Card]) -> Option<&Card> {
    let cards: Vec<&Card> = opening(cards).take(MOST_TITLES).filter(|card| !card.text().starts_with('*')).collect();
    let is_sign = |pair: &&[&Card]| {
        let [Some(first), Some(second)] = [pair[0], pair[1]].map(terminated) else { return false };
        [&first, &second].iter().any(|own| own.verb().is_some_and(|verb| verb != Verb::Refused))
            && [first, second].iter().any(|own| !own.name.starts_with(['C', 'D']))
    };
    let found = cards.windows(2).position(|pair| is_sign(&pair))?;
    let earlier = cards[..found].iter().rev().take_while(|card| Statement::of(card).is_some()).count();
    Some(cards[found - earlier])
}

/// A file after a job is its next record, if it is data or if the job's own file has just the control statements.
pub(crate) fn goes_on_in(first: &[Card], next: &[Card]) -> bool {
    let own = &first[..first.iter().take_while(|card| card.file() == first[0].file()).count()];
    let has_end = |cards: &[Card]| cards.iter().any(|card| spells(card, "END"));
    let is_ended = first.iter().any(|card| mark_of(card) == Some(Mark::EndOfInformation));
    let is_source = matches!(crate::recognise(next), crate::Recognised::Source { .. });
    !is_ended && is_source && !(has_end(own) && has_end(next))
}

pub(crate) fn jobs(cards: &[Card], clock: &Clock) -> Vec<Job> {
    let pieces = cards.split(|card| mark_of(card) == Some(Mark::EndOfInformation));
    let mut decks: Vec<Deck> = Vec::new();
    for piece in pieces {
        match (sign(piece), decks.last_mut(), piece.iter().find(|card| !card.is_blank())) {
            (Some(first), ..) => decks.push(Deck::of(piece, first)),
            (None, Some(last), Some(stray)) => {
                let message = "the cards from here on follow the end of a job and begin no other, so they are ignored";
                last.notes.push(
                    Diagnostic::warning(message).at(stray.whole()).help("a job begins with a card such as JOB,T10."),
                );
            }
            (None, ..) => {}
        }
    }
    let job = |deck: Deck| {
        let (name, clock) = (deck.name().to_owned(), clock.clone());
        Job::new(&name, System::Nos, Script::new(|desk| job::run(desk, deck, clock)))
    };
    decks.into_iter().map(job).collect()
}

/// Whether the card can only be source or data.
fn is_beyond_control(card: &Card) -> bool {
    let is_indented =
        card.columns(1, 4).trim().is_empty() || Statement::of(card).is_none_or(|own| own.verb().is_none());
    let is_text = card.text().starts_with(|first: char| first.is_ascii_alphabetic() || "$*/".contains(first));
    !card.is_blank() && (mark_of(card).is_some() || update::is_directive(card) || !is_text && is_indented)
}

impl Deck {
    pub fn name(&self) -> &str {
        self.job_card.as_ref().map_or("JOB", |card| &card.name)
    }

    fn of(piece: &[Card], first: &Card) -> Self {
        let (above, rest) = piece.split_at(piece.iter().position(|card| std::ptr::eq(card, first)).unwrap_or(0));
        let title = above.iter().find(|card| !card.is_blank() && !card.text().starts_with('/'));
        let mut notes = Vec::from_iter(title.map(|card| {
            Diagnostic::note("what stands above the control statements is taken as a title").at(card.whole())
        }));
        let mut cards: Vec<Card> = Vec::new();
        for file in rest.chunk_by(|one, next| one.file() == next.file()) {
            cards.extend(cards.last().is_some_and(|last| mark_of(last).is_none()).then(|| card_of(Mark::EndOfRecord)));
            cards.extend_from_slice(file);
        }

        // Card images that were saved with a few bytes after each.
        let width = first.text().len();
        if width > 80 && rest.iter().all(|card| card.text().len() == width) {
            notes.push(Diagnostic::note(format!("every card has {width} columns, of which the first 80 are read")));
            cards.iter_mut().for_each(|card| *card = card.with_text(card.columns(1, 80)));
        }

        let most = cards.iter().position(is_beyond_control).unwrap_or(cards.len());
        let is_known = |card: &Card| Statement::of(card).is_some_and(|own| own.verb().is_some());
        let mut count = cards[..most].iter().rposition(is_known).map_or(0, |last| last + 1);
        let is_marked = cards.get(most).is_some_and(|card| mark_of(card).is_some());
        let is_statement = |card: &Card| terminated(card).is_some();
        count += match is_marked {
            true => cards[count..most].iter().rposition(is_statement).map_or(0, |last| last + 1),
            false => cards[count..most].iter().take_while(|card| is_statement(card)).count(),
        };
        let mut control = cards[..count].to_vec();
        let mut next = cards[count..].iter().filter(|card| !card.is_blank());
        if is_marked {
            let stray = next.take_while(|card| mark_of(card).is_none()).find(|card| !card.text().starts_with('*'));
            notes.extend(
                stray.map(|card| Diagnostic::warning("this is no control statement, and is ignored").at(card.whole())),
            );
            count = most;
        } else {
            let message = "the control statements are taken to end before this card, though no 7/8/9 card says so";
            notes.extend(next.next().map(|card| Diagnostic::note(message).at(card.whole())));
            cards.insert(count, card_of(Mark::EndOfRecord));
        }

        let is_accounting = |own: &Statement| matches!(own.name.as_str(), "USER" | "ACCOUNT" | "CHARGE");
        let job_card = control
            .iter()
            .enumerate()
            .filter_map(|(index, card)| Some((index, Statement::of(card)?)))
            .find(|(_, own)| !is_accounting(own));
        let job_card = job_card.filter(|(_, own)| own.verb().is_none() || job::time_on_card(own).is_some());
        let job_card = job_card.map(|(index, own)| {
            control.remove(index);
            own
        });
        Self { job_card, control, input: LocalFile { cards, position: count + 1 }, notes }
    }
}
