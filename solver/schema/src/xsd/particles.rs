//! Particles, model groups and wildcards (part 1, sections 3.7 to 3.10).

use super::components::Components;
use super::item::Item;
use super::symbols::Space;
use crate::grammar::{Model, NameClass, TypeId};

/// What a content model reads one element with.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) enum Leaf<'a> {
    Element(Item<'a>),
    Wildcard(Wildcard),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Wildcard {
    pub names: NameClass,
    pub process: Process,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Process {
    Strict,
    Lax,
    Skip,
}

impl Wildcard {
    pub fn lax() -> Self {
        Wildcard { names: NameClass::any(), process: Process::Lax }
    }

    pub fn skip() -> Self {
        Wildcard { names: NameClass::any(), process: Process::Skip }
    }
}

impl<'a> Components<'a> {
    pub fn leaf(&mut self, leaf: Leaf<'a>) -> Model {
        Model::element(TypeId::from_index(self.leaves.insert_full(leaf).0))
    }

    /// Any children at all.
    pub fn anything(&mut self) -> Model {
        self.leaf(Leaf::Wildcard(Wildcard::skip())).zero_or_more()
    }

    pub fn bounded(&mut self, item: Item<'a>, model: Model) -> Model {
        if !model.is_excessive() {
            return model;
        }
        self.fault(item, "the content model is too large");
        self.anything()
    }

    pub fn particle(&mut self, item: Item<'a>) -> Model {
        let (min, max) = self.occurrences(item);
        if max == Some(0) {
            return Model::Empty;
        }
        let term = match (item.kind(), item.token("ref")) {
            ("element", None) => Some(self.leaf(Leaf::Element(item))),
            ("element", Some(reference)) => Some(self.element_reference(item, reference)),
            ("group", reference) => {
                let group = self.look_up(Space::Group, item, reference.unwrap_or_default());
                group.filter(|&group| !self.is_faulty(group)).and_then(|group| self.group(group))
            }
            ("any", _) => {
                let wildcard = self.wildcard(item);
                Some(self.leaf(Leaf::Wildcard(wildcard)))
            }
            _ => self.enter(item, |it| it.model_group(item)),
        };
        term.unwrap_or_else(|| self.anything()).repeat(min, max)
    }

    fn element_reference(&mut self, item: Item<'a>, reference: &str) -> Model {
        // The element that is not known may head a substitution group, so any name can stand for it.
        let leaf =
            self.look_up(Space::Element, item, reference).map_or(Leaf::Wildcard(Wildcard::skip()), Leaf::Element);
        self.leaf(leaf)
    }

    fn model_group(&mut self, item: Item<'a>) -> Model {
        let parts: Vec<Model> = item.children().map(|child| self.particle(child)).collect();
        let model = match item.kind() {
            "choice" => Model::choice(parts),
            "all" => Model::interleave(parts),
            _ => Model::sequence(parts),
        };
        self.bounded(item, model)
    }

    fn group(&mut self, group: Item<'a>) -> Option<Model> {
        if !self.groups.contains_key(&group) {
            let resolve = |it: &mut Self| group.children().next().map_or(Model::Empty, |inner| it.particle(inner));
            let resolved = self.enter(group, |it| it.isolated(resolve))?;
            self.groups.insert(group, resolved);
        }
        let (model, widened) = self.groups[&group].clone();
        self.widen(widened);
        Some(model)
    }

    fn occurrences(&mut self, item: Item<'a>) -> (u32, Option<u32>) {
        // No document is large enough to tell the huge bounds apart.
        let count = |name| match item.token(name).map(|text| text.strip_prefix('+').unwrap_or(text)) {
            None => Some(1),
            Some(text) => (!text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit()))
                .then(|| text.parse().unwrap_or(u32::MAX)),
        };
        match (count("minOccurs"), count("maxOccurs")) {
            (Some(min), None) if item.token("maxOccurs") == Some("unbounded") => return (min, None),
            (Some(min), Some(max)) if min <= max => return (min, Some(max).filter(|&max| max < u32::MAX)),
            (Some(_), Some(_)) => self.fault(item, "`minOccurs` is greater than `maxOccurs`"),
            (None, _) => self.fault(item, "`minOccurs` must be a whole number"),
            (_, None) => self.fault(item, "`maxOccurs` must be a whole number or `unbounded`"),
        }
        (0, None)
    }

    pub fn wildcard(&mut self, item: Item<'a>) -> Wildcard {
        let target = NameClass::namespace(&item.file.namespace);
        let listed = |words: &str| {
            let class = |word| match word {
                "##any" => NameClass::any(),
                "##other" => target.union(&NameClass::namespace("")).complement(),
                "##targetNamespace" => target.clone(),
                "##local" => NameClass::namespace(""),
                uri => NameClass::namespace(uri),
            };
            words.split_ascii_whitespace().fold(NameClass::none(), |all, word| all.union(&class(word)))
        };
        let refused = item.token("notQName").unwrap_or_default();
        if refused.contains("##") {
            self.leave_out(item);
        }
        let refused = NameClass::names(
            refused.split_ascii_whitespace().filter(|word| !word.starts_with('#')).filter_map(|word| item.expand(word)),
        );
        let names = listed(item.token("namespace").unwrap_or("##any"))
            .difference(&listed(item.token("notNamespace").unwrap_or_default()));
        let process = match item.token("processContents") {
            Some("skip") => Process::Skip,
            Some("lax") => Process::Lax,
            _ => Process::Strict,
        };
        Wildcard { names: names.difference(&refused), process }
    }
}
