//! Text with expressions in braces: XSLT's value templates, and what XQuery's constructors share with them.

use super::Parser;
use super::cursor::range;
use crate::{TemplatePart, ValueTemplate};

/// A template that is being read.
pub(super) struct Parts {
    parts: Vec<TemplatePart>,
    /// The fixed text since the last expression, and where it starts.
    pub text: String,
    pub text_start: usize,
}

impl Parts {
    pub(super) fn new(start: usize) -> Self {
        Self { parts: Vec::new(), text: String::new(), text_start: start }
    }

    fn end_text(&mut self, end: usize) {
        if !self.text.is_empty() {
            let value = std::mem::take(&mut self.text).into();
            self.parts.push(TemplatePart::Text { value, range: range(self.text_start, end) });
        }
    }

    pub(super) fn finish(mut self, end: usize) -> ValueTemplate {
        self.end_text(end);
        ValueTemplate { parts: self.parts }
    }
}

impl Parser<'_> {
    pub(super) fn value_template(&mut self) -> ValueTemplate {
        let mut parts = Parts::new(0);
        loop {
            self.take_text(&mut parts.text, |byte| matches!(byte, b'{' | b'}'));
            if self.at_end() {
                return parts.finish(self.position);
            }
            self.brace(&mut parts);
        }
    }

    /// Reads a doubled brace, or an expression in braces.
    pub(super) fn brace(&mut self, parts: &mut Parts) {
        let start = self.position;
        match self.rest().as_bytes() {
            [b'{', b'{', ..] | [b'}', b'}', ..] => {
                parts.text.push(self.byte().into());
                self.advance(2);
            }
            [b'}', ..] => {
                let code = if self.is_xquery() { "XPST0003" } else { "XTSE0370" };
                self.advance(1);
                self.coded_error(code, self.since(start), "`}` closes nothing; write `}}` for the character");
            }
            rest => {
                if !self.is_xquery() && !rest.contains(&b'}') {
                    let message = "`{` is never closed; write `{{` for the character";
                    self.coded_error("XTSE0350", range(start, start + 1), message);
                }
                self.push_expr(parts, |parser| parser.embedded("{", "}"));
            }
        }
    }

    pub(super) fn push_expr(&mut self, parts: &mut Parts, read: impl FnOnce(&mut Self) -> crate::Expr) {
        parts.end_text(self.position);
        parts.parts.push(TemplatePart::Expr(read(self)));
        parts.text_start = self.position;
    }
}
