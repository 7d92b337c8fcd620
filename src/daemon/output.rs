//! Routes for what a job was given and what it made: cards, lines, errors, files and PDF.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Seek};
use std::sync::{Arc, Mutex, PoisonError};

use axum::extract::{Path, Query, State};
use axum::http::StatusCode;
use axum::response::Response;
use axum::routing::get;
use axum::{Json, Router};
use deckhand_spool::queue::{JobFolder, JobId, Listing};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::download;
use super::handle::{Handle, blocking, slow};
use super::refusal::Refusal;
use super::routes::Reply;
use crate::document::{Document, Line};
use crate::findings::{self, Finding};
use crate::parcel::{Parcel, Role};
use crate::pdf::{self, Paper};

const MOST_LINES: usize = 1000;
const MOST_FINDINGS: usize = 1000;
const KEPT_INDEXES: usize = 16;

type Shared = Arc<Mutex<Document>>;

/// The listings that were read last, so that scrolling need not count their lines again.
#[derive(Default)]
pub struct Indexes(Mutex<VecDeque<((JobId, Listing), Shared)>>);

pub fn router() -> Router<Handle> {
    Router::new()
        .route("/jobs/{id}/cards", get(cards))
        .route("/jobs/{id}/errors", get(errors))
        .route("/jobs/{id}/files", get(files))
        .route("/jobs/{id}/files/{*name}", get(file))
        .route("/jobs/{id}/pdf", get(as_pdf))
        .route("/jobs/{id}/{listing}/all", get(whole))
        .route("/jobs/{id}/{listing}/lines", get(lines))
        .route("/jobs/{id}/{listing}/find", get(find))
}

pub async fn folder(handle: &Handle, id: JobId) -> Result<JobFolder, Refusal> {
    handle.call(move |dispatcher| dispatcher.job(id)).await.map(|_| JobFolder::new(&handle.site.home, id))
}

#[derive(Serialize)]
pub struct Deck {
    pub name: String,
    pub cards: Vec<String>,
}

/// Every file of cards in the job's submission, as the reader takes it.
pub fn decks(folder: &JobFolder, roles: &[Role]) -> io::Result<Vec<Deck>> {
    let (parcel, mut decks) = (Parcel::open(&folder.input())?, Vec::new());
    for &role in roles {
        for input in parcel.saved(role)?.iter().filter_map(|file| file.input().ok()) {
            let mut cards = Vec::new();
            for card in &input.cards {
                // A line that was only a page break is no card, but errors count it.
                cards.resize(cards.len().max(card.line() as usize - 1), String::new());
                cards.push(card.text().to_owned());
            }
            decks.push(Deck { name: input.name, cards });
        }
    }
    Ok(decks)
}

async fn cards(State(handle): State<Handle>, Path(id): Path<JobId>) -> Reply<Vec<Deck>> {
    let folder = folder(&handle, id).await?;
    Ok(Json(slow(move || decks(&folder, &[Role::Cards, Role::Included, Role::Library, Role::Data])).await?))
}

async fn errors(State(handle): State<Handle>, Path(id): Path<JobId>) -> Reply<Vec<Finding>> {
    let log = folder(&handle, id).await?.listing(Listing::Log);
    let read = move || match File::open(log) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(Vec::new()),
        opened => Ok(findings::of_log(BufReader::new(opened?)).take(MOST_FINDINGS).collect()),
    };
    Ok(Json(blocking(read).await?))
}

async fn files(State(handle): State<Handle>, Path(id): Path<JobId>) -> Reply<Vec<Value>> {
    let folder = folder(&handle, id).await?;
    let sizes = blocking(move || folder.sizes_of_written()).await?;
    Ok(Json(sizes.iter().map(|(name, bytes)| json!({ "name": name, "bytes": bytes })).collect()))
}

