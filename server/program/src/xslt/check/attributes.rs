//! Which attributes an element may and must have.

use super::Checker;
use crate::Diagnostic;
use crate::resolve::{closest, with_suggestion};
use crate::xslt::element::{Element, span_in};
use crate::xslt::vocabulary::{self, LITERAL_ELEMENT_ATTRIBUTES, NAMESPACE, STANDARD_ATTRIBUTES};

impl Checker<'_, '_> {
    pub(super) fn attributes(&mut self, element: &Element<'_>, definition: &'static vocabulary::Element) {
        // In the draft of XSLT 1.1, `xsl:document` wrote a further result.
        if element.settings.version == 1.1 && definition.name == "document" {
            return;
        }
        let owner = element.node.qname();
        let absent = std::cell::LazyCell::new(|| {
            Vec::from_iter(definition.all_attributes().map(|known| known.name).filter(|name| !element.has(name)))
        });
        let names = || absent.iter().copied();
        let mut misspelt = Vec::new();
        for attribute in &element.attributes {
            match definition.attribute(attribute.name) {
                Some(known) => self.value(element, attribute, known),
                None if element.is_forwards_compatible() => {}
                None => {
                    let message = format!("`{owner}` has no attribute `{}`", attribute.name);
                    let error = Diagnostic::static_error("XTSE0090", attribute.name_span(), message);
                    self.diagnostics.push(with_suggestion(error, attribute.name_span(), attribute.name, names()));
                    misspelt.extend(closest(attribute.name, names()));
                }
            }
        }
        if element.is_forwards_compatible() && !self.ancestors.is_empty() && element.parts("fallback").next().is_some()
        {
            return;
        }
        for node in element
            .node
            .attributes()
            .filter(|node| node.name().namespace == NAMESPACE && !element.is_forwards_compatible())
        {
            self.error(
                "XTSE0090",
                span_in(node, node.name_range()),
                format!("on `{owner}`, attributes take no XSLT prefix"),
            );
        }
        for known in definition.attributes.iter().filter(|known| known.is_required) {
            if !element.has(known.name) && !misspelt.contains(&known.name) {
                self.error("XTSE0010", element.span(), format!("`{owner}` needs the attribute `{}`", known.name));
            }
        }
        self.exclusive(element, "XTSE1505", "type", &["validation"]);
    }

    pub(super) fn literal_attributes(&mut self, element: &Element<'_>) {
        let known = || STANDARD_ATTRIBUTES.iter().chain(LITERAL_ELEMENT_ATTRIBUTES);
        for attribute in &element.attributes {
            match known().find(|known| known.name == attribute.name) {
                Some(known) => self.value(element, attribute, known),
                None if element.is_forwards_compatible() => {}
                None => {
                    let (span, written) = (attribute.name_span(), attribute.node.qname());
                    let error = Diagnostic::static_error(
                        "XTSE0805",
                        span.clone(),
                        format!("XSLT has no attribute `{written}`"),
                    );
                    self.diagnostics.push(with_suggestion(
                        error,
                        span.local_part(),
                        attribute.name,
                        known().map(|known| known.name),
                    ));
                }
            }
        }
        self.exclusive(element, "XTSE1505", "type", &["validation"]);
    }

    /// Reports the first of `others` that stands beside the attribute `one`.
    pub(super) fn exclusive(&mut self, element: &Element<'_>, code: &str, one: &str, others: &[&str]) {
        if let Some(other) = others.iter().find_map(|other| element.attribute(other)).filter(|_| element.has(one)) {
            self.error(code, other.name_span(), format!("`{}` cannot be given together with `{one}`", other.name));
        }
    }

    /// Reports the first of `dependents` that is given without the attribute `needed`.
    pub(super) fn dependent(&mut self, element: &Element<'_>, code: &str, needed: &str, dependents: &[&str]) {
        if let Some(given) = dependents.iter().find_map(|name| element.attribute(name)).filter(|_| !element.has(needed))
        {
            self.error(code, given.name_span(), format!("`{}` can only be given together with `{needed}`", given.name));
        }
    }

    /// Reports an attribute that the element has in other places, or with other values.
    pub(super) fn forbidden(&mut self, element: &Element<'_>, code: &str, name: &str, message: &str) {
        if let Some(attribute) = element.attribute(name) {
            self.error(code, attribute.name_span(), message);
        }
    }
}
