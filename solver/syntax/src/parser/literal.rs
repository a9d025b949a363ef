//! Numbers, strings, references and string constructors.

use smol_str::SmolStr;
use xmlparser::XmlCharExt;

use super::Parser;
use super::cursor::{ncname, range, starts_name};
use crate::{Dialect, Expr, ExprKind, Number, NumberKind, StringLiteral};

impl Parser<'_> {
    pub(super) fn at_string(&self) -> bool {
        matches!(self.byte(), b'"' | b'\'')
    }

    pub(super) fn at_number(&self) -> bool {
        matches!(self.rest().as_bytes(), [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..])
    }

    pub(super) fn number(&mut self) -> Expr {
        let start = self.position;
        let number = self.radix_number().unwrap_or_else(|| self.decimal_number());
        if starts_name(self.rest()) {
            self.only_in_xpath_1(self.since(start), "a number needs white space before a following word");
        }
        self.skip_trivia();
        self.leaf(start, ExprKind::Number(number))
    }

    /// `0xFF` and `0b11` of XQuery 4.0.
    fn radix_number(&mut self) -> Option<Number> {
        let radix = match self.rest().get(..2).filter(|_| self.dialect.is_vendor())? {
            "0x" => 16,
            "0b" => 2,
            _ => return None,
        };
        self.advance(2);
        let start = self.position;
        self.digits(radix);
        let digits = self.text[start..self.position].chars().filter_map(|c| c.to_digit(radix));
        let value = digits.fold(0.0, |value, digit| value * f64::from(radix) + f64::from(digit));
        Some(Number { kind: NumberKind::Integer, value })
    }

    fn decimal_number(&mut self) -> Number {
        let start = self.position;
        let mut kind = NumberKind::Integer;
        self.digits(10);
        if self.byte() == b'.' {
            kind = NumberKind::Decimal;
            self.advance(1);
            self.digits(10);
        }
        if let [b'e' | b'E', b'0'..=b'9', ..] | [b'e' | b'E', b'+' | b'-', b'0'..=b'9', ..] = self.rest().as_bytes() {
            kind = NumberKind::Double;
            self.advance(2);
            self.digits(10);
        }
        let written = &self.text[start..self.position];
        Number { kind, value: written.parse().or_else(|_| written.replace('_', "").parse()).unwrap_or(f64::NAN) }
    }

    fn digits(&mut self, radix: u32) {
        while char::from(self.byte()).is_digit(radix) || (self.byte() == b'_' && self.dialect.is_vendor()) {
            self.advance(1);
        }
    }

    pub(super) fn string(&mut self) -> Expr {
        let StringLiteral { value, range } = self.string_literal();
        Expr { kind: ExprKind::String(value), range }
    }

    pub(super) fn string_literal(&mut self) -> StringLiteral {
        let start = self.position;
        if !self.at_string() {
            self.expected("a string in quotes");
            return StringLiteral { value: SmolStr::default(), range: self.since(start) };
        }
        let quote = self.byte();
        self.advance(1);
        let mut value = String::new();
        let is_xquery = self.is_xquery();
        loop {
            self.take_text(&mut value, |byte| byte == quote || (is_xquery && byte == b'&'));
            match self.rest().as_bytes() {
                [] => break self.error(range(start, start + 1), "this string is never closed"),
                [b'&', ..] => self.reference(&mut value),
                [_, next, ..] if *next == quote => {
                    value.push(quote.into());
                    self.advance(2);
                }
                _ => break self.bump(1),
            }
        }
        StringLiteral { value: value.into(), range: self.since(start) }
    }

    /// A string whose white space is normalised, as that of `xs:anyURI` is.
    pub(super) fn uri_literal(&mut self) -> StringLiteral {
        let literal = self.string_literal();
        StringLiteral { value: collapse(&literal.value), ..literal }
    }

    /// Appends the text before the next byte that `stops`. XQuery normalises line ends as XML does.
    pub(super) fn take_text(&mut self, value: &mut String, stops: impl Fn(u8) -> bool) {
        let rest = self.rest();
        let text = &rest[..rest.bytes().position(stops).unwrap_or(rest.len())];
        if self.is_xquery() && text.contains('\r') {
            value.push_str(&text.replace("\r\n", "\n").replace('\r', "\n"));
        } else {
            value.push_str(text);
        }
        self.advance(text.len());
    }

    /// Reads `&name;` or `&#number;`.
    pub(super) fn reference(&mut self, value: &mut String) {
        let start = self.position;
        let rest = &self.rest()[1..];
        let body = &rest[..rest.find(|c: char| !c.is_ascii_alphanumeric() && c != '#').unwrap_or(rest.len())];
        let is_closed = rest[body.len()..].starts_with(';');
        self.advance(if is_closed { body.len() + 2 } else { 1 });
        let number = (body.strip_prefix("#x").map(|digits| (digits, 16)))
            .or_else(|| body.strip_prefix('#').map(|digits| (digits, 10)))
            .filter(|(digits, radix)| !digits.is_empty() && digits.chars().all(|c| c.is_digit(*radix)));
        match (if is_closed { body } else { "" }, number) {
            ("lt", _) => value.push('<'),
            ("gt", _) => value.push('>'),
            ("amp", _) => value.push('&'),
            ("quot", _) => value.push('"'),
            ("apos", _) => value.push('\''),
            (_, Some((digits, radix))) if is_closed => {
                // XML 1.1, which a processor may follow, allows references to all control characters but 0.
                let character = u32::from_str_radix(digits, radix).ok().and_then(char::from_u32);
                match character.filter(|c| c.is_xml_char() || ('\u{1}'..' ').contains(c)) {
                    Some(character) => value.push(character),
                    None => self.coded_error("XQST0090", self.since(start), "this is not a character of XML"),
                }
            }
            // MarkLogic knows the entities of HTML.
            (name, _) if self.dialect == Dialect::MarkLogic && !ncname(name).is_empty() => value.push('\u{fffd}'),
            _ => self.error(self.since(start), "`&` must start a character reference; write `&amp;` for itself"),
        }
    }

    /// A string constructor, or with other delimiters a string template of XQuery 4.0.
    pub(super) fn string_constructor(&mut self) -> Expr {
        let start = self.position;
        let is_template = !self.rest().starts_with("``[");
        let [open, close, enter, leave] = if is_template { ["`", "`", "{", "}"] } else { ["``[", "]``", "`{", "}`"] };
        self.advance(open.len());
        let mut parts = Vec::new();
        loop {
            let (text_start, mut text) = (self.position, String::new());
            loop {
                self.take_text(&mut text, |byte| matches!(byte, b'`' | b']' | b'{' | b'}'));
                let is_doubled = is_template && ["``", "{{", "}}"].iter().any(|pair| self.rest().starts_with(pair));
                let stops = self.at_end() || self.rest().starts_with(close) || self.rest().starts_with(enter);
                if stops && !is_doubled {
                    break;
                }
                text.push(self.byte().into());
                self.advance(1 + usize::from(is_doubled));
            }
            parts.push(self.leaf(text_start, ExprKind::String(text.into())));
            if self.at_end() {
                self.error(range(start, start + open.len()), format!("this string is never closed with `` {close} ``"));
                break;
            }
            if self.rest().starts_with(close) {
                self.bump(close.len());
                break;
            }
            // The items are joined with spaces, which no operand of `||` can stand for.
            parts.push(self.nested_expr(|parser| {
                let start = parser.position;
                let inner = parser.embedded(enter, leave);
                parser.node(start, ExprKind::Vendor(vec![inner]))
            }));
        }
        self.node(start, ExprKind::Concat(parts))
    }
}

pub(super) fn collapse(text: &str) -> SmolStr {
    text.split_ascii_whitespace().collect::<Vec<_>>().join(" ").into()
}
