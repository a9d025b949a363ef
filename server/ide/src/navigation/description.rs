//! Hover on variables, functions and the vocabulary of XSLT.

use std::path::Path;

use text_size::TextSize;
use xpa_program::xslt::vocabulary::{self, Element};
use xpa_program::{Declaration, Module, Program, Span, SymbolKind};
use xpa_syntax::{ExprKind, functions};

use super::code::Code;
use super::definition::effective;
use super::subject::Subject;

#[derive(Clone, Debug)]
pub struct Description {
    pub span: Span,
    /// A signature or a declaration, in the syntax of XQuery.
    pub code: String,
    /// Plain text.
    pub documentation: Option<String>,
}

/// What the name at the cursor is declared as. Templates and steps are left to [`crate::Insight::hover`].
pub fn describe(program: &Program, path: &Path, offset: TextSize) -> Option<Description> {
    let module = program.module(path)?;
    match Subject::at(program, path, offset) {
        Some(subject) => {
            let declaration = *effective(program, &subject.meant).first()?;
            let is_template_itself = declaration.kind == SymbolKind::Template
                && subject.meant.iter().any(|meant| meant.span == *subject.origin);
            let documentation = declaration.documentation.clone();
            (!is_template_itself).then(|| Description {
                span: subject.origin.clone(),
                code: heading(declaration),
                documentation,
            })
        }
        None => standard_function(module, offset).or_else(|| markup(module, offset)),
    }
}

fn heading(declaration: &Declaration) -> String {
    let (noun, name) = (declaration.kind.noun(), declaration.span.text());
    match (declaration.kind, &declaration.detail) {
        (SymbolKind::Variable | SymbolKind::Parameter, Some(declared)) => format!("{noun} ${name} as {declared}"),
        (SymbolKind::Variable | SymbolKind::Parameter, None) => format!("{noun} ${name}"),
        (SymbolKind::Function | SymbolKind::Template, Some(signature)) => format!("{noun} {signature}"),
        (SymbolKind::Key, Some(pattern)) => format!("{noun} {name} on {pattern}"),
        _ => format!("{noun} {name}"),
    }
}

fn standard_function(module: &Module, offset: TextSize) -> Option<Description> {
    let (code, cursor) = Code::at(module, offset)?;
    let (name, arity) = code.innermost(|expr| {
        let found = match &expr.kind {
            ExprKind::Call(call) => (&call.name, call.arguments.len()),
            ExprKind::FunctionReference { name, arity } => (&**name, *arity),
            _ => return None,
        };
        found.0.range.contains_inclusive(cursor).then_some(found)
    })?;
    let overloads = functions::overloads(name.namespace.as_ref()?, &name.local);
    let function = overloads.iter().find(|function| function.accepts(arity)).or(overloads.last())?;
    Some(Description {
        span: code.snippet.span(name.range),
        code: function.to_string(),
        documentation: Some(function.description.into()),
    })
}

fn markup(module: &Module, offset: TextSize) -> Option<Description> {
    let node = Some(module.document.as_ref()?.node_at(offset)).filter(|node| node.name_range().contains(offset))?;
    let element = if node.is_attribute() { node.parent()? } else { node };
    let definition =
        Element::named(&element.name().local).filter(|_| element.name().namespace == vocabulary::NAMESPACE)?;
    let (code, description) = match definition.name {
        _ if node.is_attribute() => {
            (format!("@{}", node.qname()), definition.attribute(&node.qname().to_string())?.description)
        }
        // The flow has more to tell about these.
        "template" | "apply-templates" | "next-match" | "apply-imports" => return None,
        _ => (format!("<{}/>", node.qname()), definition.description),
    };
    Some(Description {
        span: Span::new(&module.source, node.name_range()),
        code,
        documentation: Some(description.into()),
    })
}
