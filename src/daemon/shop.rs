//! Routes for what the site has: machines, classes, examples, a card reader, data sets and tapes.

use axum::body::Bytes;
use axum::extract::{Path, Query, State};
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;
use axum::routing::{get, post};
use axum::{Json, Router};
use deckhand_machines::{MACHINES, Machine};
use deckhand_supervisor::{Batch, Clock, SavedFile};
use serde::Deserialize;
use serde_json::{Value, json};

use super::download::TEXT;
use super::handle::{Handle, blocking, slow};
use super::refusal::Refusal;
use super::routes::Reply;
use crate::catalog::catalog;
use crate::data::{sets, tapes};
use crate::examples;
use crate::failure::Failure;

pub fn router() -> Router<Handle> {
    Router::new()
        .route("/site", get(site))
        .route("/examples/{name}", get(example))
        .route("/cards", post(read_cards))
        .route("/data", get(async || browse(|| sets::rows(&catalog()).map(Value::from)).await))
        .route("/data/{name}", get(data_set))
        .route("/tapes", get(async || browse(|| tapes::rows(&catalog()).map(Value::from)).await))
        .route("/tapes/{serial}", get(async |Path(serial): Path<String>| browse(move || tapes::glance(&serial)).await))
}

async fn site(State(handle): State<Handle>) -> Reply<Value> {
    let examples = blocking(|| Ok(examples::list())).await?;
    let settings = &handle.site.settings;
    Ok(Json(json!({
        "version": env!("CARGO_PKG_VERSION"), "machines": MACHINES.map(Machine::name), "examples": examples,
        "classes": settings.classes().into_keys().collect::<Vec<_>>(), "default_class": settings.default_class(),
    })))
}

async fn example(Path(name): Path<String>) -> Result<impl IntoResponse, Refusal> {
    let found = examples::find(&name).map(|bytes| ([(header::CONTENT_TYPE, TEXT)], bytes));
    found.ok_or_else(|| Refusal::new(StatusCode::NOT_FOUND, "there is no such example"))
}

/// What the reader makes of a file, in whatever code it is. Nothing is queued.
async fn read_cards(bytes: Bytes) -> Reply<Value> {
    browse(move || {
        let input = SavedFile { name: "the file".to_owned(), bytes: bytes.into() }.input()?;
        let cards: Vec<Value> = input.cards.iter().map(|card| card.text().into()).collect();
        let is_bare_source = input.is_bare_source();
        let describe = |batch: Result<Batch, deckhand_supervisor::Unfit>| match batch {
            Ok(batch) => json!({ "name": batch.name(), "machine": batch.machine() }),
            Err(unfit) => json!({ "error": unfit.error.message }),
        };
        let jobs: Vec<Value> = Batch::all(vec![input], None, Clock::default()).into_iter().map(describe).collect();
        Ok(json!({ "cards": cards, "bare_source": is_bare_source, "jobs": jobs }))
    })
    .await
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Disk {
    volume: Option<String>,
}

async fn data_set(Path(name): Path<String>, Query(Disk { volume }): Query<Disk>) -> Reply<Value> {
    browse(move || sets::glance(&name, volume)).await
}

/// The work is the commands' own, and like them it reaches the catalog through the daemon's socket.
async fn browse(work: impl FnOnce() -> Result<Value, Failure> + Send + 'static) -> Reply<Value> {
    Ok(Json(slow(|| Ok(work())).await??))
}
