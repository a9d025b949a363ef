//! What a prolog sets, and the static errors that it shows on its own (XQuery 3.1, 4).

use rustc_hash::{FxHashMap, FxHashSet};
use text_size::TextRange;
use xpa_syntax::{
    Annotation, Declaration, DeclarationKind, Import, Module, NamespaceBinding, QName, Setter, StringLiteral, namespace,
};

use crate::resolve::{
    Binder, CODEPOINT_COLLATION, clashing_symbols, expanded, is_possible_collation, is_reserved_in_xquery,
    is_zero_digit, unknown_collation,
};
use crate::{Snippet, StaticContext};

const SERIALIZATION_PARAMETERS: &str = "allow-duplicate-names byte-order-mark cdata-section-elements doctype-public \
    doctype-system encoding escape-uri-attributes html-version include-content-type indent item-separator \
    json-node-output-method media-type method normalization-form omit-xml-declaration parameter-document standalone \
    suppress-indentation undeclare-prefixes version";

/// The declarations that bind a prefix.
fn namespace_bindings(module: &Module) -> impl Iterator<Item = &NamespaceBinding> {
    let declared = module.declarations.iter().filter_map(|declaration| match &declaration.kind {
        DeclarationKind::Namespace(binding) => Some(binding),
        DeclarationKind::ImportModule(import) | DeclarationKind::ImportSchema(import) => Some(&import.binding),
        _ => None,
    });
    module.target.iter().chain(declared).filter(|binding| !binding.prefix.is_empty())
}

pub(super) fn static_context(modules: &[Module]) -> StaticContext {
    let mut context = StaticContext::default();
    for module in modules {
        context
            .prefixes
            .extend(namespace_bindings(module).map(|binding| (binding.prefix.clone(), binding.uri.value.clone())));
        for declaration in &module.declarations {
            match &declaration.kind {
                DeclarationKind::Setter { setter: Setter::DefaultElementNamespace, value: Some(uri) } => {
                    context.default_element_namespace = uri.value.clone();
                }
                DeclarationKind::ImportSchema(import) if import.default_element_namespace => {
                    context.default_element_namespace = import.binding.uri.value.clone();
                }
                DeclarationKind::Setter { setter: Setter::DefaultCollation, value: Some(uri) } => {
                    context.custom_collation = uri.value != CODEPOINT_COLLATION;
                }
                _ => {}
            }
        }
    }
    for (prefix, uri) in namespace::PREDECLARED {
        if context.prefixes.iter().all(|(declared, _)| declared != prefix) {
            context.prefixes.push((prefix.into(), uri.into()));
        }
    }
    context
}

pub(super) fn check(module: &Module, snippet: &Snippet, faults: &[TextRange], binder: &mut Binder) {
    let is_base =
        |declaration: &Declaration| matches!(declaration.kind, DeclarationKind::Setter { setter: Setter::BaseUri, .. });
    binder.has_base_uri = module.declarations.iter().any(is_base);
    let mut checker = Checker { module, snippet, binder, seen: FxHashSet::default() };
    checker.header();
    for declaration in &module.declarations {
        if first_fault_from(faults, declaration.range).is_none_or(|fault| fault.start() > declaration.range.end()) {
            checker.declaration(declaration);
        }
    }
}

/// The first fault that is not before `range`. `faults` are sorted by their ends.
pub(super) fn first_fault_from(faults: &[TextRange], range: TextRange) -> Option<&TextRange> {
    faults.get(faults.partition_point(|fault| fault.end() < range.start()))
}

struct Checker<'a> {
    module: &'a Module,
    snippet: &'a Snippet,
    binder: &'a mut Binder,
    /// What may be declared once, by the code of the error for a second time.
    seen: FxHashSet<(&'static str, String)>,
}

