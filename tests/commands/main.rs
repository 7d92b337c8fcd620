//! Tests of the `deckhand` binary, as its users run it. They make one program, so that it is linked once.

mod api;
mod compare;
mod data_sets;
mod decks;
mod editor;
mod examples;
mod generator;
mod ibm1401;
mod installation;
mod limits;
mod loop_generator;
mod network;
mod operator;
mod os360;
mod pdf;
mod properties;
mod queue;
mod queued_data;
mod recovery;
mod shop;
mod site;
mod slurm;
mod studies;
mod support;
mod tapes;
mod transactions;
