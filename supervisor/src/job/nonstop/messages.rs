//! Requests and replies between processes, through `$RECEIVE` (FORTRAN Reference Manual, section 14).

use std::collections::{BTreeMap, VecDeque};

use deckhand_abi::{Specifier, Statement};
use deckhand_runtime::remote::{Answer, Bytes, Call, Order, Value};

use super::process::ProcessId;
use super::volumes::Opener;
use super::{Hindrance, Kernel, Result, Wait, codes_of, error, refuse};

const USUAL_REPLY: u32 = 132;
/// The shortest record that a system message needs.
const SYSTEM_MESSAGE_BYTES: usize = 34;

/// The first word of the system messages that tell of an OPEN and a CLOSE, under ENV OLD and ENV COMMON.
const OPENED: [i64; 2] = [-30, -103];
const CLOSED: [i64; 2] = [-31, -104];

#[derive(Default)]
pub struct Inbox {
    queue: VecDeque<Message>,
    /// Those that have been read and not answered, by their message numbers.
    held: BTreeMap<i64, Message>,
    latest: i64,
    /// By their entry numbers, less one.
    openers: Vec<Option<Opener>>,
    /// Its last opener has closed, and it has not yet read the end of file that says so.
    is_at_end: bool,
    /// It has read that since its last takeover point, so a backup must read it too.
    has_read_end: bool,
    /// After a takeover, until the next request: a reply may be one that the primary has given already.
    is_recovering: bool,
}

/// A process's one request that is under way.
#[derive(Default)]
pub struct Outbox {
    /// The server, and the request's ticket.
    sent: Option<(ProcessId, u64)>,
    reply: Option<(u16, Vec<u8>)>,
}

struct Message {
    ticket: u64,
    opener: Opener,
    /// The sender's process identifier, as words.
    sender: Vec<i64>,
    kind: Kind,
    standing: Standing,
}

pub enum Kind {
    Open { flags: i64, sync_depth: i64 },
    Close,
    Request { data: Vec<u8>, reply_length: usize },
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Standing {
    /// A backup would not know that it has been read.
    Fresh,
    Checkpointed,
    /// The backup may answer it, or else read it again.
    Inherited,
}

pub fn is_transfer(call: &Call) -> bool {
    matches!(call, Call::Order(Order { statement: Statement::Read | Statement::Write, .. }))
}

impl Inbox {
    pub fn pass_takeover_point(&mut self) {
        self.has_read_end = false;
        self.held
            .values_mut()
            .filter(|it| it.standing == Standing::Fresh)
            .for_each(|it| it.standing = Standing::Checkpointed);
    }

    /// A program that cannot tell that it is the backup goes on with the requests that it knows of.
    pub fn recover(&mut self, is_told: bool) {
        self.send_again(Standing::Fresh);
        self.held.values_mut().filter(|_| is_told).for_each(|message| message.standing = Standing::Inherited);
        self.is_at_end |= self.has_read_end;
        self.is_recovering = true;
    }

    fn send_again(&mut self, standing: Standing) {
        let mut again: Vec<Message> =
            self.held.extract_if(.., |_, it| it.standing == standing).map(|(_, it)| it).collect();
        again.sort_by_key(|message| std::cmp::Reverse(message.ticket));
        again.into_iter().for_each(|message| self.queue.push_front(Message { standing: Standing::Fresh, ..message }));
    }

    fn entry_of(&self, opener: Opener) -> Option<usize> {
        self.openers.iter().position(|&other| other == Some(opener))
    }

    fn remove_opener(&mut self, opener: Opener) {
        self.openers.iter_mut().for_each(|entry| _ = entry.take_if(|other| *other == opener));
    }
}

impl Kernel<'_, '_, '_> {
    /// Gives its ticket, unless the server has gone.
    pub fn post(&mut self, opener: Opener, server: ProcessId, kind: Kind) -> Option<u64> {
        let process = self.process(opener.0);
        let name = codes_of(&format!("{:6.6}", process.name.as_deref().unwrap_or_default()));
        let words = name.chunks(2).map(|pair| i16::from_be_bytes([pair[0], pair[1]]).into());
        let sender = words.chain([i64::from(process.startup.processor) << 8 | opener.0 as i64 & 0xFF]).collect();
        self.own.tickets += 1;
        let message = Message { ticket: self.own.tickets, opener, sender, kind, standing: Standing::Fresh };
        self.own.processes.get_mut(&server)?.inbox.queue.push_back(message);
        Some(self.own.tickets)
    }

