//! The `.bench` format of the ISCAS benchmarks.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;
use warpdevs_celldevs::cdpp::decode_text;
use warpdevs_kernel::ObjectId;

use super::netlist::{Definition, Keyword, Netlist};

/// Why a file is no netlist. It is displayed as `file:line: cause`.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}{}: {cause}", line.map_or(String::new(), |line| format!(":{line}")))]
pub struct NetlistError {
    file: String,
    /// The line, counted from 1, unless the whole file is at fault.
    line: Option<usize>,
    cause: String,
}

const KINDS: [(&str, Keyword); 10] = [
    ("AND", Keyword::And),
    ("NAND", Keyword::Nand),
    ("OR", Keyword::Or),
    ("NOR", Keyword::Nor),
    ("XOR", Keyword::Xor),
    ("XNOR", Keyword::Xnor),
    ("NOT", Keyword::Not),
    ("BUF", Keyword::Buf),
    ("BUFF", Keyword::Buf),
    ("DFF", Keyword::Dff),
];

/// One line, whose nets are still names.
enum Statement<'a> {
    Definition { net: &'a str, keyword: Keyword, pins: Vec<&'a str> },
    Output(&'a str),
}

impl Netlist {
    /// Reads the content of a `.bench` file. Errors call it `file`.
    ///
    /// Its lines are `INPUT(x)`, `OUTPUT(x)` and `y = KIND(a, b, ...)`, in any order, and `#` starts a comment. The
    /// kinds are AND, NAND, OR, NOR, XOR, XNOR, NOT, BUF or BUFF, and DFF. Case matters only in the names of nets.
    ///
    /// ```
    /// use warpdevs_models::Netlist;
    ///
    /// assert_eq!(Netlist::parse("toggle.bench", b"q = DFF(d)\nd = NOT(q)\nOUTPUT(q)")?.nets(), 2);
    /// let error = Netlist::parse("toggle.bench", b"q = DFF(d)").unwrap_err();
    /// assert_eq!(error.to_string(), "toggle.bench:1: the net `d` is never defined");
    /// # Ok::<(), warpdevs_models::NetlistError>(())
    /// ```
    pub fn parse(file: &str, content: &[u8]) -> Result<Self, NetlistError> {
        let error = |line, cause| NetlistError { file: file.to_owned(), line, cause };
        if u32::try_from(content.len()).is_err() {
            return Err(error(None, "it is larger than 4 GB".to_owned()));
        }
        let text = decode_text(content.to_vec()).map_err(|cause| error(None, cause.to_owned()))?;
        match read(&text) {
            Ok(netlist) if netlist.nets() == 0 => Err(error(None, "it defines no net".to_owned())),
            result => result.map_err(|(line, cause)| error(Some(line), cause)),
        }
    }
}

/// The error is a line's number and the cause.
fn read(text: &str) -> Result<Netlist, (usize, String)> {
    let (mut statements, mut nets) = (Vec::new(), FxHashMap::<&str, (ObjectId, usize)>::default());
    for (number, line) in (1..).zip(text.lines()) {
        let line = line.split_once('#').map_or(line, |(code, _)| code).trim_ascii();
        if line.is_empty() {
            continue;
        }
        let statement = statement(line).map_err(|cause| (number, cause))?;
        if let Statement::Definition { net, .. } = statement {
            let id = ObjectId::new(nets.len() as u32);
            match nets.entry(net) {
                Entry::Vacant(entry) => _ = entry.insert((id, number)),
                Entry::Occupied(first) => {
                    return Err((number, format!("the net `{net}` is defined twice, first on line {}", first.get().1)));
                }
            }
        }
        statements.push((number, statement));
    }

    let (mut definitions, mut outputs) = (Vec::with_capacity(nets.len()), Vec::new());
    for (number, statement) in statements {
        let resolve = |net: &str| nets.get(net).map(|&(id, _)| id).ok_or_else(|| (number, undefined(net, nets.keys())));
        match statement {
            Statement::Definition { net, keyword, pins } => {
                let pins = pins.into_iter().map(resolve).collect::<Result<_, _>>()?;
                definitions.push(Definition { name: net.to_owned(), keyword, pins });
            }
            Statement::Output(net) => outputs.push(resolve(net)?),
        }
    }
    Ok(Netlist::new(definitions, outputs))
}

fn undefined<'a>(net: &str, known: impl Iterator<Item = &'a &'a str>) -> String {
    match known.filter(|other| other.eq_ignore_ascii_case(net)).min() {
        Some(other) => format!("the net `{net}` is never defined, though `{other}` is: case matters in names"),
        None => format!("the net `{net}` is never defined"),
    }
}

fn statement(line: &str) -> Result<Statement<'_>, String> {
    let broken = || format!("`{}` is none of `INPUT(x)`, `OUTPUT(x)` and `y = KIND(a, b, ...)`", excerpt(line));
    let (head, list) = line.strip_suffix(')').and_then(|rest| rest.split_once('(')).ok_or_else(broken)?;
    let pins = match list.trim_ascii() {
        "" => Vec::new(),
        list => list.split(',').map(name).collect::<Result<_, _>>()?,
    };
    let Some((net, kind)) = head.split_once('=') else {
        return match (head.trim_ascii().to_ascii_uppercase().as_str(), &pins[..]) {
            ("INPUT", &[net]) => Ok(Statement::Definition { net, keyword: Keyword::Input, pins: Vec::new() }),
            ("OUTPUT", &[net]) => Ok(Statement::Output(net)),
            (word @ ("INPUT" | "OUTPUT"), _) => Err(format!("{word} takes one net, not {}", pins.len())),
            _ => Err(broken()),
        };
    };
    let (net, kind) = (name(net)?, kind.trim_ascii());
    let Some(&(kind, keyword)) = KINDS.iter().find(|(known, _)| known.eq_ignore_ascii_case(kind)) else {
        let kinds = KINDS.map(|(known, _)| known).join(", ");
        return Err(format!("unknown kind `{}`; the kinds are {kinds}", excerpt(kind)));
    };
    match (keyword, pins.len()) {
        (Keyword::Not | Keyword::Buf | Keyword::Dff, count @ (0 | 2..)) => {
            Err(format!("{kind} takes one pin, but `{net}` has {count}"))
        }
        (_, 0) => Err(format!("{kind} takes at least one pin, but `{net}` has none")),
        _ => Ok(Statement::Definition { net, keyword, pins }),
    }
}

fn name(text: &str) -> Result<&str, String> {
    let is_reserved = |byte: u8| byte <= b' ' || matches!(byte, b'(' | b')' | b',' | b'=');
    match text.trim_ascii() {
        "" => Err("the name of a net is missing".to_owned()),
        name if name.bytes().any(is_reserved) => {
            Err(format!("`{}` is no name of a net: a name has no spaces, commas, parentheses or `=`", excerpt(name)))
        }
        name => Ok(name),
    }
}

/// As much of a text as an error should quote.
fn excerpt(text: &str) -> String {
    let printable = |character: char| if character.is_control() { ' ' } else { character };
    let ellipsis = text.chars().nth(60).map(|_| '…');
    text.chars().take(60).map(printable).chain(ellipsis).collect()
}
