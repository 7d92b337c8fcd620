//! Tests of the `deckhand` binary, as its users run it. They make one program, so that it is linked once.

mod api;
mod decks;
mod examples;
mod generator;
mod limits;
mod operator;
mod properties;
mod queue;
mod recovery;
mod site;
mod support;
