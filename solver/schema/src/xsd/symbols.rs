//! The named definitions and declarations of all schema documents.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use xpa_xml::Name;

use super::files::File;
use super::item::Item;
use crate::load::SchemaError;

/// The symbol spaces of part 1, section 2.5.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Type,
    Element,
    Attribute,
    Group,
    AttributeGroup,
    Key,
}

impl Space {
    fn of(item: Item<'_>) -> Option<Space> {
        Some(match item.kind() {
            "simpleType" | "complexType" => Space::Type,
            "element" => Space::Element,
            "attribute" => Space::Attribute,
            "group" => Space::Group,
            "attributeGroup" => Space::AttributeGroup,
            "key" | "unique" | "keyref" => Space::Key,
            _ => return None,
        })
    }

    pub fn noun(self) -> &'static str {
        match self {
            Space::Type => "type",
            Space::Element => "element",
            Space::Attribute => "attribute",
            Space::Group => "group",
            Space::AttributeGroup => "attribute group",
            Space::Key => "key",
        }
    }
}

pub(super) struct Symbols<'a> {
    items: IndexMap<(Space, Name), Item<'a>, FxBuildHasher>,
    /// What each child of a `redefine` replaces.
    originals: FxHashMap<Item<'a>, Item<'a>>,
}

impl<'a> Symbols<'a> {
    pub fn new(files: &'a [File], problems: &mut Vec<SchemaError>) -> Self {
        let mut symbols = Symbols { items: IndexMap::default(), originals: FxHashMap::default() };
        // The main document is the last. Its elements make the most natural witnesses, so they go first.
        for file in files.iter().rev() {
            let nested =
                file.document.nodes().filter(|node| node.is_element() && node.name().namespace == super::XSD_NAMESPACE);
            let keys = nested.map(|node| Item { node, file }).filter(|&item| Space::of(item) == Some(Space::Key));
            for (space, item) in
                Item::schema(file).children().chain(keys).filter_map(|item| Some((Space::of(item)?, item)))
            {
                let first = *symbols.items.entry((space, item.name())).or_insert(item);
                // Real schemas import copies of one namespace from several places.
                let is_copy = first.file.family != file.family
                    || (!std::ptr::eq(first.file, file)
                        && first.file.document.source().text == file.document.source().text);
                if first != item && !is_copy && space != Space::Key {
                    problems.push(item.error(format!(
                        "the {} `{}` is also defined at {}",
                        space.noun(),
                        item.name().local,
                        first.node.location()
                    )));
                }
            }
        }
        let changes = files
            .iter()
            .flat_map(|file| Item::schema(file).children())
            .filter(|item| matches!(item.kind(), "redefine" | "override"));
        for change in changes {
            for (space, item) in change.children().filter_map(|item| Some((Space::of(item)?, item))) {
                match symbols.items.insert((space, item.name()), item) {
                    _ if change.kind() == "override" => {}
                    Some(original) => drop(symbols.originals.insert(item, original)),
                    None => problems.push(item.error(format!(
                        "there is no {} `{}` to redefine",
                        space.noun(),
                        item.name().local
                    ))),
                }
            }
        }
        symbols
    }

    pub fn all(&self, wanted: Space) -> impl Iterator<Item = Item<'a>> {
        self.items.iter().filter(move |((space, _), _)| *space == wanted).map(|(_, &item)| item)
    }

    /// What a name means at a reference. A redefinition that derives from its own name, or contains it, means the original.
    pub fn find(&self, space: Space, name: &Name, reference: Item<'a>) -> Option<Item<'a>> {
        let found = self.items.get(&(space, name.clone())).copied();
        if self.originals.is_empty() {
            return found;
        }
        let mut around =
            std::iter::successors(Some(reference), |item| item.parent()).take_while(|item| item.kind() != "element");
        let redefinition =
            around.find(|item| item.is_global()).filter(|&item| Space::of(item) == Some(space) && item.name() == *name);
        redefinition.and_then(|item| self.originals.get(&item).copied()).or(found)
    }
}
