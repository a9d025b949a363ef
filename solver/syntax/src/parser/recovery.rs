//! Reporting faults, going on after them, and the limit on nesting.

use text_size::TextRange;

use super::cursor::range;
use super::{MAX_DEPTH, Parser};
use crate::{Expr, ExprKind, SyntaxError};

impl Parser<'_> {
    pub(super) fn error(&mut self, range: TextRange, message: impl Into<String>) {
        self.coded_error("XPST0003", range, message);
    }

    pub(super) fn coded_error(&mut self, code: &'static str, range: TextRange, message: impl Into<String>) {
        if !self.recovering {
            let error = SyntaxError { code, message: message.into(), range };
            self.recovering = error.is_grammatical();
            self.errors.push(error);
        }
    }

    /// Reports what XPath 1.0 allows and later versions do not.
    pub(super) fn only_in_xpath_1(&mut self, range: TextRange, message: &str) {
        if self.is_xquery() {
            self.error(range, message);
        } else {
            self.obsolete.push(SyntaxError { code: "XPST0003", message: message.into(), range });
        }
    }

    fn token_length(&self) -> usize {
        self.word().len().max(self.rest().chars().next().map_or(0, char::len_utf8))
    }

    pub(super) fn expected(&mut self, what: &str) {
        if self.recovering {
            return;
        }
        if self.at_end() {
            let last = self.text[..self.end].char_indices().next_back().map_or(0, |(start, _)| start);
            self.error(range(last, self.end), format!("expected {what}, but the text ends here"));
        } else {
            let token = range(self.position, self.position + self.token_length());
            self.error(
                token,
                format!("expected {what}, found `{}`", self.text[token].escape_debug()).replace('\\', ""),
            );
        }
    }

    pub(super) fn expect(&mut self, token: &str) -> bool {
        let found = self.eat(token);
        if !found {
            self.expected(&format!("`{token}`"));
        }
        found
    }

    pub(super) fn expect_any<'t>(&mut self, tokens: &[&'t str]) -> Option<&'t str> {
        let found = self.eat_any(tokens);
        if found.is_none() {
            self.expected(&format!("`{}`", tokens.join("` or `")));
        }
        found
    }

    /// Takes a closing bracket.
    pub(super) fn close(&mut self, bracket: &str) {
        if self.reach(bracket) {
            self.bump(bracket.len());
        }
    }

    /// Moves to a closing bracket, over what does not belong before it, and tells whether it is there.
    pub(super) fn reach(&mut self, bracket: &str) -> bool {
        if !self.rest().starts_with(bracket) {
            self.expected(&format!("`{bracket}`"));
            while !self.at_boundary() && !matches!(self.byte(), b')' | b']' | b'}') && !self.at("</") {
                self.skip_stray();
            }
        }
        self.rest().starts_with(bracket)
    }

    /// Whether a declaration or the text ends here, however much is still open.
    pub(super) fn at_boundary(&self) -> bool {
        self.at_end() || (self.is_xquery() && (self.byte() == b';' || self.at_declaration()))
    }

    /// Passes over an expression, or else over one token.
    fn skip_stray(&mut self) -> Option<Expr> {
        let start = self.position;
        let expr = self.at_step().then(|| self.expr_single());
        if self.position == start {
            self.bump(self.token_length());
        }
        expr
    }

    /// Reads an expression that must reach the end of the text or of its declaration. What follows a fault is kept,
    /// so that names in it can be found.
    pub(super) fn whole_expr(&mut self) -> Expr {
        let start = self.position;
        self.height = 0;
        let first = self.expr();
        if self.at_boundary() {
            return first;
        }
        self.expected("an operator or the end of the expression");
        let mut parts = vec![first];
        while !self.at_boundary() {
            parts.extend(self.skip_stray());
        }
        self.node(start, ExprKind::Sequence(parts))
    }

    /// Reads a part of an expression, which is one level deeper. Past the limit, `instead` gives the part.
    pub(super) fn nested<T>(&mut self, read: impl FnOnce(&mut Self) -> T, instead: impl FnOnce(TextRange) -> T) -> T {
        if self.depth >= MAX_DEPTH {
            return instead(self.give_up());
        }
        let siblings = std::mem::take(&mut self.height);
        self.depth += 1;
        let part = read(self);
        self.depth -= 1;
        self.height = self.height.max(siblings);
        part
    }

    pub(super) fn nested_expr(&mut self, read: impl FnOnce(&mut Self) -> Expr) -> Expr {
        self.nested(read, |range| Expr { kind: ExprKind::Error, range })
    }

    /// The expression from `start` to the last token, above all that was read at this level.
    pub(super) fn node(&mut self, start: usize, kind: ExprKind) -> Expr {
        self.height = self.height.max(1) + 1;
        if self.height > MAX_DEPTH {
            self.height = 1;
            return Expr { kind: ExprKind::Error, range: self.give_up() };
        }
        self.leaf(start, kind)
    }

    /// An expression with none inside it.
    pub(super) fn leaf(&self, start: usize, kind: ExprKind) -> Expr {
        Expr { kind, range: self.since(start) }
    }

    fn give_up(&mut self) -> TextRange {
        let place = range(self.position, self.position + self.token_length());
        self.coded_error("XPDY0130", place, format!("expressions are nested more than {MAX_DEPTH} deep"));
        self.advance(self.rest().len());
        place
    }
}
