//! The rules that the attributes and parts of one declaration must keep among themselves.

use rustc_hash::FxHashSet;

use super::Checker;
use crate::ModeName;
use crate::resolve::{is_possible_collation, is_zero_digit, unknown_collation};
use crate::xslt::component::version_numbers;
use crate::xslt::element::Element;
use crate::xslt::statics::Presence;

impl Checker<'_, '_> {
    pub(super) fn declaration(&mut self, element: &Element<'_>) {
        match element.name() {
            "template" => self.template(element),
            "function" => self.function(element),
            "variable" | "param" => self.variable(element),
            "key" => self.key(element),
            "import-schema" => self.import_schema(element),
            "context-item" | "global-context-item" if element.value("use") == Some("absent") => {
                let code = if element.name() == "context-item" { "XTSE3088" } else { "XTSE3089" };
                self.forbidden(element, code, "as", "an absent item has no type");
            }
            "mode" if !element.has("name") && matches!(element.value("visibility"), Some("public" | "final")) => {
                self.forbidden(element, "XTSE0020", "visibility", "the unnamed mode is always private");
            }
            "decimal-format" if element.value("zero-digit").is_some_and(|digit| !digit.chars().all(is_zero_digit)) => {
                self.forbidden(element, "XTSE1295", "zero-digit", "this character is not a digit with the value zero");
            }
            "package" if element.value("package-version").is_some_and(|version| version_numbers(version).is_none()) => {
                self.forbidden(element, "XTSE0020", "package-version", "a version has the form `1.2.3` or `1.2-name`");
            }
            "expose" | "accept" if element.value("component") == Some("*") => {
                let code = if element.name() == "expose" { "XTSE3022" } else { "XTSE3032" };
                let tokens = element.attribute("names").into_iter().flat_map(|names| names.tokens());
                for (_, span) in tokens.filter(|(token, _)| !token.contains('*')) {
                    self.error(code, span, "with `component=\"*\"`, only wildcards can be listed");
                }
            }
            _ => {}
        }
        if element.value("visibility") == Some("abstract") && !matches!(element.name(), "expose" | "accept") {
            let is_part = |child: &Element<'_>| matches!(child.name(), "param" | "context-item");
            if element.has("select") || !element.children.iter().all(|child| child.as_element().is_some_and(is_part)) {
                self.error("XTSE0010", element.span(), "an abstract component cannot have a value or a body");
            }
        }
    }

    fn template(&mut self, element: &Element<'_>) {
        if !element.has("match") && !element.has("name") {
            return self.error("XTSE0500", element.span(), "a template needs `match` or `name`");
        }
        let rule_attributes: &[&str] =
            if element.is_backwards_compatible() { &["mode"] } else { &["mode", "priority"] };
        self.dependent(element, "XTSE0500", "match", rule_attributes);
        self.dependent(element, "XTSE0500", "name", &["visibility"]);
        self.distinct_names(element, "param", "XTSE0580");
        for item in
            element.parts("context-item").filter(|item| !element.has("name") && item.value("use") == Some("absent"))
        {
            self.forbidden(item, "XTSE0020", "use", "a template rule always has a context item");
        }
        if self.parent() == "override" && element.has("match") {
            let is_unnamed = |token| {
                matches!(token, "#all" | "#unnamed")
                    || (token == "#default" && element.settings.default_mode == ModeName::Unnamed)
            };
            if element.value("mode").unwrap_or("#default").split_ascii_whitespace().any(is_unnamed) {
                self.error("XTSE3440", element.span(), "a rule in `xsl:override` must list named modes only");
            }
        }
    }

