//! The system's messages about volumes and data sets.

use deckhand_cards::{Diagnostic, Place};

use crate::data::{Reason, Refusal};
use crate::ibm360::card::Word;
use crate::ibm360::message::{self, Message};

pub(super) const NO_LABEL: &str = "IA12I STMNT SEQ ERR";
pub(super) const NOT_ACCESSED: &str = "IA15I STMNT SEQ ERR";
pub(super) const UNKNOWN_LABEL: &str = "IA16I STMNT SEQ ERR";
pub(super) const UNKNOWN_VOLUME: &str = "IA21I VOL REQ ERR";
pub(super) const NO_DEVICE_FREE: &str = "IA22I VOL REQ ERR";
pub(super) const UNRESOLVED_VOLUME: &str = "IA23I VOL REQ ERR";
pub(super) const SYSTEM_VOLUME: &str = "IA25I VOL REQ ERR";
pub(super) const DEVICE_IN_USE: &str = "IA27I VOL REQ ERR";
pub(super) const NOT_MOUNTED: &str = "IA28I VOL REQ ERR";
pub(super) const BLOCK_TOO_LONG: &str = "IA37I DSNAME ERR";
pub(super) const NO_SUCH_UNIT: &str = "IA47I INSUFF SP FCB";
pub(super) const MOUNT_DISKS: &str = "IA90A M ALL REQ DISKS";

pub(super) fn of_refusal(Refusal { reason, subject, .. }: &Refusal) -> String {
    match reason {
        Reason::NoSuchVolume => UNKNOWN_VOLUME.to_owned(),
        Reason::Unexpired => UNRESOLVED_VOLUME.to_owned(),
        Reason::NotOnVolume => format!("IA31I DSNAME ERR {subject}"),
        Reason::NoSuchMember => format!("IA32I DSNAME ERR {subject}"),
        Reason::NotCataloged => format!("IA33I DSNAME ERR {subject}"),
        Reason::DuplicateOnVolume => format!("IA34I DSNAME ERR {subject}"),
        Reason::DuplicateMember => format!("IA35I DSNAME ERR {subject}"),
        Reason::DuplicateInCatalog => format!("IA36I DSNAME ERR {subject}"),
        Reason::DirectoryFull => format!("IA43I INSUFF SP {subject}"),
        Reason::LibraryFull => format!("IA44I INSUFF SP {subject}"),
        Reason::NotALibrary => format!("IA73I DA FMT ERR {subject}"),
        Reason::WrongUse => message::PARAMETER.to_owned(),
        Reason::CancelledByOperator => "FB0BI OPRTR CNCLED".to_owned(),
        Reason::Device => "IA75I DISK I/O ERR".to_owned(),
    }
}

/// A fault in one word of a statement.
pub(super) fn fault(printed: &str, word: &Word, message: impl Into<String>, help: impl Into<String>) -> Message {
    Message::new(printed, Diagnostic::error(message).at(word.place.clone()).help(help))
}

pub(super) fn misplaced_label(place: Place) -> Message {
    let error = Diagnostic::error("LABEL does not belong here").at(place);
    Message::new("IA11I STMNT SEQ ERR", error.help("it follows an ALLOC, or an ACCESS of a tape"))
}

pub(super) fn never_written(member: &str, place: Option<Place>) -> Message {
    let warning = Diagnostic::warning(format!("no step wrote the new member {member}, so it has not been made"));
    Message::new(
        format!("IA38I DSNAME ERR {member}"),
        warning.or_at(place).help("see that the program writes to this unit"),
    )
}

pub(super) fn mount(address: &str, serial: &str) -> String {
    format!("IA89I M {address} {serial}").trim_end().to_owned()
}
