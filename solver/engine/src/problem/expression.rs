//! Expressions that a user gives on their own.

use std::fmt;
use std::ops::Range;

use smol_str::SmolStr;
use xpa_syntax::{Expr, ExprKind, functions, namespace, parse_xpath};

/// How many characters are shown on each side of a fault.
const EXCERPT: usize = 60;

/// A fault in an expression or a formula. It displays on one line, with its position.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct InputError {
    message: String,
    text: String,
    range: Range<usize>,
}

impl InputError {
    /// `range` counts bytes of `text`.
    pub fn new(message: impl Into<String>, text: &str, range: impl Into<Range<usize>>) -> Self {
        InputError { message: message.into(), text: text.to_owned(), range: range.into() }
    }

    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }

    /// The text around the fault, and a line of carets under it.
    pub fn excerpt(&self) -> [String; 2] {
        let (before, rest) = self.text.split_at(self.range.start);
        let shown: Vec<char> = before.chars().rev().take(EXCERPT).collect();
        let text = shown.iter().rev().copied().chain(rest.chars().take(EXCERPT));
        let width = self.text[self.range()].chars().count().clamp(1, EXCERPT);
        [text.map(|c| if c.is_control() { ' ' } else { c }).collect(), " ".repeat(shown.len()) + &"^".repeat(width)]
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let column = self.text[..self.range.start].chars().count() + 1;
        write!(f, "{} (at character {column} of `{}`)", self.message, self.excerpt()[0].trim())
    }
}

impl std::error::Error for InputError {}

/// An expression that has no static error.
#[derive(Clone, Debug)]
pub struct Expression {
    pub text: String,
    pub tree: Expr,
}

impl Expression {
    /// Reads any expression. The empty prefix gives the default namespace of elements, and later pairs win.
    pub fn parse(text: &str, namespaces: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Self, InputError> {
        let resolve = |prefix: &str| {
            let declared = namespaces.iter().rev().find(|pair| pair.0.as_ref() == prefix).map(|pair| pair.1.as_ref());
            declared.or_else(|| namespace::predeclared(prefix)).map(SmolStr::new)
        };
        let parsed = parse_xpath(text, &resolve);
        if let Some(error) = parsed.errors.first() {
            return Err(InputError::new(&error.message, text, error.range));
        }
        if let Some(&prefix) = parsed.unbound_prefixes.first() {
            return Err(InputError::new(format!("the prefix `{}` is not declared", &text[prefix]), text, prefix));
        }
        let mut unknown = None;
        parsed.tree.walk(&mut |expr| {
            if let ExprKind::Call(call) = &expr.kind
                && let Some(name) = call.standard_name()
                && functions::find(namespace::FN, name, call.arguments.len()).is_none()
            {
                let message = match functions::overloads(namespace::FN, name) {
                    [] => format!("there is no function `{name}`"),
                    _ => format!("`{name}` does not take {} arguments", call.arguments.len()),
                };
                unknown.get_or_insert(InputError::new(message, text, call.name.range));
            }
        });
        unknown.map_or(Ok(Expression { text: text.to_owned(), tree: parsed.tree }), Err)
    }

    /// Reads an expression that is meant to select nodes.
    pub fn selection(text: &str, namespaces: &[(impl AsRef<str>, impl AsRef<str>)]) -> Result<Self, InputError> {
        let expression = Self::parse(text, namespaces)?;
        match crate::translate::is_atomic(&expression.tree) {
            true => Err(InputError::new("this computes a value, and selects no nodes", text, expression.tree.range)),
            false => Ok(expression),
        }
    }
}
