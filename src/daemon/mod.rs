//! `deckhand serve`: the daemon.
//!
//! The main thread serves clients and jobs' processes. The [`dispatcher`] has the queue, on a thread of its own.

mod address;
mod cluster;
mod dispatcher;
mod download;
mod handle;
mod intake;
mod journal;
mod memory;
mod output;
mod reader;
mod refusal;
mod routes;
mod runner;
mod shop;
mod web;

use std::fs::{self, Permissions};
use std::io;
use std::os::unix::fs::PermissionsExt;
use std::sync::Arc;
use std::time::Duration;

use address::Address;
use clap::{Args, ValueEnum};
use deckhand_config::Settings;
use deckhand_spool::queue::{JobFolder, JobId, Queue};
use deckhand_spool::{Attempt, Home, ProcessLock, Store};
use dispatcher::Dispatcher;
use handle::{Handle, Site};
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use rustix::process::{self, Resource, Rlimit};
use tokio::net::UnixListener;
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::{mpsc, watch};

use crate::failure::Failure;
use crate::{Status, log};

/// A daemon that has just been killed takes a moment to let go.
const LOCK_PATIENCE: Duration = Duration::from_millis(500);
const STORE_PATIENCE: Duration = Duration::from_secs(30);

/// After a failure to accept, such as for want of descriptors.
const ACCEPT_PAUSE: Duration = Duration::from_millis(100);

/// For answers that are on their way when the daemon stops.
const LAST_ANSWERS: Duration = Duration::from_millis(20);

const FILE_THREADS: usize = 8;
const WAITING_ERRANDS: usize = 256;

