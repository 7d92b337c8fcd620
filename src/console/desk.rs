//! The console's main screen: the queue, the open requests and the log.

use deckhand_cards::printable;
use deckhand_spool::queue::{Job, JobId, Listing, State};
use ratatui::Frame;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::{Layout, Rect};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Text};
use ratatui::widgets::{Paragraph, Row, Table, TableState};

use super::prompt::{self, Prompt, Typing};
use super::view::View;
use super::{Effect, draw};
use crate::api::{Answer, Fail, Request, RequestKind, Throw, Verb};
use crate::client::Client;
use crate::failure::Failure;
use crate::show;

const MOST_REQUEST_ROWS: usize = 5;

/// The columns before a request's text.
const REQUEST_INDENT: u16 = 24;
const PAGE: isize = 10;

const KEYS: &[(&str, &str)] = &[
    ("↑↓", "job"),
    ("Enter", "printout"),
    ("l", "log"),
    ("h", "hold"),
    ("g", "release"),
    ("c", "cancel"),
    ("a", "rerun"),
    ("p", "purge"),
    ("Tab", "next request"),
    ("r", "reply"),
    ("m", "mount"),
    ("s", "switch"),
    ("f", "fail"),
    ("q", "quit"),
];

pub struct Desk {
    client: Client,
    /// By number, so that the mark stays with its job when the order changes. At first it stays on top.
    job: Option<JobId>,
    request: Option<u64>,
    table: TableState,
    mode: Mode,
}

enum Mode {
    /// With the outcome of the last key.
    Idle(Line<'static>),
    Confirming(Verb, JobId),
    Answering(u64, fn(String) -> Answer, Prompt),
    Throwing(JobId, Prompt),
    Failing(JobId, Prompt),
}

impl Desk {
    pub fn new(client: Client) -> Self {
        Self { client, job: None, request: None, table: TableState::new(), mode: Mode::Idle(Line::default()) }
    }

    pub fn press(&mut self, key: KeyCode, view: &View) -> Effect {
        match std::mem::replace(&mut self.mode, Mode::Idle(Line::default())) {
            Mode::Idle(_) => return self.command(key, view),
            Mode::Confirming(verb, id) if key == KeyCode::Char('y') => self.act(verb, id),
            Mode::Confirming(..) => {}
            Mode::Failing(job, mut prompt) => match prompt.press(key) {
                Typing::Unfinished => self.mode = Mode::Failing(job, prompt),
                Typing::Entered(name) => {
                    let process = Some(name).filter(|name| !name.trim().is_empty());
                    self.report(self.client.post("/failures", &Fail { job, process }));
                }
                Typing::Dropped => {}
            },
            Mode::Throwing(id, mut prompt) => match prompt.press(key) {
                Typing::Unfinished => self.mode = Mode::Throwing(id, prompt),
                Typing::Entered(words) => {
                    let throw = Throw::parse(id, &words).map_err(Failure::new);
                    self.report(throw.and_then(|throw| self.client.post("/switches", &throw)));
                }
                Typing::Dropped => {}
            },
            Mode::Answering(id, answer, mut prompt) => match prompt.press(key) {
                Typing::Unfinished => self.mode = Mode::Answering(id, answer, prompt),
                Typing::Entered(text) => self.report(self.client.post(&format!("/requests/{id}"), &answer(text))),
                Typing::Dropped => {}
            },
        }
        Effect::Stay
    }

