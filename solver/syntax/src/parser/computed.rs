//! Computed constructors, and the other expressions of the form `keyword {…}`.

use super::Parser;
use super::cursor::after;
use super::name::{Role, after_name};
use crate::{ComputedConstructor, ConstructedKind, ConstructedName, ExprKind};

impl Parser<'_> {
    /// Whether `keyword`, before the text `next`, starts such an expression.
    pub(super) fn at_computed(&self, keyword: &str, next: &str) -> bool {
        let is_block = |text: &str| text.starts_with('{');
        match keyword {
            "element" | "attribute" | "namespace" | "processing-instruction" => {
                is_block(next) || after_name(next).is_some_and(is_block)
            }
            "document" | "text" | "comment" | "ordered" | "unordered" => is_block(next),
            "validate" => {
                is_block(next)
                    || ["lax", "strict", "full"].iter().any(|mode| after(next, mode).is_some_and(is_block))
                    || ["type", "as"].iter().any(|word| after(next, word).and_then(after_name).is_some_and(is_block))
            }
            "binary" | "object-node" | "array-node" | "number-node" | "boolean-node" | "null-node" => {
                is_block(next) && self.has_extensions()
            }
            _ => false,
        }
    }

    pub(super) fn computed(&mut self) -> ExprKind {
        let keyword = self.word();
        if keyword == "object-node" {
            let ExprKind::Map(entries) = self.map() else { return ExprKind::Error };
            return ExprKind::Vendor(entries.into_iter().flat_map(|(key, value)| [key, value]).collect());
        }
        self.bump_word();
        let kind = match keyword {
            "document" => ConstructedKind::Document,
            "element" => ConstructedKind::Element,
            "attribute" => ConstructedKind::Attribute,
            "text" => ConstructedKind::Text,
            "comment" => ConstructedKind::Comment,
            "processing-instruction" => ConstructedKind::ProcessingInstruction,
            "namespace" => ConstructedKind::Namespace,
            "ordered" | "unordered" => return ExprKind::Block { pragmas: Vec::new(), body: self.enclosed().into() },
            "validate" => return self.validate(),
            _ => return ExprKind::Vendor(vec![self.enclosed()]),
        };
        let name = self.constructed_name(kind);
        ExprKind::Computed(Box::new(ComputedConstructor { kind, name, content: self.enclosed() }))
    }

    fn constructed_name(&mut self, kind: ConstructedKind) -> Option<ConstructedName> {
        Some(ConstructedName::Fixed(match kind {
            ConstructedKind::Document | ConstructedKind::Text | ConstructedKind::Comment => return None,
            _ if self.byte() == b'{' => {
                if kind != ConstructedKind::Namespace {
                    self.refuse_empty_block();
                }
                return Some(ConstructedName::Computed(self.enclosed()));
            }
            ConstructedKind::Element => self.name(Role::NewElement),
            ConstructedKind::Attribute => self.name(Role::Plain),
            ConstructedKind::ProcessingInstruction | ConstructedKind::Namespace => self.local_name(),
        }))
    }

    fn validate(&mut self) -> ExprKind {
        let mode = self.eat_any(&["lax", "strict", "full", "type", "as"]);
        let type_name = matches!(mode, Some("type" | "as")).then(|| self.name(Role::Element).into());
        self.refuse_empty_block();
        let operand = self.enclosed().into();
        if matches!(self.byte(), b'/' | b'[') && !self.dialect.is_vendor() {
            self.expected("parentheses around `validate` before a path goes on");
        }
        ExprKind::Validate { type_name, operand }
    }

    fn refuse_empty_block(&mut self) {
        if self.at_all(&["{", "}"]) {
            self.error(super::cursor::range(self.position, self.position + 1), "these braces need an expression");
        }
    }
}
