//! A line that the operator is typing.

use ratatui::Frame;
use ratatui::crossterm::event::KeyCode;
use ratatui::layout::Rect;
use ratatui::style::Stylize;
use ratatui::text::Line;

pub const KEYS: &[(&str, &str)] = &[("Enter", "accept"), ("Esc", "go back")];

pub struct Prompt {
    label: String,
    text: String,
}

pub enum Typing {
    Unfinished,
    Entered(String),
    Dropped,
}

impl Prompt {
    pub fn new(label: impl Into<String>) -> Self {
        Self { label: label.into(), text: String::new() }
    }

    pub fn press(&mut self, key: KeyCode) -> Typing {
        match key {
            KeyCode::Enter => return Typing::Entered(std::mem::take(&mut self.text)),
            KeyCode::Esc => return Typing::Dropped,
            KeyCode::Backspace => drop(self.text.pop()),
            KeyCode::Char(character) if !character.is_control() => self.text.push(character),
            _ => {}
        }
        Typing::Unfinished
    }

    pub fn draw(&self, frame: &mut Frame<'_>, area: Rect) {
        let line = Line::from(vec![format!(" {}: ", self.label).bold(), self.text.as_str().into()]);
        let width = line.width().min(area.width.saturating_sub(1).into()) as u16;
        let line = if line.width() > area.width.into() { line.right_aligned() } else { line };
        frame.set_cursor_position((area.x + width, area.y));
        frame.render_widget(line, area);
    }
}
