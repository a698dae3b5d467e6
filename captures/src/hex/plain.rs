//! Lines without offsets: lists, logs and source code.

use std::borrow::Cow;

use super::{Error, Parsed};

/// Fewer bytes than this after a label are a date or a count, not data.
const LABELLED_BYTES: usize = 5;

fn is_separator(c: char) -> bool {
    c.is_whitespace()
        || matches!(
            c,
            ',' | ';' | '"' | '\'' | '`' | '{' | '}' | '[' | ']' | '(' | ')' | '<' | '>' | '|'
        )
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_separator).filter(|word| !word.is_empty())
}

/// Where to end a part of a long line so that no byte is torn.
pub(super) fn place_to_cut(text: &str) -> usize {
    let near_end = |at: &usize| *at > text.len() / 2;
    let find = |pattern: &str| text.rfind(pattern).filter(near_end);
    (text
        .rfind(|c| is_separator(c) || matches!(c, '\\' | ':' | '-'))
        .filter(near_end))
    .or_else(|| find("0x").or(find("0X")))
    .unwrap_or_else(|| {
        let digits = text.bytes().rev().take_while(u8::is_ascii_hexdigit).count();
        text.len() - digits % 2
    })
}

/// Appends the bytes of an even number of hex digits. Appends nothing if they are not that.
pub(super) fn push_pairs(digits: &str, out: &mut Vec<u8>) -> bool {
    let valid = digits.len().is_multiple_of(2) && digits.bytes().all(|b| b.is_ascii_hexdigit());
    if valid {
        let value = |digit: u8| (digit & 0x0F) + 9 * (digit >> 6);
        out.extend(
            digits
                .as_bytes()
                .as_chunks()
                .0
                .iter()
                .map(|&[a, b]| value(a) << 4 | value(b)),
        );
    }
    valid
}

/// Names what is wrong with a word.
pub(super) fn fault(word: &str) -> Error {
    let odd = word.chars().position(|c| !c.is_ascii_hexdigit());
    let excerpt = word
        .chars()
        .skip(odd.unwrap_or(0).saturating_sub(12))
        .take(24)
        .collect();
    if odd.is_some() {
        Error::NotHex(excerpt)
    } else {
        Error::OddDigits(excerpt)
    }
}

fn push_word(word: &str, out: &mut Vec<u8>) -> bool {
    if push_pairs(word, out) {
        return true;
    }
    let lower = word.to_ascii_lowercase();
    let mut marked = lower
        .split("0x")
        .flat_map(|part| part.split("\\x"))
        .flat_map(|part| part.split(['$', '%', ':', '-']));
    marked.all(|digits| {
        match digits
            .strip_suffix(['h', 'u'])
            .filter(|d| d.len() == 2)
            .unwrap_or(digits)
        {
            digit if digit.len() == 1 => u8::from_str_radix(digit, 16)
                .map(|byte| out.push(byte))
                .is_ok(),
            digits => push_pairs(digits, out),
        }
    })
}

/// What carries over from line to line.
#[derive(Debug, Default)]
pub(super) struct Plain {
    in_block_comment: bool,
    in_line_comment: bool,
    in_array: bool,
    seen_bytes: bool,
}

impl Plain {
    /// Whether the next line goes on with a comment or an array.
    pub(super) fn is_open(&self) -> bool {
        self.in_block_comment || self.in_array
    }

    pub(super) fn line(&mut self, text: &str, continued: bool, out: &mut Vec<u8>) -> Parsed {
        self.in_line_comment &= continued;
        if push_python_bytes(text.trim(), out).is_some() {
            return Parsed::Bytes;
        }
        out.clear();
        let text = self.without_comments(text);
        let mut text = &*text;
        let mut declared = false;
        if let Some((before, after)) = text.split_once('{')
            && (before.contains('=') || before.trim().is_empty() && !after.contains('"'))
        {
            (text, declared, self.in_array) =
                (after, true, before.contains('=') || after.trim().is_empty());
        }
        let in_array = self.in_array;
        if let Some((before, _)) = text.split_once('}').filter(|_| in_array || declared) {
            (text, self.in_array) = (before, false);
        }
        let parsed = if in_array {
            array(text, out)
        } else {
            list(text, out)
        };
        // The column heads of a hex editor.
        if !self.seen_bytes
            && text.starts_with("    ")
            && !in_array
            && out.iter().copied().eq(0..16)
        {
            return Parsed::Text;
        }
        self.seen_bytes |= matches!(parsed, Parsed::Bytes) && !out.is_empty();
        parsed
    }

    fn without_comments<'a>(&mut self, mut text: &'a str) -> Cow<'a, str> {
        if !self.in_block_comment && !self.in_line_comment && !text.contains(['/', '#']) {
            return text.into();
        }
        let mut code = String::new();
        while !self.in_line_comment {
            if self.in_block_comment {
                let Some((_, after)) = text.split_once("*/") else {
                    break;
                };
                (text, self.in_block_comment) = (after, false);
            }
            let starts = |&(at, mark): &(usize, &str)| {
                // Neither `/dev/*` nor `Packet #3:` starts a comment.
                let (before, after) = (&text[..at], &text[at + 1..]);
                match mark {
                    "#" => {
                        before.trim().is_empty() || !after.starts_with(|c: char| c.is_ascii_digit())
                    }
                    _ => {
                        after.starts_with('/')
                            || after.starts_with('*')
                                && !before.ends_with(|c: char| {
                                    c.is_alphabetic() && !c.is_ascii_hexdigit() || c == '.'
                                })
                    }
                }
            };
            let Some((at, _)) = text.match_indices(['/', '#']).find(starts) else {
                code.push_str(text);
                break;
            };
            code.push_str(&text[..at]);
            code.push(' ');
            match text[at..].strip_prefix("/*") {
                Some(after) => (text, self.in_block_comment) = (after, true),
                None => self.in_line_comment = true,
            }
        }
        code.into()
    }
}

