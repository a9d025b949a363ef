//! The values of attributes, other than expressions, patterns and types.

use rustc_hash::FxHashSet;
use xpa_syntax::namespace;
use xpa_xml::{is_ncname, is_nmtoken};

use super::Checker;
use crate::resolve::{is_possible_collation, unknown_collation, with_suggestion};
use crate::xslt::component::{name_test, without_arity};
use crate::xslt::element::{Attribute, Element};
use crate::xslt::vocabulary::{self, ValueKind};
use crate::{Diagnostic, NameError, Span};

/// XSLT 3.0, 5.1.2.
pub(super) fn is_reserved(uri: &str) -> bool {
    use namespace::*;
    [XSLT, FN, MATH, MAP, ARRAY, XML, XS, XSI, ERR, XMLNS].contains(&uri)
}

fn is_boolean(text: &str) -> bool {
    matches!(text, "yes" | "no" | "true" | "false" | "1" | "0")
}

fn is_integer(text: &str) -> bool {
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text);
    !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit())
}

fn is_language(text: &str) -> bool {
    let is_subtag =
        |subtag: &str| (1..=8).contains(&subtag.len()) && subtag.bytes().all(|byte| byte.is_ascii_alphanumeric());
    text.is_empty() || text.split('-').all(is_subtag)
}

impl Checker<'_, '_> {
    pub(super) fn value(&mut self, element: &Element<'_>, attribute: &Attribute<'_>, known: &vocabulary::Attribute) {
        let Some(raw) = attribute.value.filter(|raw| !(known.is_template && raw.contains(['{', '}']))) else { return };
        if element.is_forwards_compatible() && !known.is_required {
            return;
        }
        let text = raw.trim_matches(xpa_xml::is_space);
        let (is_valid, expected) = match known.value {
            // A format that does not exist is a dynamic error.
            ValueKind::Name if known.is_template => return,
            ValueKind::Name => return self.name(element, known, text, attribute.span()),
            ValueKind::Names => {
                return attribute.tokens().for_each(|(token, span)| self.name(element, known, token, span));
            }
            ValueKind::Mode(words) | ValueKind::OneOfOrName(words) if words.contains(&text) => return,
            ValueKind::Mode(_) => return self.name(element, known, text, attribute.span()),
            ValueKind::OneOfOrName(_) if text.contains([':', '{']) => {
                return self.name(element, known, text, attribute.span());
            }
            ValueKind::Modes => return self.token_list(element, attribute, known, &["#default", "#unnamed"]),
            ValueKind::Prefix | ValueKind::Prefixes => return self.prefixes(element, attribute),
            ValueKind::NameTests => return self.name_tests(element, attribute),
            ValueKind::Text if known.name == "names" => return self.name_tests(element, attribute),
            ValueKind::Text if known.name == "use-accumulators" => {
                return self.token_list(element, attribute, known, &[]);
            }
            ValueKind::Text if known.name == "default-collation" => return self.default_collation(attribute),
            ValueKind::Text if known.name == "start-at" => {
                (text.split_ascii_whitespace().all(is_integer), "a list of integers".into())
            }
            ValueKind::OneOfOrName(_) => (false, String::new()),
            ValueKind::OneOf(words) => (words.contains(&text), String::new()),
            ValueKind::Boolean => (is_boolean(text), String::new()),
            ValueKind::BooleanOr(words) => (is_boolean(text) || words.contains(&text), String::new()),
            ValueKind::LocalName => (is_ncname(text), "a name without a prefix".into()),
            ValueKind::Decimal => (is_integer(&text.replacen('.', "", 1)), "a decimal number".into()),
            ValueKind::Integer => (is_integer(text) || element.is_backwards_compatible(), "an integer".into()),
            ValueKind::Character => (raw.chars().count() == 1, "one character".into()),
            ValueKind::Language => {
                (is_language(text) || element.is_backwards_compatible(), "a language tag such as `en-GB`".into())
            }
            ValueKind::NameToken => (is_nmtoken(text), "one word".into()),
            ValueKind::Expression
            | ValueKind::Pattern
            | ValueKind::SequenceType
            | ValueKind::ItemType
            | ValueKind::Uri
            | ValueKind::Text => {
                return;
            }
        };
        if is_valid {
            return;
        }
        let words = known.value.words();
        let expected = if words.is_empty() { expected } else { format!("one of `{}`", words.join("`, `")) };
        let code = match known.name {
            "version" if element.name() != "output" => "XTSE0110",
            "priority" => "XTSE0530",
            "method" if element.name() == "output" => "XTSE1570",
            _ => "XTSE0020",
        };
        let error = Diagnostic::static_error(
            code,
            attribute.span(),
            format!("`{}` must be {expected}, not `{text}`", known.name),
        );
        self.diagnostics.push(with_suggestion(error, attribute.span(), text, words));
    }

