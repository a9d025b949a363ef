//! The declarations of a prolog that set a property of the static context.

use smol_str::SmolStr;

use super::Parser;
use super::name::Role;
use crate::{DeclarationKind, QName, Setter};

const FORMAT_PROPERTIES: [&str; 11] = [
    "decimal-separator",
    "grouping-separator",
    "infinity",
    "minus-sign",
    "NaN",
    "percent",
    "per-mille",
    "zero-digit",
    "digit",
    "pattern-separator",
    "exponent-separator",
];

impl Parser<'_> {
    pub(super) fn setter(&mut self) -> Option<DeclarationKind> {
        let keyword = self.word();
        self.bump_word();
        let (setter, choices): (_, &[&str]) = match keyword {
            "default" => return self.default_setter(),
            "decimal-format" => {
                let name = self.name(Role::Plain);
                return Some(self.decimal_format(Some(name)));
            }
            "base-uri" => return Some(self.uri_setter(Setter::BaseUri)),
            "boundary-space" => {
                self.preserves_boundary_space = self.at("preserve");
                (Setter::BoundarySpace, &["preserve", "strip"])
            }
            "construction" => (Setter::Construction, &["preserve", "strip"]),
            "ordering" => (Setter::Ordering, &["ordered", "unordered"]),
            "revalidation" => (Setter::Revalidation, &["strict", "lax", "skip"]),
            "copy-namespaces" => {
                self.expect_any(&["preserve", "no-preserve"]);
                self.expect(",");
                (Setter::CopyNamespaces, &["inherit", "no-inherit"])
            }
            _ => {
                self.error(self.since(self.end - keyword.len()), format!("XQuery 3.1 has no `declare {keyword}`"));
                return None;
            }
        };
        self.expect_any(choices);
        Some(DeclarationKind::Setter { setter, value: None })
    }

    fn default_setter(&mut self) -> Option<DeclarationKind> {
        Some(match self.expect_any(&["element", "function", "collation", "order", "decimal-format"])? {
            "collation" => self.uri_setter(Setter::DefaultCollation),
            "decimal-format" => self.decimal_format(None),
            "order" => {
                self.expect("empty");
                self.expect_any(&["greatest", "least"]);
                DeclarationKind::Setter { setter: Setter::EmptyOrder, value: None }
            }
            kind => {
                self.expect("namespace");
                let uri = self.uri_literal();
                let setter = if kind == "element" {
                    self.bindings.push((SmolStr::default(), uri.value.clone()));
                    Setter::DefaultElementNamespace
                } else {
                    self.function_namespace = uri.value.clone();

                    Setter::DefaultFunctionNamespace
                };
                DeclarationKind::Setter { setter, value: Some(uri) }
            }
        })
    }

    fn uri_setter(&mut self, setter: Setter) -> DeclarationKind {
        DeclarationKind::Setter { setter, value: Some(self.uri_literal()) }
    }

    fn decimal_format(&mut self, name: Option<QName>) -> DeclarationKind {
        let mut properties = Vec::new();
        while FORMAT_PROPERTIES.contains(&self.word()) {
            let property = self.local_name();
            self.expect("=");
            properties.push((property, self.string_literal()));
        }
        DeclarationKind::DecimalFormat { name, properties }
    }
}
