//! Jobs' requests to the operator, the answers, the sense switches and the failing of primaries.

use axum::http::StatusCode;
use deckhand_spool::StoreError;
use deckhand_spool::queue::{JobId, Moment};

use super::{Dispatcher, Phase};
use crate::api::{Answer, Fail, Request, RequestKind, Throw};
use crate::daemon::OperatorKind;
use crate::daemon::refusal::Refusal;
use crate::job::protocol::ToJob;
use crate::show::tame;

const LONGEST_ANSWER: usize = 200;

impl Dispatcher {
    pub(super) fn take_request(&mut self, job: JobId, kind: RequestKind, text: String) -> Result<(), StoreError> {
        if self.operator == OperatorKind::Automatic {
            self.processes.get(&job).inspect(|process| process.tell(ToJob::GoOn));
            self.say(Some(job), text);
            return Ok(());
        }
        let id = self.queue.next_request()?;
        let request = Request { id, job, kind, text, time: Moment::now() };
        self.say(Some(job), format!("request {id}: {}", request.text));
        self.set_aside(job, Phase::Waiting, &format!("`{}`: {}", request.command(), request.text));
        self.requests.insert(id, request);
        Ok(())
    }

    pub fn throw(&mut self, Throw { job, switch, on }: Throw) -> Result<(), Refusal> {
        crate::choices::switch(&switch.to_string()).map_err(Refusal::malformed)?;
        let state = self.job(job)?.state;
        let Some(process) = self.processes.get_mut(&job) else {
            let refusal = Refusal::conflict(format!("cannot throw a switch of job {job}, which is {state}"));
            return Err(refusal.help("a job begins with the switches that `--switch` names"));
        };
        process.switches.insert(switch, on);
        self.say(Some(job), format!("switch {switch} is {}", if on { "on" } else { "off" }));
        Ok(())
    }

    /// The job does it when it next asks, since its processes may be on another node.
    pub fn fail(&mut self, Fail { job, process }: Fail) -> Result<(), Refusal> {
        self.job(job)?;
        let Some(pairs) = self.processes.get_mut(&job).map(|it| &mut it.pairs).filter(|pairs| !pairs.is_empty()) else {
            let refusal = Refusal::conflict(format!("job {job} has no process with a backup at present"));
            return Err(refusal
                .help("a NonStop program gets one from START BACKUP, and after a takeover from its next CHECKPOINT"));
        };
        let names: Vec<String> = pairs.keys().cloned().collect();
        let wanted = process.map(|name| format!("${}", name.trim().trim_start_matches('$').to_uppercase()));
        let Some(name) =
            wanted.or_else(|| (names.len() == 1).then(|| names[0].clone())).filter(|name| names.contains(name))
        else {
            return Err(
                Refusal::conflict(format!("the pairs of job {job} are {}", names.join(", "))).help("name one of them")
            );
        };
        pairs.insert(name.clone(), true);
        self.say(Some(job), format!("the operator fails the primary of {name}"));
        Ok(())
    }

    pub fn answer(&mut self, id: u64, answer: Answer) -> Result<(), Refusal> {
        let is_heard = |job| self.processes.get(&job).is_some_and(|process| matches!(process.phase, Phase::Waiting));
        let Some(&Request { job, kind, .. }) = self.requests.get(&id).filter(|request| is_heard(request.job)) else {
            let refusal = Refusal::new(StatusCode::NOT_FOUND, format!("there is no open request {id}"));
            return Err(refusal.help("`deckhand requests` lists them; a request's number is not its job's"));
        };
        let text = match (&answer, kind) {
            (Answer::Mount(_), RequestKind::Pause) => {
                let refusal = Refusal::conflict(format!("request {id} asks for no volume"));
                return Err(refusal.help(format!("answer it with `deckhand reply {id}`")));
            }
            (Answer::Mount(volume), _) => format!("request {id} answered: {volume} is mounted"),
            (Answer::Reply(text), _) if text.is_empty() => format!("request {id} answered"),
            (Answer::Reply(text), _) => format!("request {id} answered: {text}"),
        };
        self.requests.remove(&id);
        self.say(Some(job), tame(&text, LONGEST_ANSWER));
        self.set_aside(job, Phase::Ready(ToJob::Answer(answer)), "a slot");
        Ok(())
    }
}