    /// Sends a message the first time that it is tried, and gives the reply once there is one.
    pub fn exchange(
        &mut self,
        opener: Opener,
        server: ProcessId,
        name: &str,
        kind: impl FnOnce() -> Kind,
    ) -> Result<Vec<u8>> {
        if self.process(opener.0).outbox.sent.is_none() {
            let ticket = self.post(opener, server, kind());
            let reply = ticket.is_none().then(|| (error::PATH_DOWN, Vec::new()));
            self.process(opener.0).outbox = Outbox { sent: Some((server, ticket.unwrap_or(0))), reply };
        }
        let outbox = &mut self.process(opener.0).outbox;
        let Some((code, data)) = outbox.reply.take() else {
            return Err(Hindrance::Waits(Wait { reason: format!("for a reply from {name}"), on: vec![server] }));
        };
        outbox.sent = None;
        let (why, help) = match code {
            0 => return Ok(data),
            error::PATH_DOWN => {
                ("has ended, or has closed $RECEIVE".to_owned(), "a server ends when its last opener closes it")
            }
            error::IN_USE => {
                ("has as many openers as it allows (error 12)".to_owned(), "give the server ?RECEIVE (OPEN n)")
            }
            error::SYNC_DEPTH => {
                ("does not allow this SYNCDEPTH (error 28)".to_owned(), "give the server ?RECEIVE (SYNCDEPTH n)")
            }
            error::END_OF_FILE => ("replied with an end of file".to_owned(), "give the READ an END= label"),
            _ => (format!("replied with error {code}"), ""),
        };
        Err(refuse(code, format!("the process {name} {why}"), help))
    }

    fn deliver(&mut self, message: &Message, code: u16, mut data: Vec<u8>) {
        let Some(sender) = self.own.processes.get_mut(&message.opener.0) else { return };
        if sender.outbox.sent.is_some_and(|(_, ticket)| ticket == message.ticket) {
            data.truncate(if let Kind::Request { reply_length, .. } = message.kind { reply_length } else { 0 });
            sender.outbox.reply = Some((code, data));
            // Something has happened, so those who wait are to be tried again.
            self.own.tickets += 1;
        }
    }

    /// Whether the process has a request that its server has read.
    pub fn is_being_served(&self, id: ProcessId) -> bool {
        let is_queued = |server, ticket| {
            self.own.processes.get(&server).is_some_and(|it| it.inbox.queue.iter().any(|it| it.ticket == ticket))
        };
        self.own.processes[&id].outbox.sent.is_some_and(|(server, ticket)| !is_queued(server, ticket))
    }

    /// The process no longer wants the reply to its request.
    pub fn withdraw(&mut self, id: ProcessId) {
        if let Some((server, ticket)) = std::mem::take(&mut self.process(id).outbox).sent
            && let Some(server) = self.own.processes.get_mut(&server)
        {
            server.inbox.queue.retain(|message| message.ticket != ticket);
        }
    }

    pub fn abandon_inbox(&mut self, id: ProcessId) {
        let inbox = &mut self.process(id).inbox;
        let (held, queue) = (std::mem::take(&mut inbox.held), std::mem::take(&mut inbox.queue));
        held.into_values().chain(queue).for_each(|message| self.deliver(&message, error::PATH_DOWN, Vec::new()));
    }

    pub fn receive(&mut self, id: ProcessId, length: usize) -> Result<Answer> {
        let receive = self.process(id).settings.receive;
        self.process(id).inbox.send_again(Standing::Inherited);
        if receive.depth == 1 {
            self.answer_held(id, None, 0, Vec::new());
        }
        if self.process(id).inbox.held.len() >= receive.depth as usize {
            let message = format!("$RECEIVE holds {} requests that have no reply yet", receive.depth);
            return Err(refuse(error::UNANSWERED, message, "reply to one, or give ?RECEIVE a larger QDEPTH"));
        }
        loop {
            let inbox = &mut self.process(id).inbox;
            if std::mem::take(&mut inbox.is_at_end) {
                inbox.has_read_end = true;
                return Err(refuse(
                    error::END_OF_FILE,
                    "the last opener of $RECEIVE has closed it",
                    "give the READ an END= label",
                ));
            }
            let Some(message) = inbox.queue.pop_front() else { return Err(self.await_request(id)) };
            let (known, free) = (inbox.entry_of(message.opener), inbox.openers.iter().position(Option::is_none));
            let entry = known.or(free).unwrap_or(inbox.openers.len());
            let code = match message.kind {
                Kind::Open { .. } if entry >= receive.openers as usize => error::IN_USE,
                Kind::Open { sync_depth, .. } if sync_depth > receive.sync_depth.into() => error::SYNC_DEPTH,
                Kind::Open { .. } => {
                    inbox.openers.resize(inbox.openers.len().max(entry + 1), None);
                    inbox.openers[entry] = Some(message.opener);
                    0
                }
                Kind::Close => {
                    inbox.remove_opener(message.opener);
                    inbox.is_at_end = inbox.openers.iter().all(Option::is_none) && inbox.queue.is_empty();
                    0
                }
                Kind::Request { .. } => return Ok(self.hold(id, message, entry, length)),
            };
            if code == 0 && receive.wants_system_messages {
                return Ok(self.hold(id, message, entry, length));
            }
            self.deliver(&message, code, Vec::new());
        }
    }

