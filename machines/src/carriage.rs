//! The loop of punched paper that tells a printer's carriage where its forms begin and end.

#[derive(Debug, PartialEq, Eq)]
pub struct CarriageTape {
    /// The line of each of channels 1 to 9, from 1.
    pub channels: [u8; 9],
    /// The carriage goes on to a new page rather than print below this line.
    pub last_line: u8,
}