    fn command(&mut self, key: KeyCode, view: &View) -> Effect {
        let job = view.jobs.get(self.job_index(view)).map(|job| job.id);
        let request = view.requests.get(self.request_index(view)).map(|request| request.id);
        match (key, job, request) {
            (KeyCode::Char('q'), ..) => return Effect::Leave,
            (KeyCode::Enter, Some(id), _) => return Effect::Browse(id, Listing::Printer),
            (KeyCode::Char('l'), Some(id), _) => return Effect::Browse(id, Listing::Log),
            (KeyCode::Up | KeyCode::Char('k'), ..) => self.step(-1, view),
            (KeyCode::Down | KeyCode::Char('j'), ..) => self.step(1, view),
            (KeyCode::PageUp, ..) => self.step(-PAGE, view),
            (KeyCode::PageDown, ..) => self.step(PAGE, view),
            (KeyCode::Home, ..) => self.job = None,
            (KeyCode::End, ..) => self.step(isize::MAX, view),
            (KeyCode::Char('h'), Some(id), _) => self.act(Verb::Hold, id),
            (KeyCode::Char('g'), Some(id), _) => self.act(Verb::Release, id),
            (KeyCode::Char('a'), Some(id), _) => self.act(Verb::Rerun, id),
            (KeyCode::Char('c'), Some(id), _) => self.mode = Mode::Confirming(Verb::Cancel, id),
            (KeyCode::Char('p'), Some(id), _) => self.mode = Mode::Confirming(Verb::Purge, id),
            (KeyCode::Char('f'), Some(id), _) => {
                self.mode = Mode::Failing(
                    id,
                    Prompt::new(format!("Fail the primary of job {id} (the pair's name, if it has several)")),
                );
            }
            (KeyCode::Char('s'), Some(id), _) => {
                self.mode = Mode::Throwing(id, Prompt::new(format!("Sense switch of job {id} (such as 2 on)")));
            }
            (KeyCode::Tab, ..) => self.request = view.requests.get(self.request_index(view) + 1).map(|next| next.id),
            (KeyCode::Char('r'), _, Some(id)) => {
                self.mode = Mode::Answering(
                    id,
                    Answer::Reply,
                    Prompt::new(format!("Reply to request {id} (text is optional)")),
                );
            }
            (KeyCode::Char('m'), _, Some(id)) => {
                self.mode = Mode::Answering(id, Answer::Mount, Prompt::new(format!("Volume for request {id}")));
            }
            (KeyCode::Char('r' | 'm'), _, None) => self.report(Err(Failure::new("there are no open requests"))),
            _ => {}
        }
        Effect::Stay
    }

    fn job_index(&self, view: &View) -> usize {
        let marked = self.job.map(|id| view.jobs.iter().position(|job| job.id == id).or(self.table.selected()));
        marked.flatten().unwrap_or(0).min(view.jobs.len().saturating_sub(1))
    }

    fn request_index(&self, view: &View) -> usize {
        view.requests.iter().position(|request| Some(request.id) == self.request).unwrap_or(0)
    }

    fn step(&mut self, rows: isize, view: &View) {
        let index = self.job_index(view).saturating_add_signed(rows);
        self.job = view.jobs.get(index).or(view.jobs.last()).map(|job| job.id);
    }

    fn act(&mut self, verb: Verb, id: JobId) {
        self.job = Some(id);
        self.report(self.client.post::<Vec<JobId>>(&format!("/queue/{verb}"), &[id]).map(drop));
    }

    /// A success shows in the queue and the log.
    fn report(&mut self, outcome: Result<(), Failure>) {
        if let Err(Failure(error)) = outcome {
            self.mode = Mode::Idle(Line::from(format!(" {}", printable(&error.message))).red());
        }
    }

    pub fn draw(&mut self, frame: &mut Frame<'_>, view: &View) {
        let keys = match self.mode {
            Mode::Idle(_) => KEYS,
            Mode::Confirming(..) => &[("y", "yes"), ("n", "no")],
            Mode::Answering(..) | Mode::Throwing(..) | Mode::Failing(..) => prompt::KEYS,
        };
        let width = frame.area().width;
        let request_rows: usize = view.requests.iter().map(|request| wrapped(&request.text, width).height()).sum();
        let heights = [
            Length(1),
            Fill(3),
            Length(request_rows.clamp(1, MOST_REQUEST_ROWS) as u16 + 1),
            Fill(2),
            Length(1),
            Length(draw::keys(KEYS, width).len() as u16),
        ];
        let [banner, queue, requests, log, status, help] = frame.area().layout(&Layout::vertical(heights));
        frame.render_widget(draw::banner(format!("deckhand  {}", summary(&view.jobs)), view), banner);
        self.draw_queue(frame, queue, view);
        self.draw_requests(frame, requests, view);
        let latest = &view.messages[view.messages.len().saturating_sub(log.height.saturating_sub(1).into())..];
        let lines: Vec<Line<'_>> = latest.iter().map(|message| format!(" {message}").into()).collect();
        frame.render_widget(Paragraph::new(lines).block(draw::section("Log")), log);
        match &self.mode {
            Mode::Idle(outcome) => frame.render_widget(outcome, status),
            Mode::Confirming(verb, id) => frame.render_widget(format!(" Really {verb} job {id}?").bold(), status),
            Mode::Answering(.., prompt) | Mode::Throwing(_, prompt) | Mode::Failing(_, prompt) => {
                prompt.draw(frame, status)
            }
        }
        frame.render_widget(Paragraph::new(draw::keys(keys, width)), help);
    }

