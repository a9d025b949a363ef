//! The tokens of the compact syntax (appendix A.2). Annotations are folded into the token that follows them.

use text_size::{TextRange, TextSize};
use xpa_xml::{Source, is_name, is_nmtoken};

use crate::load::SchemaError;

const SYMBOLS: [&str; 18] =
    ["|=", "&=", ">>", "=", "{", "}", "(", ")", "[", "]", ",", "&", "|", "?", "*", "+", "-", "~"];

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Kind {
    /// An identifier or a keyword.
    Word(String),
    /// An identifier after a backslash, which is never a keyword.
    Quoted(String),
    Prefixed(String, String),
    /// `prefix:*`.
    AnyIn(String),
    Literal(String),
    Symbol(&'static str),
    End,
}

#[derive(Clone, Debug)]
pub(super) struct Token {
    pub kind: Kind,
    pub range: TextRange,
    pub annotations: Annotations,
}

/// What stands before a token.
#[derive(Clone, Debug, Default)]
pub(super) struct Annotations {
    /// The `##` comments.
    pub documentation: String,
    pub has_brackets: bool,
    /// The prefix and the value of a `defaultValue` in the brackets.
    pub default: Option<(String, String)>,
}

/// A character with `\x{…}` replaced.
#[derive(Clone, Copy)]
struct Character {
    value: char,
    offset: u32,
    is_escaped: bool,
}

struct Lexer<'a> {
    source: &'a Source,
    characters: Vec<Character>,
    at: usize,
}

/// The last token is `End`.
pub(super) fn tokens(source: &Source) -> Result<Vec<Token>, SchemaError> {
    let mut lexer = Lexer { source, characters: unescaped(&source.text), at: 0 };
    let mut tokens: Vec<Token> = Vec::new();
    while tokens.last().is_none_or(|last| last.kind != Kind::End) {
        tokens.push(lexer.annotated_token()?);
    }
    Ok(tokens)
}

fn unescaped(text: &str) -> Vec<Character> {
    let escape = |rest: &str| {
        let after = rest.strip_prefix("\\x")?.trim_start_matches('x').strip_prefix('{')?;
        let digits = &after[..after.find(|digit: char| !digit.is_ascii_hexdigit())?];
        let value = char::from_u32(u32::from_str_radix(digits, 16).ok()?)?;
        Some((value, rest.len() - after[digits.len()..].strip_prefix('}')?.len()))
    };
    let (mut characters, mut offset) = (Vec::with_capacity(text.len()), 0);
    while let Some(plain) = text[offset..].chars().next() {
        let line_end = (plain == '\r').then(|| ('\n', 1 + usize::from(text[offset..].starts_with("\r\n"))));
        let escaped = escape(&text[offset..]);
        let (value, length) = escaped.or(line_end).unwrap_or((plain, plain.len_utf8()));
        characters.push(Character { value, offset: offset as u32, is_escaped: escaped.is_some() });
        offset += length;
    }
    characters
}