    fn await_request(&self, id: ProcessId) -> Hindrance {
        let on: Vec<ProcessId> =
            self.own.processes[&id].inbox.openers.iter().flatten().map(|(opener, _)| *opener).collect();
        let names: Vec<&str> =
            on.iter().filter_map(|opener| Some(self.own.processes.get(opener)?.shown.as_str())).collect();
        let reason = match names[..] {
            [] => "for a request on $RECEIVE, which no process has opened".to_owned(),
            _ => format!("for a request from {}", names.join(" or ")),
        };
        Hindrance::Waits(Wait { reason, on })
    }

    /// Gives the message to the program.
    fn hold(&mut self, id: ProcessId, message: Message, entry: usize, length: usize) -> Answer {
        let process = self.process(id);
        let (inbox, is_common) = (&mut process.inbox, process.settings.is_common);
        let system = |words: &[i64]| {
            let mut bytes: Vec<u8> = words.iter().flat_map(|&word| (word as i16).to_be_bytes()).collect();
            bytes.resize(SYSTEM_MESSAGE_BYTES, 0);
            (bytes, 0, -1)
        };
        let (mut data, reply_length, flag) = match &message.kind {
            Kind::Request { data, reply_length } => (data.clone(), *reply_length, 0),
            Kind::Open { flags, sync_depth } => system(&[OPENED[usize::from(is_common)], *flags, *sync_depth]),
            Kind::Close => system(&[CLOSED[usize::from(is_common)]]),
        };
        data.truncate(length);
        let number = (0..).find(|number| !inbox.held.contains_key(number)).unwrap_or(0);
        let mut source = [&[flag, entry as i64 + 1, number, message.opener.1], &message.sender[..]].concat();
        source.resize(if is_common { 14 } else { 8 }, 0);
        source.push(reply_length as i64);
        inbox.held.insert(number, message);
        (inbox.latest, inbox.is_recovering) = (number, false);
        Answer { values: vec![(Specifier::Source, Value::Integers(source))], record: Bytes(data), ..Answer::default() }
    }

    /// Tells whether there was such a message.
    fn answer_held(&mut self, id: ProcessId, number: Option<i64>, code: u16, data: Vec<u8>) -> bool {
        let inbox = &mut self.process(id).inbox;
        let Some(message) = inbox.held.remove(&number.unwrap_or(inbox.latest)) else { return false };
        if code != 0 && matches!(message.kind, Kind::Open { .. }) {
            inbox.remove_opener(message.opener);
        }
        self.deliver(&message, code, data);
        true
    }

    pub fn reply(&mut self, id: ProcessId, order: &Order) -> Result<Answer> {
        let (settings, data) = (&self.process(id).settings, order.record.0.clone());
        let longest = settings.receive.longest_reply.unwrap_or(if settings.is_common { 0 } else { USUAL_REPLY });
        if data.len() > longest as usize {
            let message = format!("the reply has {} bytes, and can have at most {longest}", data.len());
            return Err(refuse(error::BAD_COUNT, message, "allow more with ?RECEIVE (MAXREPLY n)"));
        }
        let code = order.integer(Specifier::Reply).unwrap_or(0) as u16;
        if self.answer_held(id, order.integer(Specifier::MessageNumber), code, data)
            || self.process(id).inbox.is_recovering
        {
            return Ok(Answer::default());
        }
        Err(refuse(
            error::WRONG_OPERATION,
            "there is no such request on $RECEIVE to reply to",
            "each request takes one reply, of one record",
        ))
    }
}