/// The inside of an array in source code, where a bare number is decimal.
fn array(text: &str, out: &mut Vec<u8>) -> Parsed {
    for word in words(text).filter(|word| !matches!(*word, "byte" | "char" | "uint8_t")) {
        match word.parse::<i16>() {
            Ok(value @ -128..=255) if word == "0" || !word.starts_with('0') => {
                out.push(value as u8)
            }
            _ if word.to_ascii_lowercase().starts_with("0x") && push_word(word, out) => {}
            _ if word == "00" => out.push(0),
            _ => return Parsed::Fault(Error::NotHex(word.chars().take(24).collect())),
        }
    }
    Parsed::Bytes
}

fn list(text: &str, out: &mut Vec<u8>) -> Parsed {
    let rest = &text[label_len(text)..];
    if words(rest).next().is_some_and(is_date) {
        return Parsed::Text;
    }
    match unlabelled(rest, out) {
        Parsed::Bytes if rest.len() < text.len() && out.len() < LABELLED_BYTES => Parsed::Text,
        parsed => parsed,
    }
}

fn is_date(word: &str) -> bool {
    word.len() <= 10 && {
        let widths: Vec<_> = word.split(['-', '.', '/']).map(str::len).collect();
        matches!(widths[..], [4, 1..=2, 1..=2] | [1..=2, 1..=2, 4])
    }
}

/// The length of what stands before the bytes, such as `RX:`, `[12:00:01]` or `frame =`.
fn label_len(text: &str) -> usize {
    let is_time = |word: &str| {
        let mut fields = word.split([':', '.', ',']);
        (2..=4).contains(&fields.clone().count())
            && word.contains(':')
            && fields.all(|field| field.ends_with(|c: char| c.is_ascii_digit()))
    };
    let (mut at, mut len) = (0, 0);
    for spaced in text.split_inclusive([' ', '\t']) {
        at += spaced.len();
        let word = spaced.trim_end();
        let more = !text[at..].trim_start().is_empty();
        let closes = word.ends_with([':', '='])
            || word.ends_with("->")
            || word.ends_with(']') && len == 0 && word.len() > 4 && !word.starts_with("0x");
        let direction = ["rx", "tx"]
            .iter()
            .any(|name| word.eq_ignore_ascii_case(name));
        // A word of prose, unless bytes stand before it.
        let prose = len + spaced.len() == at
            && word.len() > 2
            && word.chars().all(char::is_alphabetic)
            && !push_word(word, &mut Vec::new());
        if more && (closes || direction || prose || is_time(word)) {
            len = at;
        }
    }
    len
}

fn unlabelled(text: &str, out: &mut Vec<u8>) -> Parsed {
    let Some(bad) = words(text).find(|word| !push_word(word, out)) else {
        return Parsed::Bytes;
    };
    // A slip in a line of hex is a fault. Prose is only text.
    let pairs = words(text)
        .filter(|word| word.len() >= 2 && push_word(word, out))
        .count();
    let chars = || {
        words(text)
            .flat_map(str::chars)
            .filter(|c| !matches!(c, 'x' | 'X' | '\\'))
    };
    let (digits, all) = (
        chars().filter(char::is_ascii_hexdigit).count(),
        chars().count(),
    );
    let mostly_hex =
        digits >= 5 && digits * 4 > all * 3 || pairs >= 5 && pairs * 2 > words(text).count();
    if mostly_hex && text.contains(|c: char| c.is_ascii_digit()) {
        Parsed::Fault(fault(bad))
    } else {
        Parsed::Text
    }
}

/// `b'~E\x00'`, as Python prints what it read from a port.
fn push_python_bytes(text: &str, out: &mut Vec<u8>) -> Option<()> {
    let inner = text
        .strip_prefix("bytearray(")
        .and_then(|t| t.strip_suffix(')'))
        .unwrap_or(text);
    let quoted = inner.strip_prefix('b')?;
    let mut rest = ['\'', '"']
        .iter()
        .find_map(|&q| quoted.strip_prefix(q)?.strip_suffix(q))?;
    while let Some((literal, escape)) = rest.split_once('\\') {
        out.extend(literal.bytes());
        let (code, after) = escape.split_at_checked(if escape.starts_with('x') { 3 } else { 1 })?;
        out.push(match code {
            "n" => b'\n',
            "r" => b'\r',
            "t" => b'\t',
            "\\" | "'" | "\"" => code.as_bytes()[0],
            _ => u8::from_str_radix(code.strip_prefix('x')?, 16).ok()?,
        });
        rest = after;
    }
    out.extend(rest.bytes());
    Some(())
}
