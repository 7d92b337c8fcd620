//! One control statement: `VERB.`, `VERB,a,b=c.` or `VERB(a,b=c)`, and then a comment.

use deckhand_cards::Card;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Compile,
    Update,
    Load,
    File,
    Permanent,
    Tape,
    Exit,
    Job,
    /// Accounting and storage, which change nothing here.
    Harmless,
    Refused,
}

const VERBS: [(Verb, &str); 10] = [
    (Verb::Compile, "FTN FTN4 FTN5 RUN MNF"),
    (Verb::Update, "UPDATE"),
    (Verb::Load, "LGO LOAD EXECUTE NOGO LDSET LIBRARY SEGLOAD SATISFY MAP"),
    (
        Verb::File,
        "REWIND RETURN UNLOAD RENAME PACK WRITEF WRITER COPY COPYEI COPYBR COPYCR COPYBF COPYCF COPYSBF COPYL LIBGEN \
         SKIPR SKIPF SKIPEI BKSP SKIPB SKIPFB ROUTE DISPOSE",
    ),
    (Verb::Permanent, "GET SAVE REPLACE APPEND DEFINE ATTACH PURGE CATALOG EXTEND"),
    (Verb::Tape, "LABEL REQUEST VSN"),
    (Verb::Exit, "EXIT"),
    (Verb::Job, "NOEXIT ONEXIT MODE SWITCH ONSW OFFSW SETTL DAYFILE PAUSE"),
    (Verb::Harmless, "USER ACCOUNT CHARGE COMMENT RFL MFL REDUCE FILE RESOURC SETASL SETJSL SETPR LIMIT PERMIT"),
    (
        Verb::Refused,
        "COMPASS COBOL COBOL5 ALGOL BASIC PASCAL SYMPL PL1 SORTMRG SORT5 MODIFY XEDIT EDIT EDITLIB LIBEDIT GTR BEGIN \
         CALL REVERT IF IFE ELSE ENDIF GOTO WHILE ENDW SKIP SET LIBLOAD SLOAD SUBMIT RESTART",
    ),
];

pub struct Statement {
    pub card: Card,
    pub name: String,
    /// What stands between the commas, in capitals and without blanks.
    pub parameters: Vec<String>,
    /// It has its point or closing parenthesis.
    pub is_terminated: bool,
}

impl Statement {
    pub fn of(card: &Card) -> Option<Self> {
        let text = card.columns(1, 80).trim_start_matches(' ').trim_start_matches('$');
        let (name, rest) = text.split_at(text.find(|next: char| !next.is_ascii_alphanumeric()).unwrap_or(text.len()));
        let is_statement = name.starts_with(|first: char| first.is_ascii_alphabetic())
            && (rest.starts_with(['.', ',', '(']) || rest.trim().is_empty());
        let (list, comment) = rest.split_once(['.', ')']).map_or((rest, None), |(list, comment)| (list, Some(comment)));
        // An assignment to an element begins in the same way.
        if !is_statement
            || rest.starts_with('(') && comment.is_some_and(|comment| comment.trim_start().starts_with('='))
        {
            return None;
        }
        let list = list.replace([' ', '$'], "").to_ascii_uppercase();
        let parameters = list.get(1..).map_or(Vec::new(), |list| list.split(',').map(str::to_owned).collect());
        Some(Self { card: card.clone(), name: name.to_ascii_uppercase(), parameters, is_terminated: comment.is_some() })
    }

    pub fn verb(&self) -> Option<Verb> {
        VERBS.iter().find(|(_, names)| names.split(' ').any(|name| name == self.name)).map(|&(verb, _)| verb)
    }

    /// The known verb that its name is one slip from.
    pub fn nearest_verb(&self) -> Option<&'static str> {
        crate::spelling::nearest(&self.name, VERBS.iter().flat_map(|(_, names)| names.split(' ')))
    }

    /// `usual` if it is left out or empty.
    pub fn positional<'a>(&'a self, position: usize, usual: &'a str) -> &'a str {
        self.parameters.get(position).filter(|own| !own.is_empty()).map_or(usual, String::as_str)
    }

    /// The value after `KEY=`, or an empty one if the key stands alone.
    pub fn value(&self, key: &str) -> Option<&str> {
        let pairs = self.parameters.iter().map(|own| own.split_once('=').unwrap_or((own, "")));
        pairs.rev().find(|(own, _)| *own == key).map(|(_, value)| value)
    }

    /// Whether the key is there, and not as `KEY=0`.
    pub fn has(&self, key: &str) -> bool {
        self.value(key).is_some_and(|value| value != "0")
    }

    /// The file for a key that is left out, that stands alone, or that names one. `0` is none.
    pub fn file<'a>(&'a self, key: &str, omitted: &'a str, alone: &'a str) -> Option<&'a str> {
        Some(self.value(key).map_or(omitted, |name| if name.is_empty() { alone } else { name }))
            .filter(|name| *name != "0")
    }

    /// The parameters before a slash, and those after it.
    pub fn split_at_slash(&self) -> (Vec<String>, Vec<String>) {
        let list = self.parameters.join(",");
        let (files, options) = list.split_once('/').unwrap_or((&list, ""));
        let each = |list: &str| list.split(',').filter(|own| !own.is_empty()).map(str::to_owned).collect();
        (each(files), each(options))
    }

    /// As the dayfile has it, which shows no password.
    pub fn shown(&self) -> String {
        match self.name.as_str() {
            "USER" | "ACCOUNT" if self.parameters.len() > 1 => format!("{}({},)", self.name, self.parameters[0]),
            _ => self.card.columns(1, 80).trim_end().to_owned(),
        }
    }
}

/// In this radix, unless B for octal or D for decimal follows it.
pub fn number(text: &str, radix: u32) -> Option<u64> {
    let stated =
        [('B', 8), ('D', 10)].into_iter().find_map(|(letter, radix)| Some((text.strip_suffix(letter)?, radix)));
    let (digits, radix) = stated.unwrap_or((text, radix));
    u64::from_str_radix(digits, radix).or_else(|_| digits.parse()).ok()
}
