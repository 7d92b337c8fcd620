//! A line on the terminal that names the step under way, until the log's next line takes its place.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use deckhand_cards::printable;
use deckhand_supervisor::{AutomaticOperator, Operator};

const ERASE_LINE: &str = "\r\x1b[K";

static IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// The operator of `run`. A printout on the terminal shows progress by itself, and would run into the line.
pub fn operator() -> Box<dyn Operator> {
    let can_erase = std::env::var_os("TERM").is_some_and(|terminal| terminal != "dumb");
    if can_erase && io::stderr().is_terminal() && !io::stdout().is_terminal() {
        Box::new(Progress)
    } else {
        Box::new(AutomaticOperator)
    }
}

struct Progress;

impl Operator for Progress {
    fn tell(&mut self, message: &str) {
        AutomaticOperator.tell(message);
    }

    fn ask(&mut self, message: &str) -> io::Result<()> {
        AutomaticOperator.ask(message)
    }

    fn step_began(&mut self, name: &str) {
        let is_shown = write!(StandardError, "step {}: under way\r", printable(name)).is_ok();
        IS_SHOWN.store(is_shown, Ordering::Relaxed);
    }
}

/// Standard error, cleared of the line first.
pub struct StandardError;

impl Write for StandardError {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if IS_SHOWN.swap(false, Ordering::Relaxed) {
            io::stderr().write_all(ERASE_LINE.as_bytes())?;
        }
        io::stderr().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stderr().flush()
    }
}
