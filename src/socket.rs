//! The daemon's socket, whose path may be longer than a socket's address can be.

use std::fs::File;
use std::io;
use std::os::unix::net::SocketAddr;

use deckhand_spool::Home;

/// Calls `bind` or `connect`, if need be by way of a descriptor of the home.
pub fn at_address<T>(home: &Home, action: impl Fn(&SocketAddr) -> io::Result<T>) -> io::Result<T> {
    let path = home.socket();
    if let Ok(address) = SocketAddr::from_pathname(&path) {
        return action(&address);
    }
    let folder = File::open(home.path())?;
    action(&SocketAddr::from_pathname(crate::linux::path_of(&folder).join(path.file_name().unwrap_or_default()))?)
}
