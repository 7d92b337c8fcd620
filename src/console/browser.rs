//! The spool browser: pages through a job's listings, follows them, and finds text.

use deckhand_spool::Home;
use deckhand_spool::queue::{JobFolder, JobId, Listing};
use ratatui::Frame;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::Constraint::{Fill, Length};
use ratatui::layout::Layout;
use ratatui::style::Stylize;
use ratatui::text::Line;
use ratatui::widgets::Paragraph;

use super::prompt::{self, Prompt, Typing};
use super::view::View;
use super::{Effect, draw};
use crate::document::{self, Document};
use crate::show;

const SIDE_STEP: u16 = 20;

const KEYS: &[(&str, &str)] = &[
    ("↑↓←→", "scroll"),
    ("Space", "next page"),
    ("b", "page back"),
    ("g", "top"),
    ("G", "end, and follow"),
    ("/", "find"),
    ("n", "next"),
    ("N", "previous"),
    ("Tab", "printer, log, punch"),
    ("q", "leave"),
];

pub struct Browser {
    job: JobId,
    folder: JobFolder,
    listing: Listing,
    document: Document,
    top: usize,
    left: u16,
    /// Rows, and columns, as last drawn.
    size: (usize, usize),
    is_following: bool,
    sought: String,
    /// The line of the match that was last gone to.
    found: Option<usize>,
    prompt: Option<Prompt>,
    notice: Option<String>,
}

impl Browser {
    pub fn new(home: &Home, job: JobId, listing: Listing) -> Self {
        let folder = JobFolder::new(home, job);
        let mut document = Document::new(folder.listing(listing));
        document.refresh();
        let (top, left, size, is_following, sought, found, prompt, notice) = Default::default();
        Self { job, folder, listing, document, top, left, size, is_following, sought, found, prompt, notice }
    }

    pub fn refresh(&mut self) {
        self.document.refresh();
    }

    pub fn press(&mut self, key: KeyCode) -> Effect {
        self.notice = None;
        if let Some(mut prompt) = self.prompt.take() {
            match prompt.press(key) {
                Typing::Unfinished => self.prompt = Some(prompt),
                Typing::Entered(text) => {
                    (self.sought, self.found) = (text, None);
                    self.find_next();
                }
                Typing::Dropped => {}
            }
            return Effect::Stay;
        }
        let page = self.size.0 as isize;
        match key {
            KeyCode::Char('q') | KeyCode::Esc => return Effect::Leave,
            KeyCode::Up | KeyCode::Char('k') => self.scroll(-1),
            KeyCode::Down | KeyCode::Char('j') | KeyCode::Enter => self.scroll(1),
            KeyCode::PageUp | KeyCode::Char('b') => self.scroll(-page),
            KeyCode::PageDown | KeyCode::Char(' ') => self.scroll(page),
            KeyCode::Home | KeyCode::Char('g') => self.scroll(isize::MIN),
            KeyCode::End | KeyCode::Char('G') => self.is_following = true,
            KeyCode::Left => self.left = self.left.saturating_sub(SIDE_STEP),
            KeyCode::Right => self.left = self.left.saturating_add(SIDE_STEP),
            KeyCode::Char('/') => self.prompt = Some(Prompt::new("Find")),
            KeyCode::Char('n') => self.find_next(),
            KeyCode::Char('N') => {
                self.go_to(self.document.match_before(&self.sought, self.found.unwrap_or(self.top)), "above")
            }
            KeyCode::Tab => self.turn_to_next_listing(),
            _ => {}
        }
        Effect::Stay
    }

    fn scroll(&mut self, lines: isize) {
        (self.top, self.is_following, self.found) = (self.top.saturating_add_signed(lines), false, None);
    }

    fn turn_to_next_listing(&mut self) {
        self.listing = match self.listing {
            Listing::Printer => Listing::Log,
            Listing::Log => Listing::Punch,
            Listing::Punch => Listing::Printer,
        };
        self.document = Document::new(self.folder.listing(self.listing));
        (self.top, self.left, self.found) = (0, 0, None);
        self.refresh();
    }

