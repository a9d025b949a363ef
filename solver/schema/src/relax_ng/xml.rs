//! The XML syntax (sections 3 and 4).

use std::path::PathBuf;
use std::sync::Arc;

use xpa_xml::{Name, Node, Source, XML_NAMESPACE, is_ncname, is_space};

use super::NAMESPACE;
use super::loader::{Loader, Reference, Syntax};
use super::pattern::{Define, Kind, Named, Operator, Pattern, Repetition, START};
use crate::grammar::NameClass;
use crate::load::{SchemaError, documentation, well_formed};

pub(super) const ANNOTATIONS_NAMESPACE: &str = "http://relaxng.org/ns/compatibility/annotations/1.0";

type Parsed<T> = Result<T, SchemaError>;

struct Parser<'a, 'l> {
    loader: &'a mut Loader<'l>,
    inherited: &'a str,
}

pub(super) fn parse(source: Arc<Source>, inherited: &str, loader: &mut Loader) -> Parsed<Pattern> {
    let document = well_formed(source, loader.resolver)?;
    let root = document.root_element().unwrap_or(document.root());
    if root.name().namespace != NAMESPACE {
        return Err(error(root, format!("`{}` is not in the namespace of RELAX NG", root.qname())));
    }
    Parser { loader, inherited }.pattern(root)
}

fn error(node: Node<'_>, message: impl Into<String>) -> SchemaError {
    SchemaError::new(message, node.location())
}

/// Elements of other namespaces are annotations.
fn children(node: Node<'_>) -> impl Iterator<Item = Node<'_>> {
    node.child_elements().filter(|child| child.name().namespace == NAMESPACE)
}

fn required<'d>(node: Node<'d>, name: &str) -> Parsed<&'d str> {
    let value = node
        .attribute_value(name)
        .map(|value| value.trim_matches(is_space))
        .filter(|value| name == "href" || !value.is_empty());
    value.ok_or_else(|| error(node, format!("`{}` needs the attribute `{name}`", node.qname())))
}

fn inherited<'d>(node: Node<'d>, name: &str) -> Option<&'d str> {
    std::iter::once(node).chain(node.ancestors()).find_map(|node| node.attribute_value(name))
}

fn base(node: Node<'_>) -> PathBuf {
    let bases: Vec<&str> = std::iter::once(node)
        .chain(node.ancestors())
        .filter_map(|node| node.attribute_in(XML_NAMESPACE, "base"))
        .map(Node::value)
        .collect();
    bases.iter().rfold(node.document().source().path.to_path_buf(), |base, next| {
        match xpa_xml::local_path(&base, next) {
            // A base is a file, so a folder gets one.
            Some(folder) if next.ends_with('/') => folder.join("-"),
            path => path.unwrap_or(base),
        }
    })
}

