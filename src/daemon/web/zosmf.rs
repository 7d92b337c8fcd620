//! The jobs routes of z/OSMF, as far as Zowe's commands use them. docs/other-tools.md has what each gives.

use std::net::SocketAddr;

use axum::body::{Body, Bytes};
use axum::extract::{Path, Query, State};
use axum::http::{HeaderMap, StatusCode, header};
use axum::response::{IntoResponse, Response};
use axum::routing::{any, get, put};
use axum::{Extension, Json, Router};
use deckhand_spool::queue::{self, Filter, Job, JobFolder, JobId, Listing, Verdict};
use serde::Deserialize;
use serde_json::{Value, json};

use super::guard::User;
use crate::api::{Terms, Verb};
use crate::daemon::handle::{Handle, slow};
use crate::daemon::intake::{self, Content};
use crate::daemon::refusal::Refusal;
use crate::daemon::{download, output, routes};
use crate::document::Document;
use crate::parcel::Role;

const JOBS: &str = "/zosmf/restjobs/jobs";
const LONGEST_NAME: usize = 8;
const MOST_JOBS: usize = 1000;

/// Each with its step and its DD name. A file's number is its place here, from 1.
const FILES: [(Listing, &str, &str); 3] =
    [(Listing::Log, "JES2", "JESMSGLG"), (Listing::Printer, "JOB", "SYSPRINT"), (Listing::Punch, "JOB", "SYSPUNCH")];

/// A refusal in z/OSMF's form.
struct Error(Refusal);

type Reply = Result<Json<Value>, Error>;

/// Whom a job is shown to, and at what address.
struct Viewer {
    owner: String,
    base: String,
}

pub fn router(handle: &Handle, address: SocketAddr) -> Router<Handle> {
    let info = json!({
        "api_version": "1", "zosmf_version": "27", "zosmf_full_version": "27.0", "plugins": [],
        "zos_version": concat!("deckhand ", env!("CARGO_PKG_VERSION")), "zosmf_saf_realm": "deckhand",
        "zosmf_hostname": address.ip().to_string(), "zosmf_port": address.port().to_string(),
    });
    let unserved = || Error(Refusal::new(StatusCode::NOT_FOUND, "of z/OSMF, deckhand serves only the jobs routes"));
    let router = Router::new()
        .route("/zosmf/info", get(async move || Json(info)))
        .route("/zosmf/{*rest}", any(async move || unserved()))
        .route(&format!("{JOBS}/{{name}}/{{id}}"), get(status).put(modify).delete(delete))
        .route(&format!("{JOBS}/{{name}}/{{id}}/files"), get(files))
        .route(&format!("{JOBS}/{{name}}/{{id}}/files/{{file}}/records"), get(records));
    routes::with_whole_bodies(router, handle).route(JOBS, put(submit).get(list))
}

async fn submit(
    State(handle): State<Handle>,
    Extension(user): Extension<User>,
    headers: HeaderMap,
    body: Body,
) -> Result<impl IntoResponse, Error> {
    let text = |name: &str| headers.get(name).and_then(|value| value.to_str().ok()).unwrap_or_default();
    if text("content-type").starts_with("application/json") {
        return Err(Refusal::malformed("submitting a data set is not supported").help("submit a local file").into());
    }
    if text("x-ibm-intrdr-mode").eq_ignore_ascii_case("record") {
        return Err(Refusal::malformed("the reader's RECORD mode is not supported").help("use TEXT or BINARY").into());
    }
    if headers.keys().any(|name| name.as_str().starts_with("x-ibm-jcl-symbol-")) {
        return Err(Refusal::malformed("JCL symbols are not supported").help("put their values in the deck").into());
    }
    let jobs = intake::submit(handle, Terms::default(), Content::Deck, body).await?;
    let first = jobs.first().ok_or_else(|| Refusal::malformed("the deck holds no job"))?;
    Ok((StatusCode::CREATED, Json(Viewer::new(user, &headers).describe(first))))
}

/// There is one owner, so `owner` selects nothing.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
struct Selection {
    prefix: Option<String>,
    jobid: Option<String>,
    status: Option<String>,
    max_jobs: Option<usize>,
}

async fn list(
    State(handle): State<Handle>,
    Extension(user): Extension<User>,
    headers: HeaderMap,
    Query(selection): Query<Selection>,
) -> Reply {
    let most = selection.max_jobs.unwrap_or(MOST_JOBS).min(MOST_JOBS);
    let prefix = selection.prefix.map(|prefix| prefix.to_uppercase()).filter(|prefix| prefix != "*");
    let wanted = selection.status.map(|status| status.to_uppercase()).filter(|status| status != "*");
    let last = (prefix.is_none() && wanted.is_none()).then_some(most);
    let jobs = handle.call(move |dispatcher| match selection.jobid.as_deref() {
        Some(id) => Ok(number(id).and_then(|id| dispatcher.job(id).ok()).into_iter().collect()),
        None => dispatcher.jobs(&Filter { last, ..Filter::default() }),
    });
    let is_chosen = |job: &Job| {
        prefix.as_ref().is_none_or(|prefix| fits(prefix.as_bytes(), name(job).as_bytes()))
            && wanted.as_ref().is_none_or(|wanted| wanted == phase(job).0)
    };
    let viewer = Viewer::new(user, &headers);
    Ok(Json(jobs.await?.into_iter().rev().filter(is_chosen).take(most).map(|job| viewer.describe(&job)).collect()))
}