    fn function(&mut self, element: &Element<'_>) {
        if let Some((name, span)) = element.name_in("name").filter(|(name, _)| name.namespace.is_empty()) {
            self.error("XTSE0740", span, format!("the function `{name}` needs a namespace"));
        }
        self.distinct_names(element, "param", "XTSE0580");
        if element.parts("param").next().is_none()
            && element.value("streamability").is_some_and(|value| value != "unclassified")
        {
            self.forbidden(element, "XTSE3155", "streamability", "a function without parameters has nothing to stream");
        }
        let other = "override-extension-function";
        if element.value("override").is_some()
            && element.value(other).is_some()
            && element.is_yes("override") != element.is_yes(other)
        {
            self.forbidden(element, "XTSE0020", "override", "`override` contradicts `override-extension-function`");
        }
    }

    fn variable(&mut self, element: &Element<'_>) {
        let has_default = element.has("select") || !element.children.is_empty();
        if self.parent() == "function" && element.name() == "param" {
            if has_default {
                self.error("XTSE0760", element.span(), "a function's parameter cannot have a default");
            } else if element.value("required").is_some() && !element.is_yes("required") {
                self.forbidden(element, "XTSE0020", "required", "a function's parameter is always required");
            }
        } else if element.is_yes("required") && self.parent() == "iterate" {
            self.forbidden(element, "XTSE3520", "required", "a parameter of `xsl:iterate` needs an initial value");
        } else if element.is_yes("required") && has_default {
            self.forbidden(element, "XTSE0010", "required", "a required parameter cannot have a default");
        }
        if self.parent() == "iterate" && element.name() == "param" && !has_default {
            let needs_item =
                |declared: &str| !declared.ends_with(['?', '*']) && !declared.starts_with("empty-sequence");
            if element.value("as").is_some_and(needs_item) {
                self.error("XTSE3520", element.span(), "a parameter of `xsl:iterate` needs an initial value");
            }
        }
        if element.is_yes("tunnel") && self.parent() != "template" {
            self.forbidden(element, "XTSE0020", "tunnel", "only a template's parameter can be a tunnel parameter");
        }
        if !self.is_top_level() {
            self.forbidden(element, "XTSE0090", "visibility", "only a global variable has a visibility");
        }
        if !element.is_yes("static") {
        } else if !self.is_top_level() {
            self.forbidden(element, "XTSE0020", "static", "only a global variable or parameter can be static");
        } else if element.value("visibility").is_some_and(|visibility| visibility != "private") {
            self.forbidden(element, "XTSE0020", "visibility", "a static variable is always private");
        } else if !element.has("select") && (has_default || element.name() == "variable") {
            self.error("XTSE0010", element.span(), "a static variable or parameter takes its value from `select`");
        }
    }

    fn key(&mut self, element: &Element<'_>) {
        if element.has("use") != element.children.is_empty() {
            self.error("XTSE1205", element.span(), "a key needs either `use` or content, and not both");
        }
        let unknown = element
            .attribute("collation")
            .filter(|uri| uri.value.is_some_and(|uri| !is_possible_collation(uri.trim(), true)));
        self.diagnostics.extend(unknown.map(|uri| unknown_collation("XTSE1210", uri.span())));
    }

    fn import_schema(&mut self, element: &Element<'_>) {
        let Some(schema) = element.elements().next() else { return };
        self.forbidden(element, "XTSE0215", "schema-location", "an inline schema has no location");
        if element.value("namespace").is_some_and(|uri| Some(uri) != schema.node.attribute_value("targetNamespace")) {
            self.forbidden(element, "XTSE0215", "namespace", "the inline schema has another target namespace");
        }
    }

    pub(super) fn distinct_names(&mut self, element: &Element<'_>, part: &'static str, code: &str) {
        let mut seen = FxHashSet::default();
        let parts = element.parts(part).filter(|part| part.presence < Presence::Doubtful);
        for (name, span) in parts.filter_map(|part| part.name_in("name")) {
            if !seen.insert(name) {
                self.error(
                    code,
                    span.clone(),
                    format!("there already is an `xsl:{part}` named `{}` here", span.text()),
                );
            }
        }
    }
}
