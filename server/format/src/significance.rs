//! Which white space can reach a result (XSLT 3.0, 4.3).

use text_size::TextRange;
use xpa_program::StaticContext;
use xpa_program::schematron::vocabulary::name_of;
use xpa_program::xslt::vocabulary::{Element, ValueKind};
use xpa_syntax::ExprKind;
use xpa_syntax::namespace::XSLT;
use xpa_xml::{Node, XML_NAMESPACE};

const QUICK_FIXES: &str = "http://www.schematron-quickfix.com/validator/process";

/// What the white space between the children of an element is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Spacing {
    /// It is stripped, unless it adjoins other text.
    Stripped,
    /// `xml:space` keeps it, until an element inside says otherwise.
    Preserved,
    /// All of the content is text for the result: `xsl:text`, or the message of an assertion.
    Text,
    /// Other code or another tool reads the element as it is written: documentation, a table, an inline schema.
    Data,
}

pub(crate) fn is_code(root: Node<'_>) -> bool {
    is_xslt(root) || !name_of(root).is_empty() || root.attribute_in(XSLT, "version").is_some()
}

fn is_xslt(node: Node<'_>) -> bool {
    node.name().namespace == XSLT
}

pub(crate) fn holds_declarations(node: Node<'_>) -> bool {
    is_xslt(node) && matches!(&*node.name().local, "stylesheet" | "transform" | "package")
}

/// Whether `xml:space="preserve"` applies to the content of `element`.
pub fn preserves_space(element: Node<'_>) -> bool {
    let mut around = std::iter::once(element).chain(element.ancestors());
    around.find_map(|it| it.attribute_in(XML_NAMESPACE, "space")).is_some_and(|it| it.value().trim() == "preserve")
}

/// Whether the text before the element and that after it may become one.
pub(crate) fn may_vanish(node: Node<'_>) -> bool {
    !node.is_element() || node.attributes().any(|it| it.name().local.trim_start_matches('_') == "use-when")
}

#[derive(Clone, Copy)]
pub(crate) struct Significance {
    /// The stylesheet calls `document('')`, so its literal elements may be a table.
    reads_itself: bool,
}

impl Significance {
    pub(crate) fn of(root: Node<'_>) -> Self {
        let reads_itself = |attribute: Node<'_>| {
            attribute.value().match_indices("doc").any(|(at, _)| {
                let rest = attribute.value()[at + "doc".len()..].trim_start_matches("ument").trim_start();
                let argument = rest.strip_prefix('(').unwrap_or_default().trim_start();
                ["''", "\"\"", "static-base-uri"].iter().any(|own| argument.starts_with(own))
            })
        };
        Self { reads_itself: root.document().nodes().any(|node| node.is_attribute() && reads_itself(node)) }
    }

    /// For an element that is not inside text or data.
    pub(crate) fn spacing(self, element: Node<'_>) -> Spacing {
        let (name, parent) = (element.name(), element.parent().unwrap_or(element));
        let (is_top_level, is_quick_fix) = (holds_declarations(parent), name.namespace == QUICK_FIXES);
        let spacing = match (name_of(element), &*name.local) {
            (_, "text") if is_xslt(element) => Spacing::Text,
            _ if parent.name().is(XSLT, "import-schema") => Spacing::Data,
            _ if is_top_level && self.reads_itself && is_table(element) => Spacing::Data,
            _ if is_xslt(element) => Spacing::Stripped,
            (_, "function") if is_top_level && xpa_syntax::is_vendor_namespace(&name.namespace) => Spacing::Stripped,
            _ if is_top_level => Spacing::Data,
            // A literal result element, in whatever namespace.
            _ if element.ancestors().any(is_xslt) || element.ancestors().any(is_simplified) => Spacing::Stripped,
            _ if is_simplified(element) => Spacing::Stripped,
            ("schema" | "library" | "pattern" | "group" | "rules" | "rule" | "phase", _) => Spacing::Stripped,
            ("diagnostics" | "properties", _) => Spacing::Stripped,
            ("", "fixes" | "group" | "fix" | "call-fix" | "description" | "user-entry") if is_quick_fix => {
                Spacing::Stripped
            }
            ("", _) if !is_quick_fix => Spacing::Data,
            _ => Spacing::Text,
        };
        if spacing == Spacing::Stripped && preserves_space(element) { Spacing::Preserved } else { spacing }
    }
}

fn is_simplified(element: Node<'_>) -> bool {
    element.attribute_in(XSLT, "version").is_some()
}

/// Whether a declaration holds literal elements and no instruction.
fn is_table(declaration: Node<'_>) -> bool {
    declaration.child_elements().next().is_some() && !declaration.descendants().any(is_xslt)
}

/// For an attribute whose other white space means nothing, the ranges of the string literals in its value.
///
/// The `test` and `context` of Schematron are not among them, because a report quotes those.
pub(crate) fn literals_of_expression(attribute: Node<'_>) -> Option<Vec<TextRange>> {
    let element = attribute.parent().filter(|_| attribute.name().namespace.is_empty())?;
    let is_expression = match is_xslt(element) {
        true => Element::named(&element.name().local)?
            .attribute(&attribute.name().local)
            .is_some_and(|it| matches!(it.value, ValueKind::Expression | ValueKind::Pattern)),
        false => name_of(element) == "let" && attribute.name().local == "value",
    };
    let parse = || xpa_syntax::parse_xpath(attribute.value(), &StaticContext::of(element));
    let parsed = is_expression.then(parse).filter(|parsed| parsed.errors.is_empty())?;
    let mut literals = Vec::new();
    parsed.tree.walk(&mut |expr| literals.extend(matches!(expr.kind, ExprKind::String(_)).then_some(expr.range)));
    Some(literals)
}
