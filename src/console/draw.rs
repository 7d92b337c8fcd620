//! What the console's screens have in common.

use deckhand_spool::queue::{Job, State, Verdict};
use ratatui::style::{Style, Stylize};
use ratatui::text::{Line, Span};
use ratatui::widgets::{Block, Borders};

use super::view::View;

/// The top line. It calls for the operator on every screen.
pub fn banner(title: String, view: &View) -> Line<'static> {
    let call = match view.requests.len() {
        _ if !view.has_daemon => " no daemon is running ".red(),
        0 => Span::default(),
        1 => " 1 request is open ".yellow(),
        count => format!(" {count} requests are open ").yellow(),
    };
    Line::from(vec![format!(" {title}  ").into(), call.bold()]).reversed()
}

pub fn section(title: &str) -> Block<'static> {
    Block::new().borders(Borders::TOP).border_style(Style::new().dim()).title(format!(" {title} ").bold().not_dim())
}

/// Each key with what it does, on as many lines as `width` calls for.
pub fn keys(keys: &[(&'static str, &'static str)], width: u16) -> Vec<Line<'static>> {
    let mut lines: Vec<Line<'static>> = Vec::new();
    for &(key, action) in keys {
        let entry = Line::from(vec![" ".into(), key.cyan().bold(), format!(" {action} ").into()]);
        match lines.last_mut().filter(|line| line.width() + entry.width() <= width.into()) {
            Some(line) => line.extend(entry),
            None => lines.push(entry),
        }
    }
    lines
}

pub fn standing(job: &Job) -> Span<'static> {
    let text = crate::show::standing(job);
    match (job.state, job.result) {
        (State::Running, _) => text.cyan(),
        (State::Waiting, _) => text.yellow(),
        (State::Held, _) => text.magenta(),
        (_, Some(Verdict::Ok)) => text.green(),
        (_, Some(Verdict::Failed)) => text.red(),
        _ => text.into(),
    }
}
