//! Why something could not be done with a data set.

use std::io::{self, ErrorKind};

use deckhand_cards::Diagnostic;
use deckhand_jcl::data::{Reason, Refusal};

use super::TEMPORARY;
use crate::files::in_words;

#[derive(Debug)]
pub enum Failure {
    /// Nothing has changed.
    Refused(Box<Refusal>),
    /// The home could not be read or written, perhaps in the middle of a change.
    Host(io::Error),
    /// A deadlock, or the loss of the printer or the operator.
    Fatal(io::Error),
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        Self::Host(error)
    }
}

impl Failure {
    pub fn reason(&self) -> Reason {
        if let Self::Refused(refusal) = self { refusal.reason } else { Reason::Device }
    }

    pub fn into_diagnostic(self) -> Diagnostic {
        match self {
            Self::Refused(refusal) => refusal.diagnostic,
            Self::Host(error) | Self::Fatal(error) => of_host(&error).diagnostic,
        }
    }
}

pub(super) fn refuse(reason: Reason, subject: &str, message: String, help: impl Into<String>) -> Failure {
    let diagnostic = Diagnostic::error(message).help(help);
    Failure::Refused(Refusal { reason, subject: subject.to_owned(), diagnostic }.into())
}

pub(super) fn of_host(error: &io::Error) -> Box<Refusal> {
    let diagnostic = match (error.kind(), error.raw_os_error()) {
        (ErrorKind::StorageFull | ErrorKind::QuotaExceeded, _) => {
            Diagnostic::error(format!("the disk is full: {}", in_words(error))).help("make room, and try again")
        }
        (_, Some(_)) => Diagnostic::error(format!("the site's data cannot be read or written: {}", in_words(error))),
        (_, None) => Diagnostic::error(error.to_string()),
    };
    Refusal { reason: Reason::Device, subject: String::new(), diagnostic }.into()
}

pub(super) fn not_cataloged(name: &str) -> Failure {
    let help = format!(
        "state its volume, or give a host's file with --unit {name}=PATH; `deckhand data list` shows what there is"
    );
    refuse(Reason::NotCataloged, name, format!("the catalog has no data set {name}"), help)
}

pub(super) fn no_such_neighbour(name: &str) -> Failure {
    let message = format!("the volume of {name} is not known: it is not in the catalog, and the job has not used it");
    refuse(Reason::NoSuchVolume, name, message, "state the volume itself")
}

pub(super) fn not_on_disk(name: &str, serial: &str) -> Failure {
    if serial == TEMPORARY {
        return refuse(
            Reason::NotOnVolume,
            name,
            format!("there is no temporary data set {name}"),
            "an earlier step has to make it and pass it on",
        );
    }
    refuse(
        Reason::NotOnVolume,
        name,
        format!("disk {serial} has no data set {name}"),
        "`deckhand data list` shows what there is",
    )
}

pub(super) fn already_on_disk(name: &str, serial: &str) -> Failure {
    if serial == TEMPORARY {
        return refuse(
            Reason::DuplicateOnVolume,
            name,
            format!("the job already has a data set {name}"),
            "choose another name",
        );
    }
    let help =
        format!("choose another name, or remove the old one with `deckhand data delete {name} --volume {serial}`");
    refuse(Reason::DuplicateOnVolume, name, format!("disk {serial} already has a data set {name}"), help)
}

pub(super) fn already_cataloged(name: &str) -> Failure {
    let help = format!("choose another name, or remove the old one with `deckhand data delete {name}`");
    refuse(Reason::DuplicateInCatalog, name, format!("the catalog already has a data set {name}"), help)
}

pub(super) fn no_such_member(library: &str, member: &str) -> Failure {
    let help = format!("`deckhand data list {library}` shows its members");
    refuse(Reason::NoSuchMember, member, format!("{library} has no member {member}"), help)
}

pub(super) fn duplicate_member(library: &str, member: &str) -> Failure {
    let message = format!("{library} already has a member {member}");
    refuse(Reason::DuplicateMember, member, message, "choose another name, or delete the old member first")
}

pub(super) fn not_a_library(name: &str) -> Failure {
    refuse(
        Reason::NotALibrary,
        name,
        format!("{name} has no directory, and so no members"),
        "give it a directory when it is made",
    )
}

pub(super) fn cancelled(serial: &str) -> Failure {
    let message = "the operator cancelled the job instead of mounting its volume".to_owned();
    refuse(Reason::CancelledByOperator, serial, message, "ask the operator why")
}
