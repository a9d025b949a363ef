//! Attribute declarations, uses and groups (part 1, sections 3.2, 3.5 and 3.6).

use std::sync::Arc;

use super::components::{Components, TypeRef};
use super::item::Item;
use super::particles::Wildcard;
use super::symbols::Space;
use super::xsi;
use crate::datatype::Datatype;
use crate::grammar::AttributeUse;
use crate::validate::prefixes_at;

/// The attribute uses of a type or a group.
#[derive(Clone, Default)]
pub(super) struct AttributeSet {
    /// Each with whether it is required.
    pub uses: Vec<(Arc<AttributeUse>, bool)>,
    pub wildcard: Option<Wildcard>,
}

impl AttributeSet {
    /// Adds the uses whose names are new.
    fn extend(&mut self, uses: impl IntoIterator<Item = (Arc<AttributeUse>, bool)>) {
        for added in uses {
            if self.uses.iter().all(|(known, _)| known.names != added.0.names) {
                self.uses.push(added);
            }
        }
    }
}

impl<'a> Components<'a> {
    /// The attributes of a complex type. `body` is its extension or restriction, or else the type itself.
    pub fn derived_attributes(&mut self, item: Item<'a>, body: Item<'a>, base: TypeRef) -> AttributeSet {
        let mut own = self.attributes_in(body);
        let schema = Item::schema(item.file);
        if let Some(reference) =
            schema.token("defaultAttributes").filter(|_| item.flag("defaultAttributesApply") != Some(false))
        {
            self.add_group(&mut own, schema, reference);
        }
        let mut inherited = self[base].attributes.clone();
        if body.kind() == "extension" {
            inherited.extend(own.uses);
            let both = own.wildcard.clone().zip(inherited.wildcard.clone());
            let union = both.map(|(own, base)| Wildcard { names: own.names.union(&base.names), ..own });
            return AttributeSet { wildcard: union.or(own.wildcard).or(inherited.wildcard), ..inherited };
        }
        for prohibited in body.children().filter(|child| child.token("use") == Some("prohibited")) {
            let name = prohibited
                .token("ref")
                .and_then(|reference| prohibited.expand(reference))
                .unwrap_or_else(|| prohibited.name());
            inherited.uses.retain(|(attribute, _)| !attribute.names.contains(&name));
        }
        own.extend(inherited.uses);
        // What is known of a faulty base may be only that it has some attributes.
        if self[base].widened.is_some() && inherited.wildcard == Some(Wildcard::skip()) {
            own.wildcard = inherited.wildcard;
        }
        own
    }

    fn attributes_in(&mut self, owner: Item<'a>) -> AttributeSet {
        let mut set =
            AttributeSet { uses: Vec::new(), wildcard: owner.child(&["anyAttribute"]).map(|any| self.wildcard(any)) };
        for child in owner.children().filter(|child| child.token("use") != Some("prohibited")) {
            let required = child.token("use") == Some("required");
            let attribute = match (child.kind(), child.token("ref")) {
                ("attribute", None) => Some(self.attribute(child, child)),
                // Every element has these already, though not as the use may constrain them.
                ("attribute", Some(reference))
                    if child.expand(reference).is_some_and(|name| xsi::names().contains(&name)) =>
                {
                    self.leave_out(child);
                    None
                }
                ("attribute", Some(reference)) => match self.look_up(Space::Attribute, child, reference) {
                    Some(declaration) => Some(self.attribute(declaration, child)),
                    None => child.expand(reference).map(|name| AttributeUse::new(name, Datatype::any())),
                },
                ("attributeGroup", Some(reference)) => {
                    self.add_group(&mut set, child, reference);
                    None
                }
                _ => None,
            };
            set.extend(attribute.map(|attribute| (Arc::new(attribute), required)));
        }
        set
    }

    fn add_group(&mut self, set: &mut AttributeSet, item: Item<'a>, reference: &str) {
        let Some(group) =
            self.look_up(Space::AttributeGroup, item, reference).and_then(|group| self.attribute_group(group))
        else {
            set.wildcard = Some(Wildcard::skip());
            return;
        };
        set.extend(group.uses);
        set.wildcard = match (set.wildcard.take(), group.wildcard) {
            (Some(own), Some(other)) => Some(Wildcard { names: own.names.intersection(&other.names), ..own }),
            (own, other) => own.or(other),
        };
    }

    fn attribute_group(&mut self, group: Item<'a>) -> Option<AttributeSet> {
        if !self.attribute_groups.contains_key(&group) {
            let resolved = self.enter(group, |it| it.isolated(|it| it.attributes_in(group)))?;
            self.attribute_groups.insert(group, resolved);
        }
        let (set, widened) = self.attribute_groups[&group].clone();
        self.widen(widened);
        Some(set)
    }

    /// An attribute as `user` has it, which is the declaration itself or a reference to it.
    pub fn attribute(&mut self, declaration: Item<'a>, user: Item<'a>) -> AttributeUse {
        let declared =
            self.type_of(declaration, "type").map_or_else(Datatype::any, |id| self.datatype(declaration, id));
        let given =
            |name| [user, declaration].into_iter().find_map(|item| Some((item, item.node.attribute_value(name)?)));
        let (fixed, default) = (given("fixed"), given("fixed").or(given("default")));
        let only_value = default.map(|(item, value)| (item, declared.value(value, &prefixes_at(item.node))));
        let datatype = match only_value {
            Some((_, Ok(value))) if fixed.is_some() && self.widened.is_none() => value,
            Some((item, Err(error))) => {
                self.fault(item, error.to_string());
                declared
            }
            _ => declared,
        };
        AttributeUse {
            default: default.map(|(_, value)| value.to_owned()),
            location: declaration.location().or(user.location()),
            documentation: user.documentation().or_else(|| declaration.documentation()),
            ..AttributeUse::new(declaration.name(), datatype)
        }
    }
}