impl Lexer<'_> {
    fn peek(&self, ahead: usize) -> Option<char> {
        self.characters.get(self.at + ahead).map(|character| character.value)
    }

    fn range_from(&self, start: usize) -> TextRange {
        let offset = |at: usize| {
            self.characters.get(at).map_or(TextSize::of(&self.source.text), |character| character.offset.into())
        };
        TextRange::new(offset(start), offset(self.at))
    }

    fn error(&self, range: TextRange, message: impl Into<String>) -> SchemaError {
        SchemaError::new(message, self.source.location(range))
    }

    fn eat(&mut self, text: &str) -> bool {
        let is_next = text.chars().enumerate().all(|(ahead, character)| self.peek(ahead) == Some(character));
        self.at += if is_next { text.len() } else { 0 };
        is_next
    }

    fn take_while(&mut self, test: impl Fn(Character) -> bool) -> String {
        let taken: String =
            self.characters[self.at..].iter().take_while(|&&character| test(character)).map(|it| it.value).collect();
        self.at += taken.chars().count();
        taken
    }

    fn annotated_token(&mut self) -> Result<Token, SchemaError> {
        let mut annotations = Annotations::default();
        loop {
            let (kind, range) = self.token(&mut annotations.documentation)?;
            match kind {
                Kind::Symbol("[") => {
                    annotations.has_brackets = true;
                    annotations.default = self.brackets(range)?.or(annotations.default);
                }
                Kind::Symbol(">>") => match (self.token(&mut String::new())?, self.token(&mut String::new())?) {
                    (_, (Kind::Symbol("["), open)) => drop(self.brackets(open)?),
                    _ => return Err(self.error(range, "expected a name and `[` after `>>`")),
                },
                kind => return Ok(Token { kind, range, annotations }),
            }
        }
    }

    /// Skips to the closing bracket, and returns the default value on the way.
    fn brackets(&mut self, open: TextRange) -> Result<Option<(String, String)>, SchemaError> {
        let (mut depth, mut default, mut is_in_default) = (1, None, false);
        while depth > 0 {
            match (self.token(&mut String::new())?.0, &mut default) {
                (Kind::End, _) => return Err(self.error(open, "this `[` is not closed")),
                (Kind::Symbol("["), _) => depth += 1,
                (Kind::Symbol("]"), _) => depth -= 1,
                (Kind::Prefixed(prefix, local), _) if depth == 1 && local == "defaultValue" => {
                    (default, is_in_default) = (Some((prefix, String::new())), true);
                }
                (Kind::Literal(text), Some((_, value))) if is_in_default => value.push_str(&text),
                (Kind::Symbol(_), _) => {}
                _ => is_in_default = false,
            }
        }
        Ok(default)
    }

    fn token(&mut self, documentation: &mut String) -> Result<(Kind, TextRange), SchemaError> {
        loop {
            self.take_while(|character| xpa_xml::is_space(character.value));
            if !self.eat("#") {
                break;
            }
            let comment = self.take_while(|character| character.value != '\n' || character.is_escaped);
            if comment.starts_with('#') {
                documentation.extend([comment.trim_start_matches('#'), "\n"]);
            }
        }
        let start = self.at;
        let kind = match self.peek(0) {
            None => Some(Kind::End),
            Some(quote @ ('"' | '\'')) => self.literal(quote).map(Kind::Literal),
            Some('\\') => {
                self.at += 1;
                self.name().map(Kind::Quoted)
            }
            Some(_) => {
                self.name_token().or_else(|| SYMBOLS.into_iter().find(|symbol| self.eat(symbol)).map(Kind::Symbol))
            }
        };
        let range = self.range_from(start);
        kind.map(|kind| (kind, range)).ok_or_else(|| match self.characters[start].value {
            '"' | '\'' => self.error(range, "this string is not closed"),
            other => self.error(range, format!("`{other}` is not allowed here")),
        })
    }

    fn name(&mut self) -> Option<String> {
        let is = |test: fn(&str) -> bool, character: char| character != ':' && test(character.encode_utf8(&mut [0; 4]));
        is(is_name, self.peek(0)?).then(|| self.take_while(|character| is(is_nmtoken, character.value)))
    }

    fn name_token(&mut self) -> Option<Kind> {
        let first = self.name()?;
        if self.eat(":*") {
            return Some(Kind::AnyIn(first));
        }
        Some(if self.eat(":") { Kind::Prefixed(first, self.name()?) } else { Kind::Word(first) })
    }

    fn literal(&mut self, quote: char) -> Option<String> {
        let triple = quote.to_string().repeat(3);
        let is_long = self.eat(&triple);
        self.at += usize::from(!is_long);
        let mut text = String::new();
        while !self.eat(&triple[..if is_long { 3 } else { 1 }]) {
            let next = self.characters.get(self.at).filter(|next| is_long || next.value != '\n' || next.is_escaped)?;
            text.push(next.value);
            self.at += 1;
        }
        Some(text)
    }
}
