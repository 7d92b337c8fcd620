//! Tests of the `deckhand` binary, as its users run it. They make one program, so that it is linked once.

mod decks;
mod examples;
mod generator;
mod limits;
mod properties;
mod support;
