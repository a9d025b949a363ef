//! Compares two trees as a processor sees them. It does not know how the second was made.

use text_size::TextSize;
use xpa_xml::{Document, Node, is_space};

use crate::significance::{Significance, Spacing, literals_of_expression, may_vanish};

/// Fails with the offset in `old` of the first difference.
pub(crate) fn same_meaning(old: &Document, new: &Document) -> Result<(), TextSize> {
    let marks = |document| Document::source(document).text.char_indices().filter(|(_, c)| !is_space(*c));
    if !marks(old).map(|(_, c)| c).eq(marks(new).map(|(_, c)| c)) {
        let first = marks(old).zip(marks(new)).find(|(old, new)| old.1 != new.1);
        return Err(TextSize::new(first.map_or(0, |((at, _), _)| at as u32)));
    }
    same_node(old.root(), new.root(), Some(Significance::of(old.root())))
}

/// Without `significance`, all white space counts.
fn same_node(old: Node<'_>, new: Node<'_>, significance: Option<Significance>) -> Result<(), TextSize> {
    let spacing = significance.filter(|_| old.is_element()).map(|it| it.spacing(old));
    let significance = significance.filter(|_| !matches!(spacing, Some(Spacing::Text | Spacing::Data)));
    let [old_children, new_children] = [old, new].map(|it| seen_children(it, spacing == Some(Spacing::Stripped)));
    let namespaces = |node| Node::declared_namespaces(node).iter().map(|binding| (&binding.prefix, &binding.uri));
    let is_same = (old.kind(), old.qname(), old.value()) == (new.kind(), new.qname(), new.value())
        && namespaces(old).eq(namespaces(new))
        && old.attributes().count() == new.attributes().count()
        && old.attributes().zip(new.attributes()).all(|(old, new)| same_attribute(old, new))
        && old_children.len() == new_children.len();
    if !is_same {
        return Err(old.range().start());
    }
    old_children.into_iter().zip(new_children).try_for_each(|(old, new)| same_node(old, new, significance))
}

fn seen_children(parent: Node<'_>, is_stripped: bool) -> Vec<Node<'_>> {
    let children: Vec<_> = parent.children().collect();
    let runs = children.split_inclusive(|child| !may_vanish(*child)).flat_map(|run| {
        let is_kept = !is_stripped || run.iter().any(|node| node.is_text() && !node.is_whitespace());
        run.iter().copied().filter(move |node| is_kept || !node.is_text())
    });
    runs.collect()
}

fn same_attribute(old: Node<'_>, new: Node<'_>) -> bool {
    fn tokens(attribute: Node<'_>) -> Option<Vec<&str>> {
        let literals = literals_of_expression(attribute)?.into_iter().map(|range| &attribute.value()[range]);
        Some(literals.chain(attribute.value().split_ascii_whitespace()).collect())
    }
    old.qname() == new.qname() && (old.value() == new.value() || tokens(old).is_some_and(|it| Some(it) == tokens(new)))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn agree(old: &str, new: &str) -> bool {
        let parse = |body| {
            Document::parse_str(&format!("<t:template xmlns:t='{}'>{body}</t:template>", xpa_syntax::namespace::XSLT))
        };
        same_meaning(&parse(old), &parse(new)).is_ok()
    }

    #[test]
    fn only_white_space_that_no_processor_sees_may_differ() {
        assert!(agree("<a><b/></a>", "\n<a>\n <b/> </a>"));
        assert!(agree("<t:if test='a\n or b'/>", "<t:if test='a\n     or b'/>"));
        for (old, new) in [
            ("<t:text> </t:text>", "<t:text>  </t:text>"),
            ("<a xml:space='preserve'><b/></a>", "<a xml:space='preserve'> <b/></a>"),
            ("a<!----> <b/>", "a<!---->  <b/>"),
            ("<!-- a -->", "<!--  a -->"),
            ("<a b='1 2'/>", "<a b='1  2'/>"),
            ("<t:if test='\"a b\"'/>", "<t:if test='\"a  b\"'/>"),
            ("&#65;", "A"),
        ] {
            assert!(!agree(old, new), "{new}");
        }
    }
}
