//! Variables, parameters and arguments, and the symbols that declarations give.

use xpa_xml::{Name, NodeKind};

use super::Lowerer;
use crate::xslt::element::Element;
use crate::xslt::statics::Presence;
use crate::{Argument, Binding, Content, Declaration, Span, Symbol, SymbolKind, TemplateCall};

/// The comment directly before an element.
fn documentation(element: &Element<'_>) -> Option<String> {
    let before = std::iter::successors(element.node.previous_sibling(), |node| node.previous_sibling());
    let comment = before.take(2).find(|node| !node.is_whitespace()).filter(|node| node.kind() == NodeKind::Comment)?;
    crate::symbol::comment_text(comment.value())
}

impl Lowerer<'_> {
    /// `select`, and the instructions among the children.
    pub(super) fn content(&mut self, element: &Element<'_>) -> Content {
        Content { select: self.expression(element, "select"), body: self.body(element) }
    }

    pub(super) fn binding(&mut self, element: &Element<'_>) -> Binding {
        let (name, span) = element.name_in("name").unwrap_or_else(|| (Name::default(), element.span()));
        let (tunnel, required) = (element.is_yes("tunnel"), element.is_yes("required"));
        Binding { name, span, declared: self.declared_type(element), content: self.content(element), tunnel, required }
    }

    /// A binding that is in scope for the following siblings.
    pub(super) fn local(&mut self, element: &Element<'_>, exported: bool) -> Binding {
        let binding = self.binding(element);
        if !binding.name.local.is_empty() {
            let kind = if element.name() == "param" { SymbolKind::Parameter } else { SymbolKind::Variable };
            let scope = self.following(element);
            let declaration = self.binder.declare_local(kind, binding.name.clone(), binding.span.clone(), scope);
            declaration.extent = element.extent();
            declaration.detail = element.value("as").map(Into::into);
            declaration.documentation = documentation(element);
            declaration.exported = exported || binding.tunnel || element.is_conditional || element.node.is_generated();
        }
        binding
    }

    pub(super) fn parameters(&mut self, element: &Element<'_>) -> Vec<Binding> {
        let exported = !matches!(element.name(), "template" | "iterate");
        element.parts("param").map(|parameter| self.local(parameter, exported)).collect()
    }

    pub(super) fn arguments(&mut self, element: &Element<'_>) -> Vec<Binding> {
        element.parts("with-param").map(|argument| self.binding(argument)).collect()
    }

    /// The arguments of an instruction that runs templates.
    pub(super) fn call(&mut self, element: &Element<'_>, template: Option<(Name, Span)>) -> Vec<Binding> {
        let bindings = self.arguments(element);
        let named = bindings.iter().filter(|binding| !binding.name.local.is_empty());
        let arguments: Vec<_> = named
            .map(|binding| Argument { name: binding.name.clone(), span: binding.span.clone(), tunnel: binding.tunnel })
            .collect();
        let is_checked = arguments.len() == element.children.len()
            && element.presence < Presence::Doubtful
            && element.elements().all(|argument| {
                argument.presence < Presence::Doubtful
                    && argument.attributes.iter().all(|attribute| !attribute.is_shadow)
            });
        let (template, span) = template.map_or_else(|| (None, element.span()), |(name, span)| (Some(name), span));
        if template.is_some() || !arguments.is_empty() {
            let allows_surplus = element.is_backwards_compatible();
            self.binder.symbols.calls.push(TemplateCall { template, span, arguments, is_checked, allows_surplus });
        }
        bindings
    }

    pub(super) fn next_iteration(&mut self, element: &Element<'_>) -> Vec<Binding> {
        let arguments = self.arguments(element);
        for argument in &arguments {
            if let Some(Some(declaration)) = self.binder.locals.find(&argument.name, self.iteration.clone()) {
                self.binder.refer(Symbol::Local(declaration.clone()), argument.span.clone());
            }
        }
        arguments
    }

    /// Declares the global symbol that the element names, if it names one.
    pub(super) fn declare(&mut self, element: &Element<'_>, kind: SymbolKind, exported: bool) {
        let Some((name, span)) = element.name_in("name") else { return };
        let symbol = match kind {
            SymbolKind::Function => Symbol::function(name.clone(), element.parts("param").count()),
            SymbolKind::Parameter => Symbol::global(SymbolKind::Variable, name.clone()),
            _ => Symbol::global(kind, name.clone()),
        };
        let declared =
            |element: &Element<'_>| element.value("as").map(|declared| format!(" as {declared}")).unwrap_or_default();
        let detail = match kind {
            SymbolKind::Function | SymbolKind::Template => {
                let parameter = |parameter: &Element<'_>| {
                    format!("${}{}", parameter.value("name").unwrap_or_default(), declared(parameter))
                };
                let parameters: Vec<_> = element.parts("param").map(parameter).collect();
                Some(format!(
                    "{}({}){}",
                    element.value("name").unwrap_or_default(),
                    parameters.join(", "),
                    declared(element)
                ))
            }
            SymbolKind::Key => element.value("match").map(Into::into),
            _ => element.value("as").map(Into::into),
        };
        let (extent, documentation) = (element.extent(), documentation(element));
        let exported = exported || element.is_conditional || element.node.is_generated();
        self.binder.symbols.declarations.push(Declaration {
            extent,
            detail,
            documentation,
            exported,
            ..Declaration::new(symbol, kind, name, span)
        });
    }

    /// Refers to each name in a list, and gives the names.
    pub(super) fn demand_all(&mut self, element: &Element<'_>, attribute: &str, kind: SymbolKind) -> Vec<Name> {
        self.enter(element);
        let demand = |(name, span): (Name, Span)| {
            self.binder.demand(Symbol::global(kind, name.clone()), span);
            name
        };
        element.names_in(attribute).into_iter().map(demand).collect()
    }
}