type Key = Path<(String, String)>;

async fn status(
    State(handle): State<Handle>,
    Extension(user): Extension<User>,
    headers: HeaderMap,
    Path(key): Key,
) -> Reply {
    Ok(Json(Viewer::new(user, &headers).describe(&find(&handle, &key.0, &key.1).await?)))
}

#[derive(Deserialize)]
struct Change {
    request: Option<String>,
    class: Option<String>,
}

async fn modify(State(handle): State<Handle>, Path(key): Key, body: Bytes) -> Reply {
    let job = find(&handle, &key.0, &key.1).await?;
    let change = serde_json::from_slice(&body).map_err(|error| Refusal::malformed(error.to_string()))?;
    let verb = match change {
        Change { class: Some(class), request: None } => {
            handle.call(move |dispatcher| dispatcher.move_to_class(job.id, &class)).await?;
            return Ok(feedback(&job));
        }
        Change { request: Some(request), class: None } => {
            [Verb::Hold, Verb::Release, Verb::Cancel].into_iter().find(|verb| verb.to_string() == request)
        }
        _ => None,
    };
    let verb =
        verb.ok_or_else(|| Refusal::malformed("the request must be hold, release or cancel, or else give a class"))?;
    routes::carry_out(handle, verb, vec![job.id]).await?;
    Ok(feedback(&job))
}

async fn delete(State(handle): State<Handle>, Path(key): Key) -> Reply {
    let job = find(&handle, &key.0, &key.1).await?;
    // This is refused if the job is done, and if it is refused for another reason then so is the purge.
    let _ = routes::carry_out(handle.clone(), Verb::Cancel, vec![job.id]).await;
    routes::carry_out(handle, Verb::Purge, vec![job.id]).await?;
    Ok(feedback(&job))
}

async fn files(
    State(handle): State<Handle>,
    Extension(user): Extension<User>,
    headers: HeaderMap,
    Path(key): Key,
) -> Reply {
    let job = find(&handle, &key.0, &key.1).await?;
    let (folder, url) = (JobFolder::new(&handle.site.home, job.id), Viewer::new(user, &headers).url(&job));
    let describe = move |(id, (listing, step, dd)): (u32, (Listing, &str, &str))| {
        let bytes = folder.listing(listing).metadata().ok()?.len();
        let mut document = Document::new(folder.listing(listing));
        document.refresh();
        Some(json!({
            "jobid": identifier(job.id), "jobname": name(&job), "id": id, "stepname": step, "procstep": null, "ddname": dd,
            "class": job.class, "recfm": "V", "lrecl": 137, "byte-count": bytes, "record-count": document.count(),
            "subsystem": "JES2", "records-url": format!("{url}/files/{id}/records"),
        }))
    };
    Ok(Json(slow(|| Ok((1..).zip(FILES).filter_map(describe).collect())).await.map_err(Refusal::from)?))
}

async fn records(
    State(handle): State<Handle>,
    Path((name, id, file)): Path<(String, String, String)>,
) -> Result<Response, Error> {
    let folder = JobFolder::new(&handle.site.home, find(&handle, &name, &id).await?.id);
    if file == "JCL" {
        let decks = slow(move || output::decks(&folder, &[Role::Cards])).await.map_err(Refusal::from)?;
        let text: String = decks.iter().flat_map(|deck| &deck.cards).flat_map(|card| [card, "\n"]).collect();
        return Ok(([(header::CONTENT_TYPE, download::TEXT)], text).into_response());
    }
    let found = file.parse::<usize>().ok().and_then(|number| FILES.get(number.checked_sub(1)?));
    let (listing, ..) = found.ok_or_else(|| Refusal::malformed(format!("job {id} has no spool file {file}")))?;
    Ok(download::of_listing(&folder.listing(*listing)).map_err(Refusal::from)?)
}

async fn find(handle: &Handle, own_name: &str, id: &str) -> Result<Job, Refusal> {
    let missing = || Refusal::malformed(format!("there is no job {own_name}({id})"));
    let number = number(id).ok_or_else(missing)?;
    let job = handle.call(move |dispatcher| Ok(dispatcher.job(number).ok())).await?;
    job.filter(|job| name(job).eq_ignore_ascii_case(own_name)).ok_or_else(missing)
}

