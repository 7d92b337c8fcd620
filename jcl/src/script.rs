//! A cursor that is written as a plain procedure, which waits for the outcome of each action that it asks for.

use std::pin::Pin;
use std::sync::{Arc, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

use crate::{Action, Cursor, Outcome};

/// Where the action lies on its way out, and its outcome on the way back.
#[derive(Clone, Default)]
pub(crate) struct Desk(Arc<Mutex<(Option<Action>, Option<Outcome>)>>);

impl Desk {
    fn with<T>(&self, work: impl FnOnce(&mut (Option<Action>, Option<Outcome>)) -> T) -> T {
        work(&mut self.0.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub async fn ask(&self, action: Action) -> Outcome {
        self.with(|trays| *trays = (Some(action), None));
        std::future::poll_fn(|_| self.with(|trays| trays.1.take()).map_or(Poll::Pending, Poll::Ready)).await
    }
}

pub(crate) struct Script {
    desk: Desk,
    /// `None` once it has ended.
    procedure: Option<Pin<Box<dyn Future<Output = ()> + Send>>>,
}

impl Script {
    /// The procedure may wait for nothing but its desk.
    pub fn new<Procedure: Future<Output = ()> + Send + 'static>(begin: impl FnOnce(Desk) -> Procedure) -> Self {
        let desk = Desk::default();
        Self { procedure: Some(Box::pin(begin(desk.clone()))), desk }
    }
}

impl Cursor for Script {
    fn next(&mut self, last: Outcome) -> Option<Action> {
        self.desk.with(|trays| trays.1 = Some(last));
        if self.procedure.as_mut()?.as_mut().poll(&mut Context::from_waker(Waker::noop())).is_ready() {
            self.procedure = None;
        }
        self.desk.with(|trays| trays.0.take())
    }
}