async fn file(State(handle): State<Handle>, Path((id, name)): Path<(JobId, String)>) -> Result<Response, Refusal> {
    let folder = folder(&handle, id).await?;
    // The name is looked up, and never made into a path.
    let open = move || {
        let written = folder.written()?.into_iter().find(|path| path.to_string_lossy() == name);
        written.map(|path| File::open(folder.files().join(path))).transpose()
    };
    let missing = || Refusal::new(StatusCode::NOT_FOUND, format!("job {id} has written no such file"));
    Ok(download::of_file(blocking(open).await?.ok_or_else(missing)?, "application/octet-stream")?)
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Forms {
    paper: Paper,
}

async fn as_pdf(
    State(handle): State<Handle>,
    Path(id): Path<JobId>,
    Query(forms): Query<Forms>,
) -> Result<Response, Refusal> {
    let job = handle.call(move |dispatcher| dispatcher.job(id)).await?;
    let make = move || {
        let mut pdf = pdf::start(tempfile::tempfile_in(handle.site.home.spool())?, forms.paper)?;
        pdf::add_job(&mut pdf, &handle.site.home, &job)?;
        let mut file = pdf.finish()?;
        file.rewind().map(|()| file)
    };
    Ok(download::of_file(slow(make).await?, "application/pdf")?)
}

async fn whole(State(handle): State<Handle>, Path((id, listing)): Path<(JobId, Listing)>) -> Result<Response, Refusal> {
    Ok(download::of_listing(&folder(&handle, id).await?.listing(listing))?)
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Span {
    first: Option<usize>,
    count: Option<usize>,
}

#[derive(Serialize)]
struct Lines {
    total: usize,
    lines: Vec<Line>,
}

async fn lines(
    State(handle): State<Handle>,
    Path((id, listing)): Path<(JobId, Listing)>,
    Query(Span { first, count }): Query<Span>,
) -> Reply<Lines> {
    let document = index(&handle, id, listing).await?;
    let read = move || {
        let document = refreshed(&document);
        let (first, total) = (first.unwrap_or(1).saturating_sub(1), document.count());
        let count = count.unwrap_or(MOST_LINES).min(MOST_LINES).min(total.saturating_sub(first));
        Ok(Lines { total, lines: document.lines(first).take(count).map(|(_, line)| line).collect() })
    };
    Ok(Json(blocking(read).await?))
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Search {
    text: String,
    after: Option<usize>,
    before: Option<usize>,
}

/// Gives the number of the line, from 1.
async fn find(
    State(handle): State<Handle>,
    Path((id, listing)): Path<(JobId, Listing)>,
    Query(Search { text, after, before }): Query<Search>,
) -> Reply<Option<usize>> {
    let document = index(&handle, id, listing).await?;
    let search = move || {
        let document = refreshed(&document);
        Ok(match before {
            Some(line) => document.match_before(&text, line.saturating_sub(1).min(document.count())),
            None => document.matches(&text, after.unwrap_or(0)).next().map(|(index, _)| index),
        })
    };
    Ok(Json(slow(search).await?.map(|index| index + 1)))
}

async fn index(handle: &Handle, id: JobId, listing: Listing) -> Result<Shared, Refusal> {
    let path = folder(handle, id).await?.listing(listing);
    let mut kept = handle.site.indexes.0.lock().unwrap_or_else(PoisonError::into_inner);
    let known = kept.iter().position(|(key, _)| *key == (id, listing)).and_then(|at| kept.remove(at));
    let document = known.map_or_else(|| Arc::new(Mutex::new(Document::new(path))), |(_, document)| document);
    kept.push_front(((id, listing), document.clone()));
    kept.truncate(KEPT_INDEXES);
    Ok(document)
}

/// A copy, so that a long search keeps no one from scrolling.
fn refreshed(document: &Shared) -> Document {
    let mut document = document.lock().unwrap_or_else(PoisonError::into_inner);
    document.refresh();
    document.clone()
}
