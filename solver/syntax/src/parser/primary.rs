//! Primary expressions: literals, variables, parentheses, maps and arrays.

use super::Parser;
use super::cursor::starts_name;
use super::name::{Role, after_name};
use crate::{Expr, ExprKind, NumberKind};

impl Parser<'_> {
    /// Reads a primary expression, unless an axis step or nothing usable comes next.
    pub(super) fn primary(&mut self) -> Option<Expr> {
        let start = self.position;
        let is_xquery = self.is_xquery();
        let read: fn(&mut Self) -> ExprKind = match self.rest().as_bytes() {
            [b'"' | b'\'', ..] => return Some(self.string()),
            _ if self.at_number() => return Some(self.number()),
            [b'.', b'.', ..] => return None,
            [b'.', ..] => |parser| {
                parser.bump(1);
                ExprKind::ContextItem
            },
            [b'$', ..] => |parser| ExprKind::Variable(parser.variable_name()),
            [b'(', b'#', ..] if is_xquery => Self::extension_expr,
            [b'(', ..] => Self::parenthesized,
            [b'[', ..] => Self::square_array,
            [b'?', ..] => |parser| parser.lookup(None),
            [b'%', ..] if is_xquery => Self::inline_function,
            [b'<', ..] if is_xquery && !self.at_end_tag() => Self::direct_in_expr,
            [b'`', b'`', b'[', ..] if is_xquery => return Some(self.string_constructor()),
            [b'`', ..] if self.has_extensions() => return Some(self.string_constructor()),
            [b'{', ..] if self.dialect.is_vendor() => Self::map,
            _ => self.named_primary()?,
        };
        let kind = read(self);
        Some(self.node(start, kind))
    }

    /// The reader of the primary expression that starts with the next name, if one does.
    fn named_primary(&self) -> Option<fn(&mut Self) -> ExprKind> {
        let next = after_name(self.rest())?;
        let keyword = self.keyword();
        Some(match (keyword, next.as_bytes().first()) {
            ("map", Some(b'{')) => Self::map,
            ("array", Some(b'{')) => Self::curly_array,
            ("function", Some(b'(')) => Self::inline_function,
            ("function" | "fn", Some(b'(' | b'{')) if self.has_extensions() && !self.at_call_of_fn() => {
                Self::inline_function
            }
            _ if self.is_xquery() && self.at_computed(keyword, next) => Self::computed,
            (_, Some(b'(')) if !self.is_kind_test(keyword) => Self::call,
            (_, Some(b'#')) if !next.starts_with("#)") => Self::function_reference,
            _ => return None,
        })
    }

    /// The next name if it has no prefix, and otherwise nothing.
    pub(super) fn keyword(&self) -> &str {
        let word = self.word();
        if super::name::name_length(self.rest()) == word.len() { word } else { "" }
    }

    /// Whether `fn(` starts a call of a function of that name: no body follows the first closing parenthesis.
    fn at_call_of_fn(&self) -> bool {
        self.after(&["fn", "("]).is_some_and(|rest| !rest.starts_with(['$', ')']))
    }

    pub(super) fn parenthesized(&mut self) -> ExprKind {
        self.expect("(");
        if self.eat(")") {
            return ExprKind::Empty;
        }
        let inner = self.nested_sequence();
        self.close(")");
        ExprKind::Parenthesized(inner.into())
    }

    /// `(expression)` as a part of another construct.
    pub(super) fn in_parentheses(&mut self) -> Expr {
        self.expect("(");
        let inner = self.nested_sequence();
        self.close(")");
        inner
    }

    /// `{ expression }`
    pub(super) fn enclosed(&mut self) -> Expr {
        if self.byte() != b'{' {
            self.expected("`{`");
            return self.leaf(self.position, ExprKind::Error);
        }
        let inner = self.embedded("{", "}");
        self.skip_trivia();
        inner
    }

    /// An optional expression between delimiters. What follows them is not read, since it may be text.
    pub(super) fn embedded(&mut self, open: &str, close: &str) -> Expr {
        self.bump(open.len());
        let inner = match self.rest().starts_with(close) {
            true => Expr { kind: ExprKind::Empty, range: super::cursor::range(self.end, self.position) },
            false => self.nested_sequence(),
        };
        if self.reach(close) {
            self.advance(close.len());
        }
        inner
    }

    pub(super) fn map(&mut self) -> ExprKind {
        self.bump_word();
        ExprKind::Map(self.delimited("{", "}", |parser| {
            let key = parser.expr_single();
            // Drafts of the specification, and eXist-db after them, wrote `:=`.
            if !(parser.dialect.is_vendor() && parser.eat(":=")) {
                parser.expect(":");
            }
            (key, parser.expr_single())
        }))
    }

    fn square_array(&mut self) -> ExprKind {
        ExprKind::Array { curly: false, members: self.delimited("[", "]", Self::expr_single) }
    }

    fn curly_array(&mut self) -> ExprKind {
        self.bump_word();
        ExprKind::Array { curly: true, members: vec![self.enclosed()] }
    }

    pub(super) fn lookup(&mut self, base: Option<Expr>) -> ExprKind {
        self.bump(1);
        let key = (!self.eat("*")).then(|| self.nested_expr(Self::lookup_key).into());
        ExprKind::Lookup { base: base.map(Box::new), key }
    }

    fn lookup_key(&mut self) -> Expr {
        let start = self.position;
        let kind = match self.byte() {
            b'(' => self.parenthesized(),
            b'0'..=b'9' => {
                let number = self.number();
                if !matches!(number.kind, ExprKind::Number(number) if number.kind == NumberKind::Integer) {
                    self.error(number.range, "a number after `?` must be an integer");
                }
                number.kind
            }
            b'"' | b'\'' if self.dialect.is_vendor() => self.string().kind,
            b'$' if self.dialect.is_vendor() => ExprKind::Variable(self.variable_name()),
            _ if starts_name(self.rest()) => ExprKind::String(self.local_name().local),
            _ => {
                self.expected("a key");
                ExprKind::Error
            }
        };
        self.node(start, kind)
    }

    /// `(# name content #) { body }`
    fn extension_expr(&mut self) -> ExprKind {
        let start = self.position;
        let pragmas = self.pragmas();
        let body = self.enclosed();
        // A processor that knows one of the pragmas may give them a value of their own.
        let is_known = |name: &crate::QName| name.namespace.as_deref().is_some_and(crate::is_vendor_namespace);
        if body.kind == ExprKind::Empty && !pragmas.iter().any(is_known) {
            self.coded_error("XQST0079", self.since(start), "an unknown pragma needs an expression to fall back on");
        }
        ExprKind::Block { pragmas, body: body.into() }
    }

    pub(super) fn pragmas(&mut self) -> Vec<crate::QName> {
        let mut names = Vec::new();
        while self.rest().starts_with("(#") {
            self.advance(2);
            self.skip_space();
            names.push(self.bare_name(Role::Pragma, false));
            if !self.skip_space() && !self.rest().starts_with("#)") {
                self.expected("white space or `#)`");
            }
            self.take_until("#)");
            self.skip_trivia();
        }
        names
    }
}
