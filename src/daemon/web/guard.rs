//! Who is served on TCP: the holder of the token, and never another site's page in the holder's browser.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::net::{Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use deckhand_spool::Home;

use crate::daemon::refusal::Refusal;
use crate::failure::Failure;

const TOKEN_BYTES: usize = 16;
const SHORTEST_TOKEN: usize = 16;

/// The page may load and call only what is served here, and nothing that is served may be taken for markup or framed.
const PROTECTIONS: [(&str, &str); 5] = [
    (
        "content-security-policy",
        "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; object-src 'none'; \
         require-trusted-types-for 'script'",
    ),
    ("x-content-type-options", "nosniff"),
    ("cross-origin-resource-policy", "same-origin"),
    ("referrer-policy", "no-referrer"),
    ("cache-control", "no-store"),
];

pub struct Guard {
    token: String,
    /// The one name besides `localhost` that this server goes by.
    host: String,
}

/// The name that came with the token as a password.
#[derive(Clone)]
pub struct User(pub Option<String>);

impl Guard {
    /// The token is kept in the home, so that links and profiles outlive the daemon.
    pub fn new(home: &Home, host: &str) -> Result<Self, Failure> {
        let path = home.path().join("token");
        let token = match fs::read_to_string(&path) {
            Err(error) if error.kind() == ErrorKind::NotFound => make_token(&path),
            read => read.map(|text| text.trim().to_owned()),
        };
        let token = token.map_err(Failure::on("keep the token in", &path))?;
        if token.len() < SHORTEST_TOKEN || !token.bytes().all(|byte| byte.is_ascii_alphanumeric()) {
            return Err(Failure::new(format!(
                "{} does not hold {SHORTEST_TOKEN} or more letters and digits",
                path.display()
            ))
            .help("remove it, and a new token is made"));
        }
        Ok(Self { token, host: host.to_owned() })
    }

    pub fn token(&self) -> &str {
        &self.token
    }

    /// The time that it takes does not tell how much of a guess was right.
    fn is_token(&self, offered: &str) -> bool {
        let differences = offered.bytes().zip(self.token.bytes()).fold(0, |sum, (own, other)| sum | (own ^ other));
        std::hint::black_box(differences) == 0 && offered.len() == self.token.len()
    }

    /// A stranger's name can be made to lead here, but an address cannot. Any port will do, for tunnels.
    fn is_own(&self, authority: &str) -> bool {
        let Ok(authority) = authority.parse::<Authority>() else { return false };
        let host = authority.host();
        ["localhost", &self.host].iter().any(|own| own.eq_ignore_ascii_case(host))
            || host.parse::<Ipv4Addr>().is_ok()
            || host.trim_matches(['[', ']']).parse::<Ipv6Addr>().is_ok()
    }
}

fn make_token(path: &std::path::Path) -> io::Result<String> {
    let mut bytes = [0; TOKEN_BYTES];
    File::open("/dev/urandom")?.read_exact(&mut bytes)?;
    let token: String = bytes.iter().map(|byte| format!("{byte:02x}")).collect();
    deckhand_spool::write_whole(path, format!("{token}\n").as_bytes())?;
    Ok(token)
}

/// For every request, the page's own files too.
pub async fn admit_own_site(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let headers = request.headers();
    let host = text(headers, header::HOST).filter(|host| guard.is_own(host));
    let is_from = |host: &str| {
        let origin = text(headers, header::ORIGIN).and_then(|origin| origin.split_once("://"));
        !headers.contains_key(header::ORIGIN) || origin.is_some_and(|(_, own)| own.eq_ignore_ascii_case(host))
    };
    let mut response = match host.map(is_from) {
        None => Refusal::new(StatusCode::FORBIDDEN, "the request is for another host")
            .help("use this server's address, or the name that was given to --http")
            .into_response(),
        Some(false) => {
            Refusal::new(StatusCode::FORBIDDEN, "the request comes from another site's page").into_response()
        }
        Some(true) => next.run(request).await,
    };
    for (name, value) in PROTECTIONS {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

/// No cookie is taken and no password asked for, so a browser never adds the token of its own accord.
pub async fn admit_holder(State(guard): State<Arc<Guard>>, mut request: Request, next: Next) -> Response {
    let Some((user, _)) = credentials(request.headers()).filter(|(_, token)| guard.is_token(token)) else {
        let refusal = Refusal::new(StatusCode::UNAUTHORIZED, "the token is missing or wrong")
            .help("it is in the link that `deckhand serve --http` prints; send it as `Authorization: Bearer TOKEN`, or as the password");
        return ([(header::WWW_AUTHENTICATE, "Bearer")], refusal).into_response();
    };
    request.extensions_mut().insert(user);
    next.run(request).await
}

fn credentials(headers: &HeaderMap) -> Option<(User, String)> {
    let (scheme, value) = text(headers, header::AUTHORIZATION)?.split_once(' ')?;
    if scheme.eq_ignore_ascii_case("bearer") {
        return Some((User(None), value.trim().to_owned()));
    }
    let pair = STANDARD.decode(value.trim()).ok().filter(|_| scheme.eq_ignore_ascii_case("basic"))?;
    let (user, password) = str::from_utf8(&pair).ok()?.split_once(':')?;
    Some((User(Some(user.to_owned())), password.to_owned()))
}

fn text(headers: &HeaderMap, name: header::HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
