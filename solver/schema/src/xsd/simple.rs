//! Simple type definitions (part 2, section 4.1.2).

use super::components::{Components, Definition, TypeRef};
use super::item::Item;
use super::vocabulary::{FACETS, has_word};
use crate::datatype::{Datatype, Facet};
use crate::validate::prefixes_at;

impl<'a> Components<'a> {
    pub fn simple_type(&mut self, item: Item<'a>) -> Definition {
        let any = self.built_in("anySimpleType");
        let Some(derivation) = item.child(&["restriction", "list", "union"]) else {
            self.fault(item, "a simple type needs a restriction, a list or a union");
            return Definition::simple(Datatype::any(), any);
        };
        if derivation.kind() == "union" {
            let named = derivation.token("memberTypes").unwrap_or_default().split_ascii_whitespace();
            let mut members: Vec<TypeRef> = named.map(|reference| self.named_type(derivation, reference)).collect();
            members.extend(derivation.children().map(|inner| self.definition(inner)));
            let union = Datatype::union(members.iter().map(|&member| self.datatype(derivation, member)).collect());
            return Definition { members, ..Definition::simple(union, any) };
        }
        let attribute = if derivation.kind() == "list" { "itemType" } else { "base" };
        let base = self.type_of(derivation, attribute).unwrap_or_else(|| {
            self.fault(derivation, format!("`{}` needs the attribute `{attribute}`", derivation.node.qname()));
            self.unknown_type()
        });
        let datatype = self.datatype(derivation, base);
        match derivation.kind() {
            "list" => Definition::simple(Datatype::list(datatype), any),
            _ if self[base].is_simple => Definition {
                members: self[base].members.clone(),
                ..Definition::simple(self.restricted(&datatype, derivation), base)
            },
            _ => Definition::simple(datatype, any),
        }
    }

    /// The values of a type that `item` needs to be simple.
    pub fn datatype(&mut self, item: Item<'a>, id: TypeRef) -> Datatype {
        self.widen(self[id].widened.clone());
        if !self[id].is_simple && self[id].widened.is_none() {
            self.fault(item, format!("`{}` needs a simple type", item.node.qname()));
        }
        self[id].content.text.datatype().cloned().unwrap_or_else(Datatype::any)
    }

    /// Applies the facets among the children of `restriction`.
    pub fn restricted(&mut self, base: &Datatype, restriction: Item<'a>) -> Datatype {
        // Facets mean something else on a base that stands in for an unknown one.
        if self.widened.is_some() && base.is_any() {
            return base.clone();
        }
        if let Some(assertion) = restriction.child(&["assertion"]) {
            self.leave_out(assertion);
        }
        let written: Vec<_> = restriction
            .children()
            .filter(|child| has_word(FACETS, child.kind()))
            .map(|facet| (facet, prefixes_at(facet.node)))
            .collect();
        let facets = written.iter().map(|(facet, prefixes)| Facet {
            name: facet.kind(),
            value: facet.node.attribute_value("value").unwrap_or_default(),
            fixed: facet.flag("fixed") == Some(true),
            prefixes,
        });
        base.restrict(&facets.collect::<Vec<_>>()).unwrap_or_else(|error| {
            self.fault(restriction, error.to_string());
            base.clone()
        })
    }
}
