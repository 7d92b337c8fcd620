//! The web page's files, from web/page. They hold nothing of the site's, so they need no token.

use axum::Router;
use axum::http::header;
use axum::routing::get;

use crate::daemon::handle::Handle;

macro_rules! files {
    ($($kind:literal: $($name:literal)*;)*) => {
        [$($((concat!("/page/", $name), $kind, include_bytes!(concat!("../../../web/page/", $name)).as_slice()),)*)*]
    };
}

pub fn router() -> Router<Handle> {
    let files = files! {
        "text/css; charset=utf-8": "style.css";
        "image/svg+xml": "icon.svg";
        "text/javascript; charset=utf-8":
            "api.js" "card.js" "console.js" "deck.js" "dom.js" "job.js" "main.js" "paper.js" "queue.js" "scroller.js"
            "sources.js" "volumes.js";
    };
    let others = [
        ("/", "text/html; charset=utf-8", include_bytes!("../../../web/page/index.html").as_slice()),
        ("/page/printer.ttf", "font/ttf", deckhand_devices::pdf::typeface()),
    ];
    files.into_iter().chain(others).fold(Router::new(), |router, (path, kind, bytes)| {
        router.route(path, get(async move || ([(header::CONTENT_TYPE, kind)], bytes)))
    })
}