impl Viewer {
    fn new(User(user): User, headers: &HeaderMap) -> Self {
        let host = headers.get(header::HOST).and_then(|host| host.to_str().ok()).unwrap_or_default();
        Self { owner: as_name(&user.unwrap_or_default(), "OPERATOR"), base: format!("http://{host}{JOBS}") }
    }

    fn url(&self, job: &Job) -> String {
        format!("{}/{}/{}", self.base, name(job).replace('#', "%23"), identifier(job.id))
    }

    fn describe(&self, job: &Job) -> Value {
        let step = |(number, step): (u32, &queue::Step)| {
            json!({
                "step-number": number, "step-name": step.name, "proc-step-name": "", "program-name": "", "active": false,
                "completion": format!("CC {:04}", step.code), "selected-time": step.started, "end-time": step.ended,
            })
        };
        let ((status, phase, phase_name), url) = (phase(job), self.url(job));
        json!({
            "jobid": identifier(job.id), "jobname": name(job), "owner": self.owner, "status": status, "type": "JOB",
            "retcode": return_code(job), "class": job.class, "subsystem": "JES2", "job-correlator": null,
            "phase": phase, "phase-name": phase_name, "files-url": format!("{url}/files"), "url": url,
            "step-data": (1..).zip(&job.steps).map(step).collect::<Value>(),
            "exec-system": job.machine, "exec-submitted": job.submitted, "exec-started": job.started, "exec-ended": job.ended,
            "reason-not-running": job.reason.as_ref().filter(|_| job.result.is_none()),
        })
    }
}

fn phase(job: &Job) -> (&'static str, u32, &'static str) {
    match job.state {
        queue::State::Queued => ("INPUT", 13, "Job is queued"),
        queue::State::Held => ("INPUT", 13, "Job is held"),
        queue::State::Running => ("ACTIVE", 14, "Job is running"),
        queue::State::Waiting => ("ACTIVE", 14, "Job is waiting"),
        queue::State::Done => ("OUTPUT", 20, "Job is done"),
    }
}

/// A job that failed with no step to blame failed for its control cards.
fn return_code(job: &Job) -> Option<String> {
    Some(match (job.result?, job.steps.iter().map(|step| step.code).max().unwrap_or(0)) {
        (Verdict::Cancelled, _) => "CANCELED".to_owned(),
        (Verdict::Failed, 0) => "JCL ERROR".to_owned(),
        (_, code) => format!("CC {code:04}"),
    })
}

fn feedback(job: &Job) -> Json<Value> {
    Json(json!({
        "jobid": identifier(job.id), "original-jobid": identifier(job.id), "jobname": name(job),
        "status": 0, "message": "Request was successful.",
    }))
}

fn identifier(id: JobId) -> String {
    if id < 100_000 { format!("JOB{id:05}") } else { format!("J{id:07}") }
}

fn number(identifier: &str) -> Option<JobId> {
    let identifier = identifier.to_uppercase();
    identifier.strip_prefix("JOB").or_else(|| identifier.strip_prefix('J'))?.parse().ok()
}

fn name(job: &Job) -> String {
    as_name(job.name.split('.').next().unwrap_or_default(), "JOB")
}

/// Clients put names into paths, so they have only what JES allows.
fn as_name(text: &str, otherwise: &str) -> String {
    let kept = text.chars().filter(|own| own.is_ascii_alphanumeric() || "$#@".contains(*own)).take(LONGEST_NAME);
    Some(kept.collect::<String>().to_uppercase())
        .filter(|name| !name.is_empty())
        .unwrap_or_else(|| otherwise.to_owned())
}

/// `*` is any characters, and `?` or `%` any one.
fn fits(pattern: &[u8], name: &[u8]) -> bool {
    // Whether the pattern so far fits the first so many characters.
    let mut reached: Vec<bool> = (0..=name.len()).map(|length| length == 0).collect();
    for &symbol in pattern {
        let goes_on = |length: usize| match symbol {
            b'*' => reached[..=length].contains(&true),
            _ => length > 0 && reached[length - 1] && [b'?', b'%', name[length - 1]].contains(&symbol),
        };
        reached = (0..=name.len()).map(goes_on).collect();
    }
    reached[name.len()]
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        Self(refusal)
    }
}

impl IntoResponse for Error {
    fn into_response(self) -> Response {
        let (status, problem) = (self.0.status(), self.0.problem());
        let message = [Some(problem.error.as_str()), problem.help.as_deref()].into_iter().flatten().collect::<Vec<_>>();
        let status = if status == StatusCode::CONFLICT { StatusCode::BAD_REQUEST } else { status };
        (status, Json(json!({ "rc": 4, "reason": 10, "category": 6, "message": message.join("; ") }))).into_response()
    }
}
