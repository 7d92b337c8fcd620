//! `native`: the usual rules, with errors that go to the log alone.

use crate::channel::Farewell;
use crate::conventions::{Conventions, FieldRules};
use crate::error::Cause;
use crate::monitor::{Monitor, Response, Scene, Verdict};

pub static NATIVE: Conventions = Conventions {
    fields: FieldRules { comma_ends_field: true, ..FieldRules::USUAL },
    uses_host_flags: true,
    ..Conventions::usual(|| Box::new(Native))
};

/// IOSTAT shows an error's kind, counted from here.
const FIRST_STATUS: i64 = 100;

struct Native;

impl Monitor for Native {
    fn error(&mut self, _: &Scene<'_>, cause: Cause, catchable: bool) -> Response {
        Response::silent(Verdict::unless_caught(catchable, FIRST_STATUS + cause.kind as i64))
    }

    fn exit(&self, status: i32) -> Farewell {
        Farewell::of_status(status)
    }
}