impl Checker<'_> {
    fn error(&mut self, code: &str, range: TextRange, message: impl Into<String>) {
        self.binder.error(code, self.snippet.span(range), message);
    }

    fn once(&mut self, code: &'static str, key: impl ToString, range: TextRange, what: &str) {
        if !self.seen.insert((code, key.to_string())) {
            self.error(code, range, format!("{what} is declared twice"));
        }
    }

    fn header(&mut self) {
        let is_known = |version: &str| matches!(version, "1.0" | "3.0" | "3.1" | "4.0" | "1.0-ml" | "0.9-ml");
        if let Some(version) = self.module.version.as_ref().filter(|version| !is_known(&version.value)) {
            self.error("XQST0031", version.range, format!("there is no XQuery version `{}`", version.value));
        }

        if let Some(encoding) = self.module.encoding.as_ref().filter(|encoding| !is_encoding_name(&encoding.value)) {
            self.error("XQST0087", encoding.range, format!("`{}` is not the name of an encoding", encoding.value));
        }
        if let Some(target) =
            self.module.target.as_ref().filter(|target| target.uri.value.is_empty() && !target.uri.range.is_empty())
        {
            self.error("XQST0088", target.uri.range, "a library module needs a namespace");
        }
        let mut bound = FxHashMap::default();
        for NamespaceBinding { prefix, prefix_range, uri } in namespace_bindings(self.module) {
            if matches!(prefix.as_str(), "xml" | "xmlns") || is_fixed_namespace(&uri.value) {
                self.error("XQST0070", *prefix_range, "the prefixes `xml` and `xmlns` and their namespaces are fixed");
            }
            // Vendors let a declaration be repeated.
            let is_repeat = |known: &&smol_str::SmolStr| self.module.dialect.is_vendor() && **known == uri.value;
            if bound.insert(prefix, &uri.value).is_some_and(|known| !is_repeat(&known)) {
                self.error("XQST0033", *prefix_range, format!("the prefix `{prefix}` is declared twice"));
            }
        }
    }

    fn declaration(&mut self, Declaration { kind, range }: &Declaration) {
        match kind {
            DeclarationKind::Setter { setter, value } => self.setter(*setter, value.as_ref(), *range),
            DeclarationKind::DecimalFormat { name, properties } => {
                self.decimal_format(name.as_ref(), properties, *range)
            }
            DeclarationKind::Namespace(_) | DeclarationKind::Type(_) => {}
            DeclarationKind::ImportModule(Import { binding: NamespaceBinding { uri, .. }, .. }) => {
                if uri.value.is_empty() {
                    self.error("XQST0088", uri.range, "an imported module needs a namespace");
                } else if !self.module.dialect.is_vendor() {
                    self.once("XQST0047", &uri.value, uri.range, "an import of this namespace");
                }
            }
            DeclarationKind::ImportSchema(Import { binding, default_element_namespace, .. }) => {
                self.once("XQST0058", &binding.uri.value, binding.uri.range, "an import of this namespace");
                if *default_element_namespace {
                    self.setter(Setter::DefaultElementNamespace, Some(&binding.uri), *range);
                } else if !binding.prefix.is_empty() && binding.uri.value.is_empty() {
                    self.error("XQST0057", binding.uri.range, "a prefix cannot be bound to no namespace");
                }
            }
            DeclarationKind::ContextItem(item) => {
                self.once("XQST0099", "", *range, "the context item");
                if let Some(value) = item.value.as_ref().filter(|_| self.module.target.is_some()) {
                    self.error("XQST0113", value.range, "a library module cannot give the context item a value");
                }
            }
            DeclarationKind::Variable(variable) => {
                let name = &variable.binding.name;
                self.member(name, &variable.annotations, "XQST0116");
                if let Some(key) = expanded(name) {
                    self.once("XQST0049", key, name.range, &format!("`${name}`"));
                }
            }
            DeclarationKind::Function(function) => {
                let (name, arity) = (&function.name, function.parameters.len());
                let Some(key) = expanded(name) else { return };
                if key.namespace.is_empty() {
                    self.error("XQST0060", name.range, format!("the function `{name}` needs a namespace"));
                } else if is_reserved_in_xquery(&key.namespace) && self.is_reserved_for(name) {
                    self.error(
                        "XQST0045",
                        name.range,
                        format!("`{name}` is in a namespace that the W3C reserves; use `local:{}`", name.local),
                    );
                } else {
                    self.member(name, &function.annotations, "XQST0106");
                }
                self.once("XQST0034", format!("{key}#{arity}"), name.range, &format!("`{name}#{arity}`"));
            }
            DeclarationKind::Option { name, .. } => self.option(name),
        }
    }

    /// XQuery 4.0 lets a main module declare functions without a prefix.
    fn is_reserved_for(&self, name: &QName) -> bool {
        !(self.module.dialect.is_vendor() && name.prefix.is_empty())
    }

    fn member(&mut self, name: &QName, annotations: &[Annotation], code: &str) {
        let is_visibility =
            |name: &&QName| name.is(namespace::XQUERY, "public") || name.is(namespace::XQUERY, "private");
        let mut visibilities = annotations.iter().map(|annotation| &annotation.name).filter(is_visibility);
        let is_private = visibilities.next().is_some_and(|first| first.local == "private");
        if let Some(second) = visibilities.next() {
            self.error(code, second.range, "only one of `%public` and `%private` can be given, once");
        }
        // MarkLogic and BaseX allow other names where no importer is to see them.
        let is_variable = code == "XQST0116";
        // eXist-db checks no function's namespace, and its triggers must be in one of its own.
        let is_for_exist = || ["exist-db.org", "xmldb:"].iter().any(|sign| self.snippet.text().contains(sign));
        let is_free = || is_private || is_variable || name.is_in(namespace::LOCAL) || is_for_exist();
        if let (Some(target), Some(uri)) = (&self.module.target, &name.namespace)
            && *uri != target.uri.value
            && !(self.module.dialect.is_vendor() && is_free())
        {
            self.error(
                "XQST0048",
                name.range,
                format!("`{name}` must be in the module's namespace, as `{}:{}` is", target.prefix, name.local),
            );
        }
    }

    fn setter(&mut self, setter: Setter, value: Option<&StringLiteral>, range: TextRange) {
        let (code, what) = match setter {
            Setter::BoundarySpace => ("XQST0068", "the boundary-space policy"),
            Setter::DefaultCollation => ("XQST0038", "the default collation"),
            Setter::BaseUri => ("XQST0032", "the base URI"),
            Setter::Construction => ("XQST0067", "the construction mode"),
            Setter::Ordering => ("XQST0065", "the ordering mode"),
            Setter::EmptyOrder => ("XQST0069", "the order of empty keys"),
            Setter::CopyNamespaces => ("XQST0055", "the copy-namespaces mode"),
            Setter::Revalidation => ("XUST0003", "the revalidation mode"),
            Setter::DefaultElementNamespace => ("XQST0066", "the default element namespace"),
            Setter::DefaultFunctionNamespace => ("XQST0066", "the default function namespace"),
        };
        self.once(code, what, range, what);
        match value {
            Some(uri)
                if setter == Setter::DefaultCollation
                    && !is_possible_collation(&uri.value, self.binder.has_base_uri) =>
            {
                self.binder.report(unknown_collation(code, self.snippet.span(uri.range)));
            }
            Some(uri) if code == "XQST0066" && is_fixed_namespace(&uri.value) => {
                self.error("XQST0070", uri.range, "this namespace cannot be a default");
            }
            _ => {}
        }
    }

    fn decimal_format(&mut self, name: Option<&QName>, properties: &[(QName, StringLiteral)], range: TextRange) {
        self.once("XQST0111", name.and_then(expanded).unwrap_or_default(), range, "this decimal format");
        let before = self.binder.diagnostics.len();
        for (property, value) in properties {
            self.once("XQST0114", format!("{range:?}{property}"), property.range, &format!("`{property}`"));
            if !matches!(property.local.as_str(), "infinity" | "NaN") && value.value.chars().count() != 1 {
                self.error("XQST0097", value.range, format!("`{property}` must be one character"));
            } else if property.local == "zero-digit" && !value.value.chars().all(is_zero_digit) {
                self.error("XQST0097", value.range, "this character is not a digit with the value zero");
            }
        }
        let given = |name: &str| properties.iter().find(|(property, _)| property.local == name)?.1.value.chars().next();
        if let Some((one, other)) = clashing_symbols(given).filter(|_| self.binder.diagnostics.len() == before) {
            self.error("XQST0098", range, format!("`{one}` and `{other}` are the same character"));
        }
    }

    fn option(&mut self, name: &QName) {
        if !name.is_in(namespace::SERIALIZATION) || self.module.dialect.is_vendor() {
            return;
        }
        self.once("XQST0110", &name.local, name.range, &format!("`{name}`"));
        if self.module.target.is_some() {
            self.error("XQST0108", name.range, "a library module cannot declare how output is written");
        }
        // BaseX has parameters of its own, and predeclares the prefix.
        let is_declared =
            namespace_bindings(self.module).any(|binding| binding.prefix == name.prefix) || name.prefix.is_empty();
        if is_declared && !SERIALIZATION_PARAMETERS.split_ascii_whitespace().any(|known| known == name.local) {
            self.error("XQST0109", name.range, format!("there is no serialization parameter `{}`", name.local));
        }
    }
}

fn is_fixed_namespace(uri: &str) -> bool {
    uri == namespace::XML || uri == namespace::XMLNS
}

pub(super) fn is_encoding_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || "._-".contains(c))
}
