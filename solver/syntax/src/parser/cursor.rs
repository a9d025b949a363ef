//! Moving through the text: words, symbols, white space and comments.

use text_size::{TextRange, TextSize};
use xmlparser::XmlCharExt;

use super::Parser;

pub(super) fn range(start: usize, end: usize) -> TextRange {
    TextRange::new(TextSize::new(start as u32), TextSize::new(end.max(start) as u32))
}

pub(super) fn is_space(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n' | b'\r')
}

/// The name without a colon that `text` starts with, or nothing.
pub(super) fn ncname(text: &str) -> &str {
    let in_name = |c: char| match c {
        'a'..='z' | 'A'..='Z' | '0'..='9' | '-' | '_' | '.' => true,
        _ => !c.is_ascii() && c.is_xml_name(),
    };
    if !text.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_' || (!c.is_ascii() && c.is_xml_name_start())) {
        return "";
    }
    &text[..text.find(|c| !in_name(c)).unwrap_or(text.len())]
}

/// The length of the comment that `text` starts with, if it is closed. Comments nest.
fn comment_length(text: &str) -> Option<usize> {
    let (bytes, mut at, mut depth) = (text.as_bytes(), 0, 0);
    loop {
        match bytes.get(at..at + 2)? {
            b"(:" => (at, depth) = (at + 2, depth + 1),
            b":)" if depth == 1 => return Some(at + 2),
            b":)" => (at, depth) = (at + 2, depth - 1),
            _ => at += 1,
        }
    }
}

/// `text` from its first token on.
pub(super) fn after_trivia(mut text: &str) -> &str {
    loop {
        text = &text[text.bytes().take_while(|&byte| is_space(byte)).count()..];
        if !text.starts_with("(:") {
            return text;
        }
        text = &text[comment_length(text).unwrap_or(text.len())..];
    }
}

/// `text` after a word or symbol that it starts with, and after the trivia that follows.
pub(super) fn after<'t>(text: &'t str, token: &str) -> Option<&'t str> {
    let rest = text.strip_prefix(token)?;
    let is_word = token.as_bytes()[0].is_ascii_alphabetic();
    let continues = || ncname(text).len() > token.len() || rest.strip_prefix(':').is_some_and(starts_name);
    (!is_word || !continues()).then(|| after_trivia(rest))
}

pub(super) fn starts_name(text: &str) -> bool {
    !ncname(text).is_empty()
}

impl<'a> Parser<'a> {
    pub(super) fn rest(&self) -> &'a str {
        &self.text[self.position..]
    }

    /// The next byte, or 0 at the end.
    pub(super) fn byte(&self) -> u8 {
        self.text.as_bytes().get(self.position).copied().unwrap_or(0)
    }

    pub(super) fn at_end(&self) -> bool {
        self.position == self.text.len()
    }

    pub(super) fn word(&self) -> &'a str {
        ncname(self.rest())
    }

    /// Whether the next token is this keyword or symbol.
    pub(super) fn at(&self, token: &str) -> bool {
        after(self.rest(), token).is_some()
    }

    /// The text after these tokens, if they come next.
    pub(super) fn after(&self, tokens: &[&str]) -> Option<&'a str> {
        tokens.iter().try_fold(self.rest(), |rest, token| after(rest, token))
    }

    pub(super) fn at_all(&self, tokens: &[&str]) -> bool {
        self.after(tokens).is_some()
    }

    /// Whether `first` comes next, and then one of `seconds`.
    pub(super) fn at_pair(&self, first: &str, seconds: &[&str]) -> bool {
        after(self.rest(), first).is_some_and(|rest| seconds.iter().any(|second| after(rest, second).is_some()))
    }

    /// Takes `length` bytes, and nothing after them.
    pub(super) fn advance(&mut self, length: usize) {
        self.position += length;
        self.end = self.position;
    }

    /// Takes a token of `length` bytes.
    pub(super) fn bump(&mut self, length: usize) {
        self.advance(length);
        self.skip_trivia();
    }

    pub(super) fn bump_word(&mut self) {
        self.bump(self.word().len());
    }

    pub(super) fn eat(&mut self, token: &str) -> bool {
        let found = self.at(token);
        if found {
            self.bump(token.len());
        }
        found
    }

    pub(super) fn eat_all(&mut self, tokens: &[&str]) -> bool {
        self.at_all(tokens) && tokens.iter().all(|token| self.eat(token))
    }

    pub(super) fn eat_any<'t>(&mut self, tokens: &[&'t str]) -> Option<&'t str> {
        tokens.iter().copied().find(|token| self.eat(token))
    }

    pub(super) fn skip_space(&mut self) -> bool {
        let start = self.position;
        while is_space(self.byte()) {
            self.position += 1;
        }
        self.position > start
    }

    pub(super) fn skip_trivia(&mut self) {
        self.skip_space();
        while self.byte() == b'(' && self.rest().starts_with("(:") {
            let start = self.position;
            let length = comment_length(self.rest());
            if length.is_none() {
                self.error(range(start, start + 2), "this comment is never closed with `:)`");
            }
            self.position += length.unwrap_or(self.rest().len());
            self.comments.push(range(start, self.position));
            self.skip_space();
        }
    }

    /// From `start` to the end of the last token. A missing token stands at the end of the one before it.
    pub(super) fn since(&self, start: usize) -> TextRange {
        range(start.min(self.end), self.end)
    }

    /// Reads one or more items with commas between them.
    pub(super) fn separated<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        let mut items = vec![item(self)];
        while self.eat(",") {
            items.push(item(self));
        }
        items
    }

    /// Reads a list in brackets, which may be empty.
    pub(super) fn delimited<T>(&mut self, open: &str, close: &str, item: impl FnMut(&mut Self) -> T) -> Vec<T> {
        if !self.expect(open) {
            return Vec::new();
        }
        let items = if self.at(close) { Vec::new() } else { self.separated(item) };
        self.close(close);
        items
    }
}
