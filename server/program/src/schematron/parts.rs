//! A schema's elements as one tree, with its inclusions in place.

use xpa_syntax::namespace::{XS, XSLT};
use xpa_xml::Node;

use super::files::{Files, reference, value_span};
use super::vocabulary::{ELEMENTS, Element, NAMESPACES, name_of};
use crate::resolve::with_suggestion;
use crate::{Code, Diagnostic, Span};

const RELAX_NG: &str = "http://relaxng.org/ns/structure/1.0";
/// How deep elements and inclusions nest, and how many elements they make. The rest is left out, with an error.
const MAX_DEPTH: usize = 64;
const MAX_PARTS: usize = 500_000;

pub(super) struct Part<'d> {
    pub node: Node<'d>,
    pub children: Vec<Part<'d>>,
}

impl<'d> Part<'d> {
    /// Empty for a foreign element.
    pub(super) fn name(&self) -> &'d str {
        name_of(self.node)
    }

    /// Empty unless it is an element of XSLT.
    pub(super) fn xslt_name(&self) -> &'d str {
        if self.node.name().namespace == XSLT { &self.node.name().local } else { "" }
    }

    pub(super) fn value(&self, attribute: &str) -> Option<&'d str> {
        self.node.attribute_value(attribute).map(str::trim)
    }

    pub(super) fn is_abstract(&self) -> bool {
        self.value("abstract") == Some("true")
    }

    pub(super) fn named(&self, name: &'static str) -> impl Iterator<Item = &Self> {
        self.children.iter().filter(move |child| child.name() == name)
    }

    /// The name in the start tag.
    pub(super) fn span(&self) -> Span {
        Span::new(self.node.document().source(), self.node.name_range())
    }

    pub(super) fn extent(&self) -> Span {
        Span::new(self.node.document().source(), self.node.range())
    }
}

#[derive(Default)]
pub(super) struct Parts<'d> {
    /// The `schema` element, if there is one.
    pub schema: Option<Node<'d>>,
    /// What stands in it, or for it.
    pub top: Vec<Part<'d>>,
    pub is_fragment: bool,
    pub is_embedded: bool,
    /// A place where declarations may be missing.
    pub gap: Option<Span>,
    pub diagnostics: Vec<Diagnostic>,
    open: Vec<Node<'d>>,
    count: usize,
}

impl<'d> Parts<'d> {
    pub(super) fn of(files: &'d Files) -> Self {
        let (mut tree, mut top) = (Self::default(), Vec::new());
        let Some(root) = files.documents[0].root_element() else { return tree };
        let span = Span::new(root.document().source(), root.name_range());
        if !name_of(root).is_empty() {
            tree.is_fragment = name_of(root) != "schema";
            tree.gap = tree.is_fragment.then_some(span);
            tree.add(files, root, &mut top);
        } else if [XS, RELAX_NG].contains(&root.name().namespace.as_str()) {
            tree.is_embedded = true;
            tree.gap = (!stands_alone(root)).then_some(span);
            let is_outermost =
                |node: &Node<'_>| !name_of(*node).is_empty() && node.ancestors().all(|it| name_of(it).is_empty());
            root.descendants().filter(is_outermost).for_each(|node| tree.add(files, node, &mut top));
        } else if root.document().errors().is_empty() {
            let error = Diagnostic::new(Code::StaticError, span, "this is not a Schematron schema");
            tree.diagnostics.push(error.with_help(format!("the namespace of Schematron is `{}`", NAMESPACES[0])));
        }
        Self { top, ..tree }
    }

    fn add(&mut self, files: &'d Files, node: Node<'d>, parts: &mut Vec<Part<'d>>) {
        let span = || Span::new(node.document().source(), node.name_range());
        self.count += 1;
        if self.open.len() >= MAX_DEPTH || self.count > MAX_PARTS {
            let message = format!("the schema passes the limit of {MAX_DEPTH} levels or {MAX_PARTS} elements");
            if self.diagnostics.iter().all(|known| known.message != message) {
                self.leave_out(span(), message);
            }
            return;
        }
        self.open.push(node);
        match (reference(node), name_of(node)) {
            (Some(href), name) => match files.target(href) {
                None => _ = self.gap.get_or_insert_with(|| value_span(href)),
                Some(target) if self.open.contains(&target) => {
                    self.leave_out(
                        value_span(href),
                        format!("`{}` includes itself, directly or through other files", href.value()),
                    );
                }
                Some(target) if name == "extends" => {
                    self.open.push(target);
                    self.add_children(files, target, parts);
                    self.open.pop();
                }
                Some(target) => self.add(files, target, parts),
            },
            (None, name @ ("schema" | "library")) => {
                self.schema = self.schema.or((name == "schema").then_some(node));
                self.add_children(files, node, parts);
            }
            (None, _) => {
                self.check(node, span());
                let mut children = Vec::new();
                self.add_children(files, node, &mut children);
                parts.push(Part { node, children });
            }
        }
        self.open.pop();
    }

    fn add_children(&mut self, files: &'d Files, parent: Node<'d>, parts: &mut Vec<Part<'d>>) {
        parent.child_elements().for_each(|child| self.add(files, child, parts));
    }

    fn leave_out(&mut self, span: Span, message: String) {
        self.gap.get_or_insert(span.clone());
        self.diagnostics.push(Diagnostic::new(Code::StaticError, span, message));
    }

    /// What recovery made of broken XML is a guess, and is not judged.
    fn check(&mut self, node: Node<'_>, span: Span) {
        let name = name_of(node);
        if name.is_empty() || !node.document().errors().is_empty() {
            return;
        }
        let error = |message: String| Diagnostic::new(Code::StaticError, span.clone(), message);
        let Some(element) = Element::named(name) else {
            let error = error(format!("Schematron has no element `{name}`"));
            let known = ELEMENTS.iter().map(|element| element.name);
            return self.diagnostics.push(with_suggestion(error, span.local_part(), name, known));
        };
        let required = match name {
            "rule" if node.attribute_value("abstract").map(str::trim) == Some("true") => "id",
            "rule" => "context",
            "extends" => "rule",
            _ => element.required,
        };
        if let Some(missing) = required.split_whitespace().find(|attribute| node.attribute(attribute).is_none()) {
            self.diagnostics.push(error(format!("`{name}` needs the attribute `{missing}`")));
        }
    }
}

/// Whether a grammar is in one file, so that no other can declare what its rules use.
fn stands_alone(root: Node<'_>) -> bool {
    let has = |names: &[&str]| {
        root.descendants()
            .any(|it| it.name().namespace == root.name().namespace && names.contains(&it.name().local.as_str()))
    };
    !has(&["include", "import", "redefine", "override", "externalRef"])
        && (root.name().local != "grammar" || has(&["start"]))
}
