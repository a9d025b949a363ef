//! Every element of XSLT 1.0 to 3.0: where it may stand, what it may contain, and its attributes.
//!
//! The static checks and completion both read these tables.

mod attribute;
mod constructors;
mod declarations;
mod instructions;

use std::sync::LazyLock;

use rustc_hash::FxHashMap;

pub use attribute::{Attribute, LITERAL_ELEMENT_ATTRIBUTES, STANDARD_ATTRIBUTES, ValueKind};

/// The namespace of XSLT elements.
pub const NAMESPACE: &str = "http://www.w3.org/1999/XSL/Transform";

/// An edition of the language.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Edition {
    V1,
    V2,
    V3,
}

impl Edition {
    /// The number that a `version` attribute gives for it.
    pub fn number(self) -> &'static str {
        match self {
            Self::V1 => "1.0",
            Self::V2 => "2.0",
            Self::V3 => "3.0",
        }
    }
}

/// Where an element may stand, besides the content models that name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Category {
    /// The outermost element of a module.
    Root,
    /// A child of the outermost element.
    Declaration,
    /// Anywhere in a sequence constructor.
    Instruction,
    /// Both of the above: `xsl:variable`.
    DeclarationOrInstruction,
    /// Only where a content model names it.
    Part,
}

/// How often a [`Slot`] may be filled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Occurs {
    Optional,
    One,
    Any,
    AtLeastOne,
}

impl Occurs {
    pub fn is_required(self) -> bool {
        matches!(self, Self::One | Self::AtLeastOne)
    }

    pub fn repeats(self) -> bool {
        matches!(self, Self::Any | Self::AtLeastOne)
    }
}

/// One stretch of an element's content. A content model is a sequence of slots; no slot means empty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Slot {
    /// XSLT elements with one of these local names.
    Elements(&'static [&'static str], Occurs),
    /// Instructions, literal result elements, extension instructions and text.
    SequenceConstructor,
    /// Declarations, these further XSLT elements, and data in other namespaces.
    Declarations(&'static [&'static str]),
    /// Text alone.
    Text,
    /// One inline `xs:schema`.
    Schema,
}

impl Slot {
    /// Whether the XSLT element `element` may fill this slot.
    pub fn admits(self, element: &Element) -> bool {
        match self {
            Self::Elements(names, _) => names.contains(&element.name),
            Self::SequenceConstructor => element.is_instruction(),
            Self::Declarations(further) => element.is_declaration() || further.contains(&element.name),
            Self::Text | Self::Schema => false,
        }
    }
}

/// An element in the XSLT namespace, as XSLT 3.0 defines it.
#[derive(Debug)]
pub struct Element {
    /// The local name.
    pub name: &'static str,
    pub since: Edition,
    pub category: Category,
    pub content: &'static [Slot],
    /// Its own attributes; every element also takes the [`STANDARD_ATTRIBUTES`].
    pub attributes: &'static [Attribute],
    pub description: &'static str,
}

impl Element {
    /// The element with this local name.
    pub fn named(local: &str) -> Option<&'static Self> {
        static BY_NAME: LazyLock<FxHashMap<&str, &Element>> =
            LazyLock::new(|| Element::all().map(|element| (element.name, element)).collect());
        BY_NAME.get(local).copied()
    }

    pub fn all() -> impl Iterator<Item = &'static Self> {
        declarations::ELEMENTS.iter().chain(instructions::ELEMENTS).chain(constructors::ELEMENTS)
    }

    /// The unprefixed attribute of this name, its own or a standard one.
    pub fn attribute(&self, name: &str) -> Option<&'static Attribute> {
        self.attributes.iter().chain(STANDARD_ATTRIBUTES).find(|attribute| attribute.name == name)
    }

    /// Its own attributes, then the standard ones that it does not redefine.
    pub fn all_attributes(&self) -> impl Iterator<Item = &'static Attribute> {
        let is_inherited = |standard: &&Attribute| self.attributes.iter().all(|own| own.name != standard.name);
        self.attributes.iter().chain(STANDARD_ATTRIBUTES.iter().filter(is_inherited))
    }

    pub fn is_instruction(&self) -> bool {
        matches!(self.category, Category::Instruction | Category::DeclarationOrInstruction)
    }

    pub fn is_declaration(&self) -> bool {
        matches!(self.category, Category::Declaration | Category::DeclarationOrInstruction)
    }

    pub fn has_sequence_constructor(&self) -> bool {
        self.content.contains(&Slot::SequenceConstructor)
    }

    /// Whether `child` may stand somewhere in this element's content.
    pub fn admits(&self, child: &Element) -> bool {
        self.content.iter().any(|slot| slot.admits(child))
    }
}

/// The content model of most instructions.
const BODY: &[Slot] = &[Slot::SequenceConstructor];
const EMPTY: &[Slot] = &[];

const fn element(
    name: &'static str,
    since: Edition,
    category: Category,
    description: &'static str,
    content: &'static [Slot],
    attributes: &'static [Attribute],
) -> Element {
    Element { name, since, category, content, attributes, description }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn content_models_name_known_elements_and_every_part_has_a_parent() {
        for element in Element::all() {
            for slot in element.content {
                if let Slot::Elements(names, _) | Slot::Declarations(names) = slot {
                    assert!(names.iter().all(|name| Element::named(name).is_some()), "in xsl:{}", element.name);
                }
            }
            let has_parent = Element::all().any(|parent| parent.admits(element));
            assert_eq!(has_parent, element.category != Category::Root, "xsl:{}", element.name);
        }
    }
}
