//! Sequence constructors.

use std::sync::Arc;

use super::Lowerer;
use crate::xslt::element::{Child, Element, Kind};
use crate::{Expression, Instruction, InstructionKind, Span, SymbolKind};

/// An instruction's kind, and its expressions that are only atomised.
pub(super) type Lowering = (InstructionKind, Vec<Arc<Expression>>);

impl Instruction {
    pub(super) fn at(span: Span, kind: InstructionKind) -> Self {
        Self { kind, extent: span.clone(), span, operands: Vec::new(), conditional: false }
    }
}

impl Lowerer<'_> {
    /// The instructions among an element's children. Its other parts, such as `xsl:sort`, are left to the caller.
    pub(super) fn body(&mut self, element: &Element<'_>) -> Vec<Instruction> {
        let outer = self.binder.locals.height();
        let mut body = Vec::with_capacity(element.children.len());
        for child in &element.children {
            body.extend(match child {
                Child::Text(nodes) => {
                    Some(Instruction::at(child.span(), InstructionKind::Text(self.text(element, nodes))))
                }
                // A misplaced parameter still declares what its author meant it to.
                Child::Element(part) if part.name() == "param" && !takes_parameters(element) => self.instruction(part),
                Child::Element(Element { kind: Kind::Xslt(definition), .. }) if !definition.is_instruction() => None,
                Child::Element(instruction) => self.instruction(instruction),
            });
        }
        self.binder.locals.truncate(outer);
        body
    }

    pub(super) fn instruction(&mut self, element: &Element<'_>) -> Option<Instruction> {
        self.default_mode_reference(element);
        self.validation_type(element);
        let (kind, mut operands) = match element.kind {
            Kind::Data => return None,
            Kind::Literal => (self.literal_element(element), Vec::new()),
            Kind::Extension | Kind::Unknown => self.extension(element),
            Kind::Xslt(_) => self.construction(element).unwrap_or_else(|| self.control(element)),
        };
        for sort in element.parts("sort") {
            operands.extend(self.operands(sort, &["select"]));
        }
        self.demand_all(element, "use-accumulators", SymbolKind::Accumulator);
        Some(Instruction {
            kind,
            span: element.span(),
            extent: element.extent(),
            operands,
            conditional: element.is_conditional,
        })
    }
}

fn takes_parameters(element: &Element<'_>) -> bool {
    let is_function = matches!(element.kind, Kind::Extension) && element.node.name().local == "function";
    is_function || matches!(element.name(), "template" | "function" | "iterate")
}
