//! The HTTP API. docs/api.md has a table of the routes.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::time::Duration;

use axum::body::{Body, HttpBody};
use axum::extract::{Path, Query, Request, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::{Json, Router};
use deckhand_spool::catalog;
use deckhand_spool::queue::{Job, JobFolder, JobId, Listing};
use http_body_util::{BodyExt, Limited};
use serde::Deserialize;

use super::handle::{Handle, blocking};
use super::intake::{self, Content};
use super::refusal::Refusal;
use crate::api::{self, Answer, Message, Selection, Terms, Verb};

/// Of a request that is no submission.
const LARGEST_BODY: usize = 16 << 20;

/// The most of a listing that one answer holds.
const LARGEST_EXCERPT: u64 = 1 << 20;

pub type Reply<T> = Result<Json<T>, Refusal>;

/// For the socket in the home. Only there can the catalog's records be changed directly.
pub fn router(handle: Handle) -> Router {
    let own = with_whole_bodies(Router::new().route("/catalog", post(catalog)), &handle);
    own.merge(shared(&handle)).with_state(handle)
}

/// For TCP too.
pub fn shared(handle: &Handle) -> Router<Handle> {
    let router = Router::new()
        .route("/jobs/{id}", get(job))
        .route("/jobs/{id}/{listing}", get(listing))
        .route("/queue/{verb}", post(act))
        .route("/wait", get(wait))
        .route("/requests", get(requests))
        .route("/requests/{id}", post(answer))
        .route("/switches", post(throw))
        .route("/failures", post(fail))
        .route("/messages", get(messages))
        .route("/activity", get(activity))
        .merge(super::output::router())
        .merge(super::shop::router());
    with_whole_bodies(router, handle)
        .route("/jobs", get(jobs).post(submit))
        .fallback(async || Refusal::new(StatusCode::NOT_FOUND, "the API has no such route"))
}

pub fn with_whole_bodies(router: Router<Handle>, handle: &Handle) -> Router<Handle> {
    router
        .layer(axum::extract::DefaultBodyLimit::disable())
        .route_layer(middleware::from_fn_with_state(handle.clone(), whole_body))
}

/// Lets a request through once its body has come, if that is in time and not too large.
async fn whole_body(State(handle): State<Handle>, request: Request, next: Next) -> Result<Response, Refusal> {
    let too_large = || Refusal::new(StatusCode::PAYLOAD_TOO_LARGE, "the request is larger than 16 MiB, or broke off");
    let (head, body) = request.into_parts();
    if body.size_hint().lower() > LARGEST_BODY as u64 {
        return Err(too_large());
    }
    let patience = handle.site.settings.queue.client_timeout.limit().unwrap_or(Duration::MAX);
    let body = tokio::time::timeout(patience, Limited::new(body, LARGEST_BODY).collect()).await;
    let body =
        body.map_err(|_| Refusal::new(StatusCode::REQUEST_TIMEOUT, "the request stalled"))?.map_err(|_| too_large())?;
    Ok(next.run(Request::from_parts(head, body.to_bytes().into())).await)
}

async fn submit(
    State(handle): State<Handle>,
    Query(terms): Query<Terms>,
    headers: HeaderMap,
    body: Body,
) -> Reply<Vec<Job>> {
    let is_parcel = headers.get(header::CONTENT_TYPE).is_some_and(|kind| kind == api::PARCEL_TYPE);
    intake::submit(handle, terms, if is_parcel { Content::Parcel } else { Content::Deck }, body).await.map(Json)
}

async fn jobs(State(handle): State<Handle>, Query(selection): Query<Selection>) -> Reply<Vec<Job>> {
    let filter = selection.filter().map_err(Refusal::malformed)?;
    handle.call(move |dispatcher| dispatcher.jobs(&filter)).await.map(Json)
}

async fn job(State(handle): State<Handle>, Path(id): Path<JobId>) -> Reply<Job> {
    handle.call(move |dispatcher| dispatcher.job(id)).await.map(Json)
}

#[derive(Deserialize)]
struct Excerpt {
    #[serde(default)]
    from: u64,
}

async fn listing(
    State(handle): State<Handle>,
    Path((id, listing)): Path<(JobId, Listing)>,
    Query(Excerpt { from }): Query<Excerpt>,
) -> Result<impl IntoResponse, Refusal> {
    handle.call(move |dispatcher| dispatcher.job(id)).await?;
    let read = move || {
        let mut bytes = Vec::new();
        match File::open(JobFolder::new(&handle.site.home, id).listing(listing)) {
            Ok(mut file) => {
                file.seek(SeekFrom::Start(from)).and_then(|_| file.take(LARGEST_EXCERPT).read_to_end(&mut bytes))?
            }
            Err(error) if error.kind() == io::ErrorKind::NotFound => 0,
            Err(error) => return Err(error),
        };
        Ok(bytes)
    };
    Ok(([(header::CONTENT_TYPE, "text/plain; charset=utf-8")], blocking(read).await?))
}

async fn act(State(handle): State<Handle>, Path(verb): Path<Verb>, Json(ids): Json<Vec<JobId>>) -> Reply<Vec<JobId>> {
    carry_out(handle, verb, ids).await.map(Json)
}

/// Gives the numbers of any new jobs.
pub async fn carry_out(handle: Handle, verb: Verb, ids: Vec<JobId>) -> Result<Vec<JobId>, Refusal> {
    let subjects = ids.clone();
    match verb {
        Verb::Hold => handle.call(move |dispatcher| dispatcher.hold(&ids)).await?,
        Verb::Release => handle.call(move |dispatcher| dispatcher.release(&ids)).await?,
        Verb::Rerun => return Ok(intake::rerun(handle, ids).await?.iter().map(|job| job.id).collect()),
        Verb::Cancel => {
            handle.call(move |dispatcher| dispatcher.cancel(&ids)).await?;
            let are_done =
                move |open: &std::collections::BTreeMap<_, _>| !subjects.iter().any(|id| open.contains_key(id));
            handle.until(move |dispatcher| Ok(are_done(dispatcher.queue.open()).then_some(()))).await?;
        }
        Verb::Purge => {
            handle.call(move |dispatcher| dispatcher.purge(&ids)).await?;
            super::remove_folders(&handle, subjects).await;
        }
    }
    Ok(Vec::new())
}

#[derive(Deserialize)]
struct Awaited {
    jobs: Option<String>,
}

async fn wait(State(handle): State<Handle>, Query(awaited): Query<Awaited>) -> Reply<Vec<Job>> {
    let ids: Vec<JobId> = api::list(awaited.jobs.as_deref(), "job number").map_err(Refusal::malformed)?;
    let known = ids.clone();
    handle.call(move |dispatcher| known.iter().try_for_each(|&id| dispatcher.job(id).map(drop))).await?;
    handle.until(move |dispatcher| dispatcher.outcome(&ids)).await.map(Json)
}

async fn requests(State(handle): State<Handle>) -> Reply<Vec<api::Request>> {
    handle.call(|dispatcher| Ok(dispatcher.requests.values().cloned().collect())).await.map(Json)
}

async fn answer(State(handle): State<Handle>, Path(id): Path<u64>, Json(answer): Json<Answer>) -> Reply<()> {
    handle.call(move |dispatcher| dispatcher.answer(id, answer)).await.map(Json)
}

async fn throw(State(handle): State<Handle>, Json(throw): Json<api::Throw>) -> Reply<()> {
    handle.call(move |dispatcher| dispatcher.throw(throw)).await.map(Json)
}

async fn fail(State(handle): State<Handle>, Json(fail): Json<api::Fail>) -> Reply<()> {
    handle.call(move |dispatcher| dispatcher.fail(fail)).await.map(Json)
}

async fn messages(State(handle): State<Handle>) -> Reply<Vec<Message>> {
    handle.call(|dispatcher| Ok(dispatcher.journal.messages.iter().cloned().collect())).await.map(Json)
}

#[derive(Deserialize)]
struct Seen {
    seen: Option<u64>,
}

/// Answers when the count of all that has happened is another than the client has seen.
async fn activity(State(handle): State<Handle>, Query(Seen { seen }): Query<Seen>) -> Reply<u64> {
    let mut activity = handle.site.activity.subscribe();
    let count = activity.wait_for(|&count| Some(count) != seen).await;
    count.map(|count| Json(*count)).map_err(|_| Refusal::stopping())
}

async fn catalog(State(handle): State<Handle>, Json(request): Json<catalog::Request>) -> Reply<catalog::Reply> {
    handle.call(|dispatcher| Ok(catalog::serve(dispatcher.queue.store(), request))).await.map(Json)
}
