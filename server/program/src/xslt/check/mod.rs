//! The static errors that one module shows by its elements and attributes alone.

mod attributes;
mod content;
mod declarations;
mod instructions;
mod values;

use super::element::{Element, Kind};
use super::file::is_stylesheet;
use super::statics::Presence;
use super::vocabulary::NAMESPACE;
use crate::{Diagnostic, Span};

pub(super) fn module(root: &Element<'_>) -> Vec<Diagnostic> {
    let mut checker = Checker::default();
    if is_stylesheet(root.node) || (root.node.name().namespace != NAMESPACE && root.has("version")) {
        checker.element(root);
    } else if root.node.name().namespace == NAMESPACE {
        checker.error("XTSE0010", root.span(), format!("`{}` cannot be the outermost element", root.node.qname()));
    } else {
        let message =
            "this is not a stylesheet: the outermost element is not `xsl:stylesheet`, and has no `xsl:version`";
        let mut error = Diagnostic::static_error("XTSE0150", root.span(), message);
        if matches!(root.node.name().local.as_str(), "stylesheet" | "transform") {
            error = error.with_help(format!("the namespace of XSLT is `{NAMESPACE}`"));
        }
        checker.diagnostics.push(error);
    }
    checker.diagnostics
}

#[derive(Default)]
struct Checker<'e, 'd> {
    /// The elements around the one being checked, outermost first.
    ancestors: Vec<&'e Element<'d>>,
    diagnostics: Vec<Diagnostic>,
}

impl<'e, 'd> Checker<'e, 'd> {
    fn error(&mut self, code: &str, span: Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::static_error(code, span, message));
    }

    fn parent(&self) -> &'static str {
        self.ancestors.last().map_or("", |parent| parent.name())
    }

    fn is_top_level(&self) -> bool {
        matches!(self.parent(), "stylesheet" | "transform" | "package" | "override")
    }

    fn element(&mut self, element: &'e Element<'d>) {
        if element.presence >= Presence::Doubtful {
            return;
        }
        match element.kind {
            Kind::Data => return,
            Kind::Unknown => return self.unknown(element),
            Kind::Extension => {}
            Kind::Literal => {
                self.literal_attributes(element);
                self.content(element, &[super::vocabulary::Slot::SequenceConstructor]);
            }
            // A later version may put any declaration at the top.
            Kind::Xslt(definition)
                if element.is_forwards_compatible() && self.is_top_level() && !definition.is_declaration() =>
            {
                return;
            }
            Kind::Xslt(definition) => {
                let before = self.diagnostics.len();
                self.attributes(element, definition);
                self.content(element, definition.content);
                // The rules between attributes would only repeat that one is misspelt.
                if self.diagnostics.len() == before && !element.is_forwards_compatible() {
                    self.declaration(element);
                    self.instruction(element);
                }
            }
        }
        self.ancestors.push(element);
        element.elements().for_each(|child| self.element(child));
        self.ancestors.pop();
    }
}
