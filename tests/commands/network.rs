//! The daemon on TCP: who is served, and the socket reader.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use crate::site::{Site, deck, until};

fn after<'a>(text: &'a str, start: &str, ends: &[char]) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(ends)?.0)
}

fn serving(settings: &str, option: &str, announcement: &str) -> (Site, String) {
    let mut site = Site::new(settings);
    site.start(&[option, "0"]);
    let address = until("the address", || after(&site.console_log(), announcement, &['/', ',']).map(str::to_owned));
    assert!(address.starts_with("127.0.0.1:"));
    (site, address)
}

fn ask(address: &str, request: &str, headers: &[&str]) -> String {
    let (mut stream, mut answer) = (TcpStream::connect(address).unwrap(), String::new());
    write!(stream, "{request} HTTP/1.1\r\nConnection: close\r\n{}\r\n\r\n", headers.join("\r\n")).unwrap();
    stream.read_to_string(&mut answer).unwrap();
    answer
}

#[test]
fn only_the_holder_of_the_token_is_served_and_never_for_another_site() {
    let (site, address) = serving("", "--http", "the web page is at http://");
    let log = site.console_log();
    let token = format!("Authorization: Bearer {}", after(&log, "#token=", &['\n']).unwrap());
    let (host, origin) = (format!("Host: {address}"), format!("Origin: http://{address}"));
    let requests: [(&str, &[&str], &str); 10] = [
        ("GET /", &[&host], "200"),
        ("GET /jobs", &[&host, &token, &origin], "200"),
        ("GET /jobs", &[&host], "401"),
        ("GET /zosmf/restjobs/jobs", &[&host], "401"),
        ("GET /jobs", &[&host, &token[..token.len() - 1]], "401"),
        ("GET /jobs", &[&host, &token, "Origin: http://other.example"], "403"),
        ("GET /jobs", &[&host, &token, "Origin: null"], "403"),
        ("GET /jobs", &["Host: other.example", &token], "403"),
        ("GET /", &["Host: other.example"], "403"),
        ("POST /catalog", &[&host, &token], "404"),
    ];
    for (request, headers, status) in requests {
        let answer = ask(&address, request, headers);
        assert!(answer.starts_with(&format!("HTTP/1.1 {status}")), "{request} {headers:?}: {answer}");
        assert!(answer.contains("x-content-type-options: nosniff"));
    }
}

fn send(address: &str, bytes: &[u8]) {
    let mut stream = TcpStream::connect(address).unwrap();
    // The reader may hang up first. Either way it has done with the deck when it does.
    let _ = stream.write_all(bytes).and_then(|()| stream.shutdown(Shutdown::Write));
    let _ = stream.read_to_end(&mut Vec::new());
}

fn in_ebcdic(text: &str) -> Vec<u8> {
    let code = |letter: u8| match letter {
        b'A'..=b'I' => 0xC1 + (letter - b'A'),
        b'J'..=b'R' => 0xD1 + (letter - b'J'),
        b'S'..=b'Z' => 0xE2 + (letter - b'S'),
        b'0'..=b'9' => 0xF0 + (letter - b'0'),
        _ => [0x40, 0x61, 0x5C, 0x50, 0x4D, 0x5D, 0x6B][b" /*&(),".iter().position(|&own| own == letter).unwrap()],
    };
    text.lines().flat_map(|card| format!("{card:80}").into_bytes()).map(code).collect()
}

#[test]
fn the_reader_queues_whole_decks_in_either_code_and_nothing_else() {
    let (site, address) =
        serving("[queue]\nlargest_submission = '64K'\nclient_timeout = 1", "--reader", "reader is at ");
    let job = |name: &str| deck(name, "", &["WRITE(6,1)", "1 FORMAT(8H READ IN)"]);
    let mut silent = TcpStream::connect(&address).unwrap();
    silent.write_all(job("SILENT").as_bytes()).unwrap();
    send(&address, b"");
    send(&address, &in_ebcdic(&job("CUT"))[..500]);
    send(&address, job("LARGE").repeat(1000).as_bytes());
    send(&address, format!("POST / HTTP/1.1\r\n\r\n{}", job("BROWSER")).as_bytes());
    send(&address, job("ASCII").as_bytes());
    send(&address, &in_ebcdic(&job("EBCDIC")));
    let reasons = ["fell silent", "ends in mid-card", "larger than 64 KiB", "an HTTP request"];
    until("the refusals", || reasons.iter().all(|reason| site.console_log().contains(reason)).then_some(()));
    site.ok("wait");
    assert_eq!(
        site.json("jobs").iter().map(|job| job["name"].as_str().unwrap()).collect::<Vec<_>>(),
        ["ASCII", "EBCDIC"]
    );
    assert!(site.ok("spool 2").contains("\nREAD IN"));
}
