//! Completion of Schematron's elements and attributes, and of the ids that they refer to.

use xpa_program::schematron::vocabulary::Element;
use xpa_program::{Symbol, SymbolKind};
use xpa_xml::Node;

use super::{CompletionKind, Offers, is_in_name};

impl Offers<'_> {
    /// The parameters of an abstract pattern are in scope only there. Their namespace is its id.
    pub(super) fn sees_parameter(&self, symbol: &Symbol) -> bool {
        let (Symbol::Global { kind: SymbolKind::Parameter, name, .. }, Some(document)) =
            (symbol, &self.module.document)
        else {
            return true;
        };
        document
            .node_at(self.offset)
            .ancestors()
            .any(|outer| outer.attribute_value("id").map(str::trim) == Some(&name.namespace))
    }

    pub(super) fn schematron_elements(&mut self, parent: Node<'_>, definition: &Element) {
        let prefix =
            if parent.qname().prefix.is_empty() { String::new() } else { format!("{}:", parent.qname().prefix) };
        let rest = self.rest_of_new_tag();
        for element in definition.children.split(' ').filter_map(Element::named) {
            if let Some(offer) = self.add(CompletionKind::Element, format!("{prefix}{}", element.name)) {
                offer.documentation = Some(element.description.into());
                offer.snippet = rest.map(|_| skeleton(element, &offer.label));
                offer.overwritten = rest.unwrap_or_default();
            }
        }
    }

    pub(super) fn schematron_attributes(&mut self, element: Node<'_>, definition: &Element) {
        let (has_value, offset) = (self.after().trim_start_matches(is_in_name).starts_with('='), self.offset);
        let is_new =
            |name: &&str| element.attribute(name).is_none_or(|given| given.name_range().contains_inclusive(offset));
        for name in
            [definition.required, definition.optional].into_iter().flat_map(str::split_whitespace).filter(is_new)
        {
            if let Some(offer) = self.add(CompletionKind::Attribute, name) {
                offer.snippet = (!has_value).then(|| format!("{name}=\"$1\""));
            }
        }
    }

    pub(super) fn schematron_value(&mut self, attribute: &str) {
        let (bindings, context) =
            (["xslt", "xslt2", "xslt3", "xpath", "xpath2", "xpath3", "xpath31"], Default::default());
        match attribute {
            "rule" => self.declared(SymbolKind::Rule, &context),
            "is-a" | "pattern" => self.declared(SymbolKind::Pattern, &context),
            "defaultPhase" => self.declared(SymbolKind::Phase, &context),
            "diagnostics" => self.declared(SymbolKind::Diagnostic, &context),
            "properties" => self.declared(SymbolKind::Property, &context),
            "abstract" => self.add_all(CompletionKind::Value, ["true", "false"]),
            "queryBinding" => self.add_all(CompletionKind::Value, bindings),
            // Code that is only a parameter's reference, or that nothing uses, is no expression of this file.
            _ => {
                self.take_name();
                if self.before().ends_with('$') {
                    self.variables("", &context);
                }
            }
        }
    }
}

/// The element with the attributes that it needs or nearly always has, and its end tag.
fn skeleton(element: &Element, name: &str) -> String {
    let usual = element.optional.split(' ').next().filter(|first| matches!(*first, "context" | "value" | "rule"));
    let wanted = element.required.split_whitespace().chain(usual);
    let attributes: String = wanted.zip(1..).map(|(attribute, place)| format!(" {attribute}=\"${place}\"")).collect();
    match element.children.is_empty() && !matches!(element.name, "emph" | "dir" | "span") {
        true => format!("{name}{attributes}/>"),
        false => format!("{name}{attributes}>$0</{name}>"),
    }
}
