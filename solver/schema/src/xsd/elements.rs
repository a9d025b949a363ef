//! Element declarations (part 1, section 3.3.2).

use std::sync::Arc;

use super::components::{Components, Methods, TypeRef, Widened};
use super::item::Item;
use super::symbols::Space;
use crate::validate::{Constraint, prefixes_at};

pub(super) struct Declaration<'a> {
    pub type_ref: TypeRef,
    /// The types that XSD 1.1 chooses among by tests.
    pub alternatives: Vec<TypeRef>,
    /// The heads of its substitution groups.
    pub heads: Vec<Item<'a>>,
    pub block: Methods,
    pub constraints: Vec<Arc<dyn Constraint>>,
    pub widened: Widened,
}

impl<'a> Components<'a> {
    pub fn declaration(&mut self, item: Item<'a>) -> Declaration<'a> {
        let (declaration, widened) = self.isolated(|it| {
            let type_ref = it.element_type(item);
            it.check_default(item, type_ref);
            let mut alternatives = Vec::new();
            for alternative in item.children().filter(|child| child.kind() == "alternative") {
                it.leave_out(alternative);
                alternatives.extend(it.type_of(alternative, "type"));
            }
            let keys = item.children().filter(|child| matches!(child.kind(), "key" | "unique" | "keyref"));
            let constraints =
                keys.filter_map(|key| it.identity_constraint(key)).map(|key| Arc::new(key) as _).collect();
            Declaration {
                type_ref,
                alternatives,
                heads: it.heads(item),
                block: Methods::blocked_by(item),
                constraints,
                widened: None,
            }
        });
        Declaration { widened, ..declaration }
    }

    fn heads(&mut self, item: Item<'a>) -> Vec<Item<'a>> {
        let references = item.token("substitutionGroup").unwrap_or_default().split_ascii_whitespace();
        let heads: Vec<_> = references.map(|reference| self.look_up(Space::Element, item, reference)).collect();
        if heads.contains(&None) {
            self.lose_track();
        }
        heads.into_iter().flatten().collect()
    }

    /// An element with no type of its own has that of its head.
    fn element_type(&mut self, item: Item<'a>) -> TypeRef {
        if self.is_faulty(item) {
            return self.unknown_type();
        }
        if let Some(own) = self.type_of(item, "type") {
            return own;
        }
        if item.token("substitutionGroup").is_none() {
            return TypeRef::ANY;
        }
        let head = self.heads(item).first().copied();
        head.and_then(|head| self.enter(item, |it| it.element_type(head))).unwrap_or_else(|| self.unknown_type())
    }

    fn check_default(&mut self, item: Item<'a>, id: TypeRef) {
        let given = item.node.attribute_value("fixed").or(item.node.attribute_value("default"));
        if let Some((value, datatype)) = given.zip(self[id].content.text.datatype())
            && let Err(error) = datatype.value(value, &prefixes_at(item.node))
        {
            self.fault(item, error.to_string());
        }
    }
}