#[derive(Args)]
pub struct Arguments {
    /// Who answers PAUSE and mount requests
    #[arg(long, value_enum, default_value_t = OperatorKind::Manual)]
    operator: OperatorKind,
    /// Serve the web page, the API and the z/OSMF routes at PORT or HOST:PORT [default: 127.0.0.1:8360]
    #[arg(long, value_name = "ADDRESS", value_parser = Address::parse, num_args = 0..=1, default_missing_value = "8360")]
    http: Option<Address>,
    /// Take decks from anyone who connects to PORT or HOST:PORT [default: 127.0.0.1:3505]
    #[arg(long, value_name = "ADDRESS", value_parser = Address::parse, num_args = 0..=1, default_missing_value = "3505")]
    reader: Option<Address>,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum OperatorKind {
    /// A job waits for `reply`, `mount` or the console
    Manual,
    /// PAUSE is logged and goes on, and known volumes are mounted
    Automatic,
}

pub fn serve(arguments: Arguments) -> Result<Status, Failure> {
    let home = crate::catalog::home();
    let settings = Settings::load_from(home.path())?;
    process::umask(rustix::fs::Mode::from_raw_mode(0o077));
    // Each job that waits and each client takes a descriptor. With the usual limit the daemon just holds fewer.
    let most = process::getrlimit(Resource::Nofile).maximum;
    let _ = process::setrlimit(Resource::Nofile, Rlimit { current: most, maximum: most });
    let _lock = take_home(&home)?;
    let runtime =
        tokio::runtime::Builder::new_current_thread().enable_all().max_blocking_threads(FILE_THREADS).build()?;
    let served = runtime.block_on(run(home.clone(), settings, arguments));
    let _ = fs::remove_file(home.socket());
    runtime.shutdown_background();
    served
}

fn take_home(home: &Home) -> Result<ProcessLock, Failure> {
    let unusable = Failure::on("use the home", home.path());
    home.make().and_then(|()| fs::create_dir_all(home.spool())).map_err(&unusable)?;
    deckhand_spool::sync_folder(home.path()).map_err(&unusable)?;
    match ProcessLock::take(&home.daemon_lock(), LOCK_PATIENCE).map_err(&unusable)? {
        Attempt::Taken(lock) => Ok(lock),
        Attempt::Held(process) => {
            Err(Failure::new(format!("a daemon is already running in {}, as process {process}", home.path().display()))
                .help("stop that one first, or give this one another DECKHAND_HOME"))
        }
    }
}

async fn run(
    home: Home,
    settings: Settings,
    Arguments { operator, http, reader }: Arguments,
) -> Result<Status, Failure> {
    let signals = [signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?];
    let web = match http {
        Some(address) => Some(web::Server::new(&address, &home).await?),
        None => None,
    };
    let reader = match reader {
        Some(address) => Some(address.listen("--reader").await?),
        None => None,
    };
    // Before the store, so that commands queue up at the socket and leave the store alone.
    let listener = listen(&home).map_err(Failure::on("listen at", &home.socket()))?;
    let mut queue = Queue::load(Store::open_within(&home, STORE_PATIENCE)?, home.clone())?;
    queue.sweep()?;
    log::warn_of_missing_confinement();

    let (commits, activity) = (watch::Sender::new(0), watch::Sender::new(0));
    let site = Arc::new(Site {
        home,
        settings,
        last_job: queue.last_job().into(),
        commits,
        activity,
        indexes: Default::default(),
    });
    let (errands, errand_receiver) = mpsc::channel(WAITING_ERRANDS);
    let (launches, mut launch_receiver) = mpsc::unbounded_channel();
    let (slurm_tasks, slurm_receiver) = mpsc::unbounded_channel();
    let dispatcher = Dispatcher::new(queue, site.clone(), operator, launches, slurm_tasks)?;
    let thread = std::thread::Builder::new().name("dispatcher".into()).spawn(|| dispatcher.serve(errand_receiver))?;

    let handle = Handle { site, errands };
    tokio::spawn(accept(listener, handle.clone()));
    if let Some(web) = web {
        tracing::info!("the web page is at {}", web.link());
        if !web.is_private() {
            tracing::warn!("warning: other computers can reach it, and the token and all jobs travel unencrypted");
        }
        tokio::spawn(web.serve(handle.clone()));
    }
    if let Some(reader) = reader {
        tracing::info!("the reader is at {}, and runs the decks of anyone who can connect", reader.local_addr()?);
        tokio::spawn(reader::serve(reader, handle.clone()));
    }
    tokio::spawn(cluster::serve(handle.clone(), slurm_receiver));
    tokio::spawn(memory::give_back());
    tokio::spawn(expire(handle.clone()));
    tokio::spawn(stop_on(signals, handle.clone()));
    while let Some(launch) = launch_receiver.recv().await {
        tokio::spawn(runner::run(handle.clone(), launch));
    }
    tokio::time::sleep(LAST_ANSWERS).await;
    thread.join().map_err(|_| Failure::new("the dispatcher broke down, which is a fault in deckhand"))??;
    Ok(Status::Well)
}

fn listen(home: &Home) -> io::Result<UnixListener> {
    // We hold the daemon's lock, so a socket that is there is a dead one's.
    let _ = fs::remove_file(home.socket());
    let listener = crate::socket::at_address(home, std::os::unix::net::UnixListener::bind_addr)?;
    fs::set_permissions(home.socket(), Permissions::from_mode(0o600))?;
    listener.set_nonblocking(true)?;
    UnixListener::from_std(listener)
}

fn http_server(handle: &Handle) -> http1::Builder {
    let mut server = http1::Builder::new();
    server.timer(TokioTimer::new()).header_read_timeout(handle.site.settings.queue.client_timeout.limit());
    server
}

async fn accept(listener: UnixListener, handle: Handle) {
    let (server, service) = (http_server(&handle), TowerToHyperService::new(routes::router(handle)));
    loop {
        match listener.accept().await {
            Ok((stream, _)) => drop(tokio::spawn(server.serve_connection(TokioIo::new(stream), service.clone()))),
            Err(_) => tokio::time::sleep(ACCEPT_PAUSE).await,
        }
    }
}

/// Running jobs have a little time to end, which a second signal cuts short.
async fn stop_on([mut terminate, mut interrupt]: [Signal; 2], handle: Handle) {
    let mut signalled = async || tokio::select! { _ = terminate.recv() => {}, _ = interrupt.recv() => {} };
    signalled().await;
    handle.post(Dispatcher::begin_to_stop).await;
    let _ = tokio::time::timeout(handle.site.settings.queue.grace.limit().unwrap_or(Duration::MAX), signalled()).await;
    handle.post(Dispatcher::interrupt_all).await;
}

/// Sleeps until the oldest job's time is up.
async fn expire(handle: Handle) {
    let Some(keep) = handle.site.settings.queue.keep.limit() else { return };
    while let Ok((ids, rest)) = handle.call(move |dispatcher| Ok(dispatcher.expire(keep)?)).await {
        remove_folders(&handle, ids).await;
        tokio::time::sleep(rest).await;
    }
}

async fn remove_folders(handle: &Handle, ids: Vec<JobId>) {
    let home = handle.site.home.clone();
    let _ =
        tokio::task::spawn_blocking(move || ids.into_iter().for_each(|id| JobFolder::new(&home, id).remove())).await;
}
