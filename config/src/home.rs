//! Where the site keeps its settings and its store.

use std::ffi::OsString;
use std::path::PathBuf;

/// `$DECKHAND_HOME`, else `deckhand` in the XDG data folder. It may not exist. `None` if the user has no home at all.
pub fn home() -> Option<PathBuf> {
    choose(std::env::var_os("DECKHAND_HOME"), std::env::var_os("XDG_DATA_HOME"), std::env::home_dir())
}

fn choose(own: Option<OsString>, data: Option<OsString>, user: Option<PathBuf>) -> Option<PathBuf> {
    // The XDG Base Directory Specification has a relative path ignored.
    let data = data.map(PathBuf::from).filter(|data| data.is_absolute()).or_else(|| Some(user?.join(".local/share")));
    own.filter(|own| !own.is_empty()).map(PathBuf::from).or_else(|| Some(data?.join("deckhand")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_first_usable_variable_wins() {
        let home = |own: &str, data: &str| choose(Some(own.into()), Some(data.into()), Some("/user".into())).unwrap();
        assert_eq!(home("site", "/data"), PathBuf::from("site"));
        assert_eq!(home("", "/data"), PathBuf::from("/data/deckhand"));
        assert_eq!(home("", "relative"), PathBuf::from("/user/.local/share/deckhand"));
        assert_eq!(choose(None, None, None), None);
    }
}
