//! The HTTP API on the daemon's socket, and clients that misbehave.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use crate::site::{Site, program};

fn open(site: &Site, request: &str) -> UnixStream {
    let mut stream = UnixStream::connect(site.path("home/daemon.sock")).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

fn answer(mut stream: UnixStream) -> String {
    let mut answer = String::new();
    // A daemon that has not read all of a request resets the connection after its answer.
    let _ = stream.read_to_string(&mut answer);
    answer
}

fn post(path: &str, kind: &str, length: usize, body: &str) -> String {
    format!("POST {path} HTTP/1.0\r\nContent-Type: {kind}\r\nContent-Length: {length}\r\n\r\n{body}")
}

#[test]
fn a_plain_deck_can_be_posted_and_its_printout_read() {
    let site = Site::serving("");
    let source = program(&["PRINT '(A)','POSTED'"]);
    let request = post("/jobs?name=posted.f&machine=native", "text/plain", source.len(), &source);
    assert!(answer(open(&site, &request)).contains(r#"[{"id":1,"name":"posted.f","machine":"native""#));
    assert!(answer(open(&site, "GET /wait?jobs=1 HTTP/1.0\r\n\r\n")).ends_with("[]"));
    assert!(answer(open(&site, "GET /jobs/1/printer?from=4 HTTP/1.0\r\n\r\n")).ends_with("\r\nED\n"));
}

#[test]
fn oversized_malformed_stalled_and_vanished_requests_queue_nothing() {
    let site = Site::serving("[queue]\nlargest_submission = '64K'\nclient_timeout = 1");
    site.write("big", vec![b'1'; 4 << 20]);
    site.refuses("submit hello.f --unit 1=big", "the submission is larger than 64 KiB");
    drop(open(&site, &post("/jobs", "text/plain", 100, "      END\n")));
    let silent = open(&site, "");
    let parcel = |text: &str| post("/jobs", "application/x-deckhand-parcel", text.len(), text);
    let streams = [
        (post("/jobs", "text/plain", 100, "      END\n"), "408"),
        (post("/queue/hold", "application/json", 100, "[1"), "408"),
        (post("/queue/hold", "application/json", 1 << 30, "[1"), "413"),
        (parcel("no manifest\n"), "400"),
        (parcel(r#"{"format":1,"parts":[{"role":"cards","name":"a","bytes":0},{"role":"file","name":"../a","bytes":0}]}"#), "400"),
        ("GET /nowhere HTTP/1.0\r\n\r\n".to_owned(), "404"),
        ("\x01\x02 nonsense\r\n\r\n".to_owned(), "400"),
    ]
    .map(|(request, status)| (open(&site, &request), status));
    for (stream, status) in streams {
        let answer = answer(stream);
        assert_eq!(answer.split(' ').nth(1), Some(status), "{answer}");
    }
    assert_eq!(answer(silent), "");
    assert_eq!(site.ok("submit hello.f"), "1\n");
    assert_eq!(std::fs::read_dir(site.path("home/spool")).unwrap().count(), 1);
}