    fn draw_queue(&mut self, frame: &mut Frame<'_>, area: Rect, view: &View) {
        let section = draw::section("Queue");
        if view.jobs.is_empty() {
            return frame
                .render_widget(Paragraph::new(" no jobs; `deckhand submit FILE` adds one".dim()).block(section), area);
        }
        let rows = view.jobs.iter().map(|job| {
            // The screen is not drawn while nothing happens, so a running time would be stale.
            let time = match job.state {
                State::Done => job.elapsed().map(show::duration),
                _ => job.started.map(show::time_of_day),
            };
            Row::new::<[Line<'_>; _]>([
                Line::from(job.id.to_string()).right_aligned(),
                job.name.as_str().into(),
                job.machine.as_deref().unwrap_or_default().into(),
                job.class.as_str().into(),
                draw::standing(job).into(),
                time.unwrap_or_default().into(),
                show::remark(job).into(),
            ])
        });
        let widths = [Length(6), Length(area.width / 7), Length(7), Length(5), Length(9), Length(8), Fill(1)];
        let heading = Row::new(["   JOB", "NAME", "MACHINE", "CLASS", "STATE", "TIME", "REMARK"]).dim();
        let table =
            Table::new(rows, widths).header(heading).block(section).row_highlight_style(Style::new().reversed());
        self.table.select(Some(self.job_index(view)));
        frame.render_stateful_widget(table, area, &mut self.table);
    }

    fn draw_requests(&self, frame: &mut Frame<'_>, area: Rect, view: &View) {
        let section = draw::section("Requests");
        if view.requests.is_empty() {
            return frame.render_widget(Paragraph::new(" none".dim()).block(section), area);
        }
        let row = |request: &Request| {
            let kind = if request.kind == RequestKind::Mount { "mount" } else { "reply" };
            let text = wrapped(&request.text, area.width);
            let height = text.height() as u16;
            Row::new([format!("{kind} {}", request.id).into(), format!("job {}", request.job).into(), text])
                .height(height)
        };
        let table = Table::new(view.requests.iter().map(row), [Length(10), Length(10), Fill(1)]).block(section);
        let table = table.highlight_symbol("> ").row_highlight_style(Style::new().yellow().bold());
        frame.render_stateful_widget(table, area, &mut TableState::new().with_selected(self.request_index(view)));
    }
}

fn summary(jobs: &[Job]) -> String {
    let count = |state: State| match jobs.iter().filter(|job| job.state == state).count() {
        count @ ..super::view::NEWEST_JOBS => format!("{count} {state}"),
        count => format!("{count}+ {state}"),
    };
    [State::Running, State::Waiting, State::Queued, State::Held].map(count).join(", ")
}

/// A request is broken between words rather than cut, since the operator must read all of it.
fn wrapped(text: &str, screen_width: u16) -> Text<'static> {
    let width = usize::from(screen_width.saturating_sub(REQUEST_INDENT));
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_inclusive(' ') {
        match lines.last_mut().filter(|line| line.chars().count() + word.trim_end().chars().count() <= width) {
            Some(line) => line.push_str(word),
            None => lines.push(word.to_owned()),
        }
    }
    lines.into_iter().take(MOST_REQUEST_ROWS).collect()
}
