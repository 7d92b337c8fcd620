//! Where the daemon listens on TCP.

use std::io::ErrorKind;
use std::net::{Ipv4Addr, SocketAddr, ToSocketAddrs};

use tokio::net::TcpListener;

use crate::failure::Failure;

#[derive(Clone)]
pub struct Address {
    /// As the user wrote it.
    pub host: String,
    socket: SocketAddr,
}

impl Address {
    /// `PORT`, `:PORT` or `HOST:PORT`. Without a host it is loopback.
    pub fn parse(text: &str) -> Result<Self, String> {
        let (host, port) = text.rsplit_once(':').unwrap_or(("", text));
        let port: u16 = port.parse().map_err(|_| "it needs a port, or a host and a port such as 127.0.0.1:8360")?;
        let host = if host.is_empty() { Ipv4Addr::LOCALHOST.to_string() } else { host.to_ascii_lowercase() };
        let found = format!("{host}:{port}").to_socket_addrs().ok().into_iter().flatten();
        let socket = found.min_by_key(SocketAddr::is_ipv6).ok_or("there is no such host")?;
        Ok(Self { host, socket })
    }

    pub async fn listen(&self, option: &str) -> Result<TcpListener, Failure> {
        TcpListener::bind(self.socket).await.map_err(|error| {
            let help = match error.kind() {
                ErrorKind::AddrNotAvailable => "name an address of this computer".to_owned(),
                _ => format!("choose another port; with `{option} 0` the system chooses one"),
            };
            Failure::new(format!("cannot listen at {}: {}", self.socket, deckhand_supervisor::in_words(&error)))
                .help(help)
        })
    }
}