    fn find_next(&mut self) {
        let first = self.found.map_or(self.top, |found| found + 1);
        self.go_to(self.document.matches(&self.sought, first).next().map(|(index, _)| index), "below");
    }

    fn go_to(&mut self, found: Option<usize>, direction: &str) {
        let Some((index, line)) = found.and_then(|index| self.document.lines(index).next()) else {
            return self.notice = Some(format!("`{}` is not found {direction}", self.sought));
        };
        let (height, width) = self.size;
        (self.top, self.found, self.is_following) = (index.saturating_sub(height / 3), found, false);
        let start = line.text.to_ascii_uppercase().find(&self.sought.to_ascii_uppercase()).unwrap_or(0);
        let end = line.text[..start + self.sought.len()].chars().count();
        self.left = if end > width { u16::try_from(end - width / 2).unwrap_or(u16::MAX) } else { 0 };
    }

    pub fn draw(&mut self, frame: &mut Frame<'_>, view: &View) {
        let width = frame.area().width;
        let heights = [Length(1), Fill(1), Length(1), Length(draw::keys(KEYS, width).len() as u16)];
        let [banner, paper, status, help] = frame.area().layout(&Layout::vertical(heights));
        let [margin, paper] = paper.layout(&Layout::horizontal([Length(1), Fill(1)]));
        let (height, count) = (usize::from(paper.height), self.document.count());
        self.size = (height, paper.width.into());
        self.top = if self.is_following { count } else { self.top }.min(count.saturating_sub(height));

        let job = view.jobs.iter().find(|job| job.id == self.job);
        let about = job.map(|job| format!(" {} ({})", job.name, show::standing(job))).unwrap_or_default();
        frame.render_widget(draw::banner(format!("job {}{about}: {}", self.job, self.listing), view), banner);
        let lines: Vec<_> = self.document.lines(self.top).take(height).collect();
        let marks = lines.iter().map(|(_, line)| if line.begins_page { "╞".dim() } else { "".into() }.into());
        frame.render_widget(Paragraph::new(marks.collect::<Vec<Line<'_>>>()), margin);
        let text: Vec<Line<'_>> = lines.iter().map(|(index, line)| self.marked(*index, line)).collect();
        frame.render_widget(Paragraph::new(text).scroll((0, self.left)), paper);

        match (&self.prompt, &self.notice) {
            (Some(prompt), _) => prompt.draw(frame, status),
            (_, Some(notice)) => frame.render_widget(format!(" {notice}").red(), status),
            _ => frame.render_widget(draw::section(&self.position(lines.len())), status),
        }
        frame.render_widget(
            Paragraph::new(draw::keys(if self.prompt.is_some() { prompt::KEYS } else { KEYS }, width)),
            help,
        );
    }

    fn position(&self, shown: usize) -> String {
        let place = match self.document.count() {
            0 => "empty".to_owned(),
            count => {
                format!("lines {}-{} of {count}, column {}", self.top + 1, self.top + shown, u32::from(self.left) + 1)
            }
        };
        if self.is_following { place + ", following" } else { place }
    }

    /// The line with each match standing out.
    fn marked<'a>(&self, index: usize, line: &'a document::Line) -> Line<'a> {
        let (mut spans, mut end) = (Vec::new(), 0);
        let (text, sought) = (line.text.to_ascii_uppercase(), self.sought.to_ascii_uppercase());
        for (start, _) in text.match_indices(&sought).filter(|_| !sought.is_empty()) {
            spans.push(line.text[end..start].into());
            end = start + sought.len();
            let found = line.text[start..end].reversed();
            spans.push(if self.found == Some(index) { found.yellow() } else { found });
        }
        spans.push(line.text[end..].into());
        Line::from(spans)
    }
}
