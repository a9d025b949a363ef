//! Extension instructions, and elements of a later XSLT. They are never at fault, but may hold code that is.

use super::Lowerer;
use super::instruction::Lowering;
use crate::xslt::element::{Element, Kind};
use crate::{Content, InstructionKind, SymbolKind};

/// The instructions of EXSLT, Saxon, Xalan and XT that write a further result.
const DOCUMENT_WRITERS: [(&str, &str); 5] = [
    ("http://exslt.org/common", "document"),
    ("http://icl.com/saxon", "output"),
    ("http://xml.apache.org/xalan/redirect", "write"),
    ("org.apache.xalan.xslt.extensions.Redirect", "write"),
    ("http://www.jclark.com/xt", "document"),
];

pub(in crate::xslt) fn writes_document(element: &Element<'_>) -> bool {
    element.name() == "document" || DOCUMENT_WRITERS.iter().any(|(uri, local)| element.node.name().is(uri, local))
}

pub(in crate::xslt) fn is_function_result(element: &Element<'_>) -> bool {
    let name = element.node.name();
    name.is("http://exslt.org/functions", "result") || name.is("http://icl.com/saxon", "return")
}

impl Lowerer<'_> {
    pub(super) fn extension(&mut self, element: &Element<'_>) -> Lowering {
        let name = element.node.name();
        let is_result = is_function_result(element);
        if is_result && element.has("select") {
            return (InstructionKind::Sequence(self.content(element)), Vec::new());
        } else if is_result {
            return (InstructionKind::Document(self.body(element)), Vec::new());
        }
        // What an attribute means is the vendor's to say. It is taken for code if it reads as code.
        let (mut operands, mut selected) = (Vec::new(), Vec::new());
        for attribute in element.attributes.iter().filter(|attribute| !attribute.is_shadow) {
            let (node, text, context) = (attribute.node, attribute.node.value(), &*element.settings.context);
            self.binder.muted = true;
            if matches!(attribute.name, "select" | "test") && xpa_syntax::parse_xpath(text, context).errors.is_empty() {
                selected.push(Content { select: Some(self.read_expression(element, node, text)), body: Vec::new() });
            } else if xpa_syntax::parse_value_template(text, context).errors.is_empty() {
                operands.extend(self.template(element, node, text).expressions().cloned());
            }
        }
        if writes_document(element) {
            operands.extend(selected.into_iter().filter_map(|content| content.select));
            return (InstructionKind::SecondaryResult(self.body(element)), operands);
        }
        if name.local == "call-template" {
            self.binder.refer_to_any(&[SymbolKind::Template]);
        }
        let mut refocused = Vec::new();
        for part in
            element.elements().filter(|child| matches!(child.name(), "with-param" | "sort" | "when" | "otherwise"))
        {
            selected.extend(
                self.operands(part, &["select"])
                    .into_iter()
                    .map(|operand| Content { select: Some(operand), body: Vec::new() }),
            );
            refocused.push(self.content(part));
        }
        // An unknown instruction may bind variables for its content, so only its fallback is judged.
        let before = (self.binder.diagnostics.len(), self.binder.demands.len());
        refocused.push(Content { select: None, body: self.body(element) });
        if matches!(element.kind, Kind::Unknown) {
            let in_fallback =
                |span: &crate::Span| element.parts("fallback").any(|fallback| fallback.extent().contains(span));
            self.binder.diagnostics.extract_if(before.0.., |error| !in_fallback(&error.span)).for_each(drop);
            self.binder.demands.extract_if(before.1.., |demand| !in_fallback(&demand.span)).for_each(drop);
        }
        (InstructionKind::Foreign { parts: selected, refocused }, operands)
    }
}
