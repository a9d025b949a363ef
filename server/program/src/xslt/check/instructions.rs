//! The rules that the attributes and parts of one instruction must keep, among themselves and towards its place.

use super::Checker;
use crate::Diagnostic;
use crate::resolve::with_suggestion;
use crate::xslt::element::{Child, Element};
use crate::xslt::statics::Presence;

/// The elements that take their value from `select` or from content: the error for both, and the children that do
/// not count as content.
fn select_rule(name: &str) -> Option<(&'static str, &'static [&'static str])> {
    Some(match name {
        "variable" | "param" | "with-param" => ("XTSE0620", &[]),
        "attribute" => ("XTSE0840", &[]),
        "value-of" => ("XTSE0870", &[]),
        "processing-instruction" => ("XTSE0880", &[]),
        "namespace" => ("XTSE0910", &["fallback"]),
        "comment" => ("XTSE0940", &[]),
        "sort" => ("XTSE1015", &[]),
        "perform-sort" => ("XTSE1040", &["sort", "fallback"]),
        "break" | "on-completion" => ("XTSE3125", &[]),
        "try" => ("XTSE3140", &["catch", "fallback"]),
        "catch" => ("XTSE3150", &[]),
        "sequence" | "on-empty" | "on-non-empty" => ("XTSE3185", &["fallback"]),
        "merge-key" => ("XTSE3200", &[]),
        "map-entry" => ("XTSE3280", &["fallback"]),
        "accumulator-rule" => ("XTSE0010", &[]),
        _ => return None,
    })
}

/// Whether a child is surely there, and is none of these XSLT elements.
fn is_other_than(child: &Child<'_>, names: &[&str]) -> bool {
    child.as_element().is_none_or(|child| child.presence < Presence::Doubtful && !names.contains(&child.name()))
}

/// Whether nothing but these XSLT elements follows `element` in `parent`.
fn is_last(element: &Element<'_>, parent: &Element<'_>, ignored: &[&str]) -> bool {
    let is_another = |child: &&Child<'_>| child.as_element().is_none_or(|child| child.node != element.node);
    !parent.children.iter().rev().take_while(is_another).any(|child| is_other_than(child, ignored))
}

impl Checker<'_, '_> {
    pub(super) fn instruction(&mut self, element: &Element<'_>) {
        if let Some((code, ignored)) = select_rule(element.name()).filter(|_| element.has("select"))
            && let Some(content) = element.children.iter().find(|child| is_other_than(child, ignored))
        {
            self.error(
                code,
                content.span(),
                format!("`{}` has `select`, so it cannot have content", element.node.qname()),
            );
        }
        if !element.is_backwards_compatible() {
            self.distinct_names(element, "with-param", "XTSE0670");
        }
        for sort in element.parts("sort").skip(1) {
            self.forbidden(sort, "XTSE1017", "stable", "only the first `xsl:sort` can have `stable`");
        }
        match element.name() {
            "number" if !element.is_backwards_compatible() => {
                self.exclusive(element, "XTSE0975", "value", &["select", "level", "count", "from"])
            }
            "namespace" if !element.has("select") && element.children.is_empty() => {
                self.error("XTSE0910", element.span(), "a namespace node needs `select` or content");
            }
            "analyze-string" if element.elements().all(|child| child.name() == "fallback") => {
                let message = "`xsl:analyze-string` needs `xsl:matching-substring` or `xsl:non-matching-substring`";
                self.error("XTSE1130", element.span(), message);
            }
            "with-param" if element.is_yes("tunnel") && matches!(self.parent(), "next-iteration" | "evaluate") => {
                self.forbidden(element, "XTSE0020", "tunnel", "only templates take tunnel parameters");
            }
            "apply-imports" if self.ancestors.iter().any(|ancestor| ancestor.name() == "override") => {
                self.error("XTSE3460", element.span(), "inside `xsl:override`, use `xsl:next-match`");
            }
            "on-empty"
                if self.ancestors.last().is_some_and(|parent| !is_last(element, parent, &["fallback", "catch"])) =>
            {
                self.error("XTSE0010", element.span(), "`xsl:on-empty` must be the last instruction of its parent");
            }
            "fork"
                if element.parts("for-each-group").next().is_some()
                    && element.children.iter().filter(|child| is_other_than(child, &["fallback"])).count() > 1 =>
            {
                self.error("XTSE0010", element.span(), "in `xsl:fork`, an `xsl:for-each-group` must stand alone");
            }
            "iterate" => self.distinct_names(element, "param", "XTSE0580"),
            "break" | "next-iteration" => self.end_of_iteration(element),
            "for-each-group" => self.grouping(element),
            "merge" => self.merge(element),
            _ => {}
        }
    }

    fn grouping(&mut self, element: &Element<'_>) {
        let ways = ["group-by", "group-adjacent", "group-starting-with", "group-ending-with"];
        match ways.iter().position(|way| element.has(way)) {
            None => self.error(
                "XTSE1080",
                element.span(),
                format!("`xsl:for-each-group` needs one of `{}`", ways.join("`, `")),
            ),
            Some(first) => {
                self.exclusive(element, "XTSE1080", ways[first], &ways[first + 1..]);
                if first >= 2 {
                    self.exclusive(element, "XTSE1090", ways[first], &["collation", "composite"]);
                }
            }
        }
    }

    fn merge(&mut self, element: &Element<'_>) {
        self.distinct_names(element, "merge-source", "XTSE3190");
        let keys = |source: &Element<'_>| source.parts("merge-key").count();
        let expected = element.parts("merge-source").next().map_or(0, keys);
        for source in element.parts("merge-source").filter(|source| source.presence < Presence::Doubtful) {
            self.exclusive(source, "XTSE3195", "for-each-item", &["for-each-source"]);
            if source.is_yes("streamable") {
                self.exclusive(source, "XTSE3195", "for-each-item", &["streamable"]);
            }
            self.dependent(source, "XTSE0020", "for-each-source", &["type"]);
            if !source.has("for-each-item") {
                self.dependent(source, "XTSE3195", "for-each-source", &["use-accumulators"]);
            }
            if keys(source) != expected && keys(source) > 0 && expected > 0 {
                self.error(
                    "XTSE2200",
                    source.span(),
                    format!("this source has {} keys, and the first has {expected}", keys(source)),
                );
            }
        }
    }

    /// XSLT 3.0, 7.2.
    fn end_of_iteration(&mut self, element: &Element<'_>) {
        let written = element.node.qname();
        let Some(depth) = self.ancestors.iter().rposition(|ancestor| ancestor.name() == "iterate") else {
            return self.error("XTSE0010", element.span(), format!("`{written}` can only stand in `xsl:iterate`"));
        };
        let (iterate, mut inner) = (self.ancestors[depth], element);
        let is_in_tail = self.ancestors[depth..].iter().rev().all(|outer| {
            let child = std::mem::replace(&mut inner, outer);
            match outer.name() {
                "choose" => true,
                "try" if child.name() == "catch" => true,
                "iterate" | "if" | "when" | "otherwise" | "try" | "catch" => {
                    is_last(child, outer, &["fallback", "catch"])
                }
                _ => false,
            }
        });
        if !is_in_tail {
            self.error(
                "XTSE3120",
                element.span(),
                format!("`{written}` must be the last thing that an iteration does"),
            );
        }
        let parameters: Vec<_> =
            iterate.parts("param").filter_map(|parameter| Some(parameter.name_in("name")?.0)).collect();
        for (name, span) in element.parts("with-param").filter_map(|argument| argument.name_in("name")) {
            if !parameters.contains(&name) {
                let error = Diagnostic::static_error(
                    "XTSE3130",
                    span.clone(),
                    format!("the iteration has no parameter `{}`", span.text()),
                );
                let known = parameters.iter().map(|known| known.local.as_str());
                self.diagnostics.push(with_suggestion(error, span.local_part(), &name.local, known));
            }
        }
    }
}
