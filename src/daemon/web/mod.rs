//! What is served on TCP: the web page, and behind a token the API and the z/OSMF routes.

mod guard;
mod page;
mod zosmf;

use std::net::{Ipv4Addr, SocketAddr};
use std::sync::Arc;

use axum::{Router, middleware};
use deckhand_spool::Home;
use guard::Guard;
use hyper_util::rt::TokioIo;
use hyper_util::service::TowerToHyperService;
use tokio::net::TcpListener;
use tokio::sync::Semaphore;

use super::address::Address;
use super::handle::Handle;
use super::routes;
use crate::failure::Failure;

/// More wait their turn, so that strangers cannot take the descriptors that jobs need.
const MOST_CLIENTS: usize = 512;

pub struct Server {
    listener: TcpListener,
    address: SocketAddr,
    guard: Arc<Guard>,
}

impl Server {
    pub async fn new(address: &Address, home: &Home) -> Result<Self, Failure> {
        let listener = address.listen("--http").await?;
        let guard = Arc::new(Guard::new(home, &address.host)?);
        Ok(Self { address: listener.local_addr()?, listener, guard })
    }

    /// The token is in the fragment, which a browser sends nowhere.
    pub fn link(&self) -> String {
        let is_anywhere = self.address.ip().is_unspecified();
        let address = if is_anywhere { (Ipv4Addr::LOCALHOST, self.address.port()).into() } else { self.address };
        format!("http://{address}/#token={}", self.guard.token())
    }

    pub fn is_private(&self) -> bool {
        self.address.ip().is_loopback()
    }

    pub async fn serve(self, handle: Handle) {
        let api = routes::shared(&handle).merge(zosmf::router(&handle, self.address));
        let api = api.layer(middleware::from_fn_with_state(self.guard.clone(), guard::admit_holder));
        let router: Router = (page::router().merge(api))
            .layer(middleware::from_fn_with_state(self.guard, guard::admit_own_site))
            .with_state(handle.clone());
        let (server, service) = (super::http_server(&handle), TowerToHyperService::new(router));
        let places = Arc::new(Semaphore::new(MOST_CLIENTS));
        while let Ok(place) = places.clone().acquire_owned().await {
            let Ok((stream, _)) = self.listener.accept().await else {
                tokio::time::sleep(super::ACCEPT_PAUSE).await;
                continue;
            };
            let _ = stream.set_nodelay(true);
            let connection = server.serve_connection(TokioIo::new(stream), service.clone());
            tokio::spawn(async move { drop((connection.await, place)) });
        }
    }
}