    fn name(&mut self, element: &Element<'_>, known: &vocabulary::Attribute, text: &str, span: Span) {
        let code = |general| match known.name {
            "type" => "XTSE1520",
            "use-attribute-sets" if general == "XTSE0020" => "XTSE0710",
            "use-accumulators" => "XTSE3300",
            "mode" if element.name() == "template" && general == "XTSE0020" => "XTSE0550",
            _ => general,
        };
        match element.settings.context.expand(text) {
            Err(NameError::Malformed) => {
                let error =
                    Diagnostic::static_error(code("XTSE0020"), span.clone(), format!("`{text}` is not a valid name"));
                let words =
                    known.value.words().into_iter().chain(text.strip_prefix('$').filter(|name| is_ncname(name)));
                self.diagnostics.push(with_suggestion(error, span, text, words));
            }
            Err(NameError::UnboundPrefix) => {
                self.error(code("XTSE0280"), span, format!("the prefix of `{text}` is not declared"))
            }
            Ok(name) => {
                let is_special =
                    name.namespace == namespace::XSLT && matches!(name.local.as_str(), "initial-template" | "original");
                let is_own =
                    matches!(known.name, "name" | "mode") && !matches!(element.name(), "with-param" | "call-template");
                if is_own && is_reserved(&name.namespace) && !is_special && !element.is_backwards_compatible() {
                    self.error("XTSE0080", span, format!("`{text}` is in a namespace that the W3C reserves"));
                }
            }
        }
    }

    /// A list of distinct names and `words`, or `#all` alone.
    fn token_list(
        &mut self,
        element: &Element<'_>,
        attribute: &Attribute<'_>,
        known: &vocabulary::Attribute,
        words: &[&str],
    ) {
        let code = if known.value == ValueKind::Modes { "XTSE0550" } else { "XTSE3300" };
        let count = attribute.tokens().count();
        if count == 0 && known.value == ValueKind::Modes {
            self.error(code, attribute.name_span(), "the list of modes is empty");
        }
        let mut seen = FxHashSet::default();
        for (token, span) in attribute.tokens() {
            if !seen.insert(token) {
                self.error(code, span, format!("`{token}` is listed twice"));
            } else if token == "#all" && count > 1 {
                self.error(code, span, "`#all` must stand alone");
            } else if token != "#all" && !words.contains(&token) {
                self.name(element, known, token, span);
            }
        }
    }

    fn prefixes(&mut self, element: &Element<'_>, attribute: &Attribute<'_>) {
        let count = attribute.tokens().count();
        for (token, span) in attribute.tokens() {
            let uri = element.node.lookup_namespace(if token == "#default" { "" } else { token });
            let code = match (attribute.name, token, uri) {
                ("exclude-result-prefixes", "#all", _) if count == 1 => continue,
                ("exclude-result-prefixes", "#all", _) => {
                    self.error("XTSE0020", span, "`#all` must stand alone");
                    continue;
                }
                ("extension-element-prefixes", _, Some(uri))
                    if is_reserved(uri) && !element.is_backwards_compatible() =>
                {
                    self.error("XTSE0085", span, format!("`{token}` stands for a namespace that the W3C reserves"));
                    continue;
                }
                (_, _, Some(_)) => continue,
                ("extension-element-prefixes", ..) => "XTSE1430",
                ("exclude-result-prefixes", "#default", _) => "XTSE0809",
                ("exclude-result-prefixes", ..) => "XTSE0808",
                (_, "#default", _) => continue,
                _ => "XTSE0812",
            };
            let message = match token {
                "#default" => "there is no default namespace here".into(),
                _ => format!("the prefix `{token}` is not declared"),
            };
            let known = element.settings.context.prefixes.iter().map(|(prefix, _)| prefix.as_str());
            self.diagnostics.push(with_suggestion(
                Diagnostic::static_error(code, span.clone(), message),
                span,
                token,
                known,
            ));
        }
    }

    fn name_tests(&mut self, element: &Element<'_>, attribute: &Attribute<'_>) {
        for (token, span) in attribute.tokens() {
            let test = if attribute.name == "names" { without_arity(token).0 } else { token };
            match name_test(&element.settings.context, test) {
                Ok(_) => {}
                Err(NameError::Malformed) => {
                    self.error("XTSE0020", span, format!("`{token}` is neither a name nor a wildcard"))
                }
                Err(NameError::UnboundPrefix) => {
                    self.error("XTSE0280", span, format!("the prefix of `{token}` is not declared"))
                }
            }
        }
    }

    fn default_collation(&mut self, attribute: &Attribute<'_>) {
        if !attribute.tokens().any(|(uri, _)| is_possible_collation(uri, true)) {
            self.diagnostics.push(unknown_collation("XTSE0125", attribute.span()));
        }
    }
}
