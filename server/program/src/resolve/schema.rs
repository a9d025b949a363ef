//! The names that imported schemas declare. Only their top levels are read: what the declarations mean is a matter
//! for the schema crate.

use std::path::{Path, PathBuf};

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_syntax::namespace;
use xpa_xml::{Document, Name, Node, Resolver};

use super::with_suggestion;
use crate::{Declaration, Diagnostic, SchemaImport, Span, Symbol};

/// What a name from a schema is used as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SchemaUse {
    ItemType,
    CastTarget,
    /// The type in `element(name, type)`.
    Annotation,
    /// The type of a `validate` expression or of a constructor.
    ValidationType,
    /// The type of `xsl:attribute`.
    AttributeType,
    Element,
    Attribute,
}

impl SchemaUse {
    pub(super) fn code(self, is_xquery: bool) -> &'static str {
        match self {
            Self::ItemType => "XPST0051",
            Self::CastTarget => "XQST0052",
            Self::Annotation | Self::Element | Self::Attribute => "XPST0008",
            Self::ValidationType if is_xquery => "XQST0104",
            Self::ValidationType | Self::AttributeType => "XTSE1520",
        }
    }

    /// The symbol space that the name must be in.
    fn space(self) -> &'static str {
        match self {
            Self::Element => "element",
            Self::Attribute => "attribute",
            _ => "type",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SchemaDemand {
    pub name: Name,
    pub usage: SchemaUse,
    pub span: Span,
    pub code: &'static str,
}

#[derive(Default)]
pub(crate) struct ImportedSchemas {
    /// By symbol space and name: whether it is a complex type.
    declared: FxHashMap<(&'static str, Name), bool>,
    /// Some schema was not read, so it may declare anything.
    is_open: bool,
    visited: FxHashSet<(PathBuf, SmolStr)>,
    /// Includes and imports to follow: the file that names one, its location, and the namespace of a chameleon.
    pending: Vec<(PathBuf, String, SmolStr)>,
}

impl ImportedSchemas {
    /// Reads the schemas of an import, and tells which namespace the first has if that is not the expected one.
    pub(crate) fn import(&mut self, import: &SchemaImport, resolver: &Resolver) -> Option<SmolStr> {
        let is_built_in = [namespace::XS, namespace::XSI, namespace::FN].contains(&import.namespace.as_str());
        self.is_open |= import.locations.is_empty() && !is_built_in;
        let found: Vec<_> = (import.locations.iter())
            .filter_map(|location| self.read(import.span.path(), location, SmolStr::default(), resolver))
            .collect();
        self.follow(resolver);
        let other = found.into_iter().find(|target| *target != import.namespace);
        self.is_open |= other.is_some();
        other
    }

    /// Reads a schema that is written inside a stylesheet, and gives the names that it declares twice.
    pub(crate) fn inline<'d>(&mut self, schema: Node<'d>, resolver: &Resolver) -> Vec<Node<'d>> {
        let repeated = self.collect(schema, SmolStr::default()).1;
        self.follow(resolver);
        repeated
    }

    fn follow(&mut self, resolver: &Resolver) {
        while let Some((base, location, chameleon)) = self.pending.pop() {
            self.read(&base, &location, chameleon, resolver);
        }
    }

    fn read(&mut self, base: &Path, location: &str, chameleon: SmolStr, resolver: &Resolver) -> Option<SmolStr> {
        let Ok(source) = resolver.load(base, location, None) else {
            self.is_open = true;
            return None;
        };
        if !self.visited.insert((source.path.to_path_buf(), chameleon.clone())) {
            return None;
        }
        let document = Document::parse(source, resolver);
        let schema = document.root_element().filter(|root| root.name().is(namespace::XS, "schema"));
        self.is_open |= schema.is_none() || !document.errors().is_empty();
        Some(self.collect(schema?, chameleon).0)
    }

    fn collect<'d>(&mut self, schema: Node<'d>, chameleon: SmolStr) -> (SmolStr, Vec<Node<'d>>) {
        let target = schema.attribute_value("targetNamespace").map_or(chameleon, |uri| uri.trim().into());
        let (mut here, mut repeated) = (FxHashSet::default(), Vec::new());
        for child in schema.child_elements().filter(|child| child.name().namespace == namespace::XS) {
            let kind = child.name().local.as_str();
            let space = match kind {
                "simpleType" | "complexType" => "type",
                "element" => "element",
                "attribute" => "attribute",
                "include" | "import" | "redefine" | "override" => {
                    let chameleon = if kind == "import" { SmolStr::default() } else { target.clone() };
                    let base = schema.document().source().path.to_path_buf();
                    match child.attribute_value("schemaLocation") {
                        Some(location) => self.pending.push((base, location.into(), chameleon)),
                        None => self.is_open = true,
                    }
                    continue;
                }
                _ => continue,
            };
            let Some(name) = child.attribute("name") else { continue };
            if !here.insert((space, name.value())) {
                repeated.push(name);
            }
            self.declared.insert((space, Name::new(target.clone(), name.value().trim())), kind == "complexType");
        }
        (target, repeated)
    }

    /// Whether a call of this name may be that of a constructor function.
    pub(crate) fn may_have_type(&self, name: &Name) -> bool {
        self.is_open || self.declared.get(&("type", name.clone())) == Some(&false)
    }

    /// The error for a function that has the name and arity of a type's constructor.
    pub(crate) fn clash(&self, declaration: &Declaration, code: &str) -> Option<Diagnostic> {
        let Symbol::Global { name, arity: 1, .. } = &declaration.symbol else { return None };
        let message =
            || format!("an imported schema has a type `{}`, and so a function of that name", declaration.span.text());
        (self.declared.get(&("type", name.clone())) == Some(&false))
            .then(|| Diagnostic::static_error(code, declaration.span.clone(), message()))
    }

    pub(crate) fn check(&self, SchemaDemand { name, usage, span, code }: &SchemaDemand) -> Option<Diagnostic> {
        let (space, written) = (usage.space(), span.text());
        match (self.declared.get(&(space, name.clone())), usage) {
            (Some(true), SchemaUse::ItemType | SchemaUse::CastTarget | SchemaUse::AttributeType) => {
                let code = if *usage == SchemaUse::AttributeType { "XTSE1530" } else { code };
                Some(Diagnostic::static_error(code, span.clone(), format!("`{written}` is a complex type")))
            }
            (None, _) if !self.is_open && name.namespace != namespace::XML && name.namespace != namespace::XSI => {
                let message = format!("no imported schema declares the {space} `{written}`");
                let mut error = Diagnostic::static_error(code, span.clone(), message);
                if space == "type" && xpa_syntax::BuiltInType::find(&name.local).is_some() {
                    error = error.with_help(format!("did you mean `xs:{}`?", name.local));
                }
                let known =
                    self.declared.keys().filter(|(of, known)| *of == space && known.namespace == name.namespace);
                Some(with_suggestion(
                    error,
                    span.local_part(),
                    &name.local,
                    known.map(|(_, known)| known.local.as_str()),
                ))
            }
            _ => None,
        }
    }
}
