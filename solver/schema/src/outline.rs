//! What one schema file declares and refers to, at a small part of the cost of loading it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::{Document, Dtd, Node, Resolver, Source};

use crate::load::Language;
use crate::relax_ng;
use crate::xsd::XSD_NAMESPACE;

/// A rough picture, to tell which of many files are worth loading. What cannot be read is left out.
#[derive(Debug, Default)]
pub struct Outline {
    /// The local names of elements.
    pub elements: Vec<SmolStr>,
    /// The namespaces that they may be in.
    pub namespaces: Vec<SmolStr>,
    /// The files that are parts of this one.
    pub includes: Vec<PathBuf>,
    /// Whether what those declare is counted here already, as it is for a DTD.
    pub is_whole: bool,
    /// The schemas of other vocabularies that it uses.
    pub imports: Vec<PathBuf>,
    /// Whether it is a RELAX NG grammar with a `start` of its own, and so of use without a file that includes it.
    pub has_start: bool,
}

impl Outline {
    pub fn of(source: Arc<Source>, resolver: &Resolver) -> Self {
        let mut reader = Reader { outline: Outline::default(), base: &source.path, resolver };
        match Language::of(&source) {
            Language::Dtd => reader.dtd(&Dtd::parse(source.clone(), resolver)),
            Language::Compact => reader.compact(&source.text),
            Language::Xsd | Language::RelaxNg => {
                let document = Document::parse(source.clone(), resolver);
                document.nodes().filter(|node| node.is_element()).for_each(|element| reader.markup(element));
            }
            Language::Document => {}
        }
        let mut outline = reader.outline;
        for list in [&mut outline.elements, &mut outline.namespaces] {
            list.sort();
            list.dedup();
        }
        outline
    }
}

struct Reader<'a> {
    outline: Outline,
    base: &'a Path,
    resolver: &'a Resolver,
}

impl Reader<'_> {
    fn declare(&mut self, written: &str) {
        self.outline.elements.extend(written.trim().rsplit(':').next().map(SmolStr::from));
    }

    fn refer(&mut self, location: Option<&str>, is_part: bool) {
        let list = if is_part { &mut self.outline.includes } else { &mut self.outline.imports };
        list.extend(location.and_then(|location| self.resolver.resolve(self.base, location, None).ok()));
    }

    fn dtd(&mut self, dtd: &Dtd) {
        self.outline.is_whole = true;
        dtd.elements.iter().for_each(|element| self.declare(&element.name));
        let bindings = dtd.attributes.values().flatten().filter(|attribute| attribute.name.starts_with("xmlns"));
        self.outline
            .namespaces
            .extend(bindings.filter_map(|binding| Some(binding.default.value()?.to_string().into())));
        self.outline.namespaces.push(SmolStr::default());
        self.outline.includes.extend(dtd.sources.iter().skip(1).map(|source| source.path.to_path_buf()));
    }

    fn markup(&mut self, element: Node<'_>) {
        let value = |name| element.attribute_value(name).map(str::trim);
        let is_root = element.parent().is_some_and(|parent| !parent.is_element());
        match (element.name().namespace.as_str(), element.name().local.as_str()) {
            (XSD_NAMESPACE, "schema") => {
                self.outline.namespaces.push(value("targetNamespace").unwrap_or_default().into());
                self.outline
                    .namespaces
                    .extend((value("elementFormDefault") != Some("qualified")).then(SmolStr::default));
            }
            (XSD_NAMESPACE, "element") => value("name").into_iter().for_each(|name| self.declare(name)),
            (XSD_NAMESPACE, kind @ ("include" | "redefine" | "override" | "import")) => {
                self.refer(value("schemaLocation"), kind != "import");
            }
            (relax_ng::NAMESPACE, kind) => {
                self.outline.namespaces.extend(value("ns").or(is_root.then_some("")).map(SmolStr::from));
                let is_in_element = || element.ancestors().take(2).any(|above| above.name().local == "element");
                let name = match kind {
                    "element" => value("name").map(Into::into),
                    "name" if is_in_element() => Some(element.string_value()),
                    _ => None,
                };
                if let Some(name) = name {
                    self.declare(&name);
                    let prefix = name.trim().split_once(':').map(|(prefix, _)| prefix);
                    self.outline.namespaces.extend(prefix.and_then(|prefix| element.lookup_namespace(prefix)).cloned());
                }
                self.outline.has_start |= kind == "start" && value("combine").is_none();
                self.refer(value("href"), kind == "include");
            }
            _ => {}
        }
    }

    fn compact(&mut self, text: &str) {
        let code = text.split(['\n', '\r']).filter(|line| !line.trim_start().starts_with('#'));
        let words = code.flat_map(|line| line.split(|c: char| c.is_whitespace() || "{}(),|&=".contains(c)));
        let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
        let literal = |index: usize| words.get(index)?.strip_prefix(['"', '\''])?.strip_suffix(['"', '\'']);
        self.outline.namespaces.push(SmolStr::default());
        for (index, &word) in words.iter().enumerate() {
            match word {
                "element" => words.get(index + 1).into_iter().for_each(|name| self.declare(&name.replace('\\', ""))),
                "namespace" => {
                    self.outline.namespaces.extend(literal(index + 1).or(literal(index + 2)).map(Into::into))
                }
                "include" | "external" => self.refer(literal(index + 1), word == "include"),
                "start" => self.outline.has_start = true,
                _ => {}
            }
        }
    }
}