impl<'a> Parser<'a, '_> {
    fn namespace<'d>(&self, node: Node<'d>) -> &'d str
    where
        'a: 'd,
    {
        inherited(node, "ns").unwrap_or(self.inherited)
    }

    fn pattern(&mut self, node: Node<'_>) -> Parsed<Pattern> {
        let location = node.location();
        self.loader.enter(&location)?;
        let mut content = |operator| self.combined(operator, node, children(node));
        let kind = match node.name().local.as_str() {
            "group" => content(Operator::Group)?.kind,
            "interleave" => content(Operator::Interleave)?.kind,
            "choice" => content(Operator::Choice)?.kind,
            "optional" => Kind::Repeated(Repetition::Optional, content(Operator::Group)?.into()),
            "zeroOrMore" => Kind::Repeated(Repetition::ZeroOrMore, content(Operator::Group)?.into()),
            "oneOrMore" => Kind::Repeated(Repetition::OneOrMore, content(Operator::Group)?.into()),
            "list" => Kind::List(content(Operator::Group)?.into()),
            "mixed" => Kind::Mixed(content(Operator::Group)?.into()),
            "element" => Kind::Element(self.named(node)?),
            "attribute" => Kind::Attribute(self.named(node)?),
            "ref" => Kind::Ref(required(node, "name")?.into()),
            "parentRef" => Kind::ParentRef(required(node, "name")?.into()),
            "empty" => Kind::Empty,
            "text" => Kind::Text,
            "notAllowed" => Kind::NotAllowed,
            "data" => self.data(node)?,
            "value" => self.value(node),
            "grammar" => Kind::Grammar(self.defines(node)?),
            "externalRef" => self.with_reference(node, |loader, reference| loader.external(reference))?,
            _ => return Err(error(node, format!("`{}` is not a pattern", node.qname()))),
        };
        self.loader.leave();
        // An operator with one operand is that operand, which is best shown by its name.
        let only = children(node).next().filter(|_| {
            matches!(node.name().local.as_str(), "group" | "interleave" | "choice") && children(node).count() == 1
        });
        let name =
            only.unwrap_or(node).attribute("name").map(|name| node.document().source().location(name.value_range()));
        Ok(Pattern { kind, location: name.unwrap_or(location) })
    }

    fn combined<'d>(
        &mut self,
        operator: Operator,
        parent: Node<'d>,
        nodes: impl Iterator<Item = Node<'d>>,
    ) -> Parsed<Pattern> {
        let parts: Vec<Pattern> = nodes.map(|node| self.pattern(node)).collect::<Parsed<_>>()?;
        if parts.is_empty() {
            return Err(error(parent, format!("`{}` needs a pattern in it", parent.qname())));
        }
        Ok(Pattern::combined(operator, parts, parent.location()))
    }

    fn named(&mut self, node: Node<'_>) -> Parsed<Box<Named>> {
        let is_attribute = node.name().local == "attribute";
        let mut rest = children(node).peekable();
        let names = match node.attribute_value("name") {
            Some(name) if is_attribute => name_class(node, name, node.attribute_value("ns").unwrap_or_default())?,
            Some(name) => name_class(node, name, self.namespace(node))?,
            None => self.names(rest.next().ok_or_else(|| error(node, format!("`{}` needs a name", node.qname())))?)?,
        };
        let content = match rest.peek() {
            None if is_attribute => Pattern { kind: Kind::Text, location: node.location() },
            _ => self.combined(Operator::Group, node, rest)?,
        };
        let annotation = node.child_elements().find(|child| child.name().is(ANNOTATIONS_NAMESPACE, "documentation"));
        Ok(Box::new(Named {
            names,
            content,
            documentation: annotation.and_then(|annotation| documentation(&annotation.string_value())),
            default: node.attribute_in(ANNOTATIONS_NAMESPACE, "defaultValue").map(|default| default.value().to_owned()),
        }))
    }

    fn names(&self, node: Node<'_>) -> Parsed<NameClass> {
        let inside = || children(node).try_fold(NameClass::none(), |all, child| Ok(all.union(&self.names(child)?)));
        match node.name().local.as_str() {
            "name" => name_class(node, &node.string_value(), self.namespace(node)),
            "anyName" => Ok(inside()?.complement()),
            "nsName" => Ok(NameClass::namespace(self.namespace(node)).difference(&inside()?)),
            "choice" | "except" => inside(),
            _ => Err(error(node, format!("`{}` is not a name class", node.qname()))),
        }
    }

    fn data(&mut self, node: Node<'_>) -> Parsed<Kind> {
        let (mut parameters, mut except) = (Vec::new(), None);
        for child in children(node) {
            match child.name().local.as_str() {
                "param" => parameters.push((required(child, "name")?.to_owned(), child.string_value().into())),
                "except" => except = Some(self.combined(Operator::Choice, child, children(child))?),
                _ => return Err(error(child, format!("`{}` is not allowed in `{}`", child.qname(), node.qname()))),
            }
        }
        let library = inherited(node, "datatypeLibrary").unwrap_or_default();
        Ok(self.loader.data(library, required(node, "type")?, &parameters, except, &node.location()))
    }

    fn value(&mut self, node: Node<'_>) -> Kind {
        let (library, name) = match node.attribute_value("type") {
            Some(name) => (inherited(node, "datatypeLibrary").unwrap_or_default(), name.trim()),
            None => ("", "token"),
        };
        let default = self.namespace(node);
        let prefixes = |prefix: &str| {
            if prefix.is_empty() {
                Some(default.to_owned())
            } else {
                node.lookup_namespace(prefix).map(ToString::to_string)
            }
        };
        self.loader.value(library, name, &node.string_value(), &prefixes, &node.location())
    }

    fn defines(&mut self, parent: Node<'_>) -> Parsed<Vec<Define>> {
        self.loader.enter(&parent.location())?;
        let mut defines = Vec::new();
        for node in children(parent) {
            match node.name().local.as_str() {
                "start" => defines.push(self.define(START, node)?),
                "define" => defines.push(self.define(required(node, "name")?, node)?),
                "div" => defines.extend(self.defines(node)?),
                "include" => {
                    let overrides = self.defines(node)?;
                    defines
                        .extend(self.with_reference(node, |loader, reference| loader.include(reference, overrides))?);
                }
                _ => return Err(error(node, format!("`{}` is not allowed in `{}`", node.qname(), parent.qname()))),
            }
        }
        self.loader.leave();
        Ok(defines)
    }

    fn define(&mut self, name: &str, node: Node<'_>) -> Parsed<Define> {
        let combine = match node.attribute_value("combine").map(str::trim) {
            None => None,
            Some("choice") => Some(Operator::Choice),
            Some("interleave") => Some(Operator::Interleave),
            Some(other) => {
                return Err(error(node, format!("`combine` must be `choice` or `interleave`, not `{other}`")));
            }
        };
        Ok(Define {
            name: name.into(),
            combine,
            pattern: self.combined(Operator::Group, node, children(node))?,
            location: node.location(),
        })
    }

    fn with_reference<T>(&mut self, node: Node<'_>, follow: impl FnOnce(&mut Loader, &Reference) -> T) -> Parsed<T> {
        let (base, location) = (&base(node), &node.location());
        let reference = Reference {
            base,
            href: required(node, "href")?,
            namespace: self.namespace(node),
            location,
            syntax: Syntax::Xml,
        };
        Ok(follow(self.loader, &reference))
    }
}

fn name_class(node: Node<'_>, written: &str, default: &str) -> Parsed<NameClass> {
    let written = written.trim_matches(is_space);
    let name = if written.contains(':') { node.resolve_qname(written) } else { Some(Name::new(default, written)) };
    match name {
        Some(name) if is_ncname(&name.local) => Ok(name.into()),
        Some(_) => Err(error(node, format!("`{written}` is not a name"))),
        None => Err(error(node, format!("the prefix of `{written}` is not declared"))),
    }
}
