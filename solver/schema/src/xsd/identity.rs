//! Keys, unique constraints and references to them (part 1, section 3.11).

use std::any::Any;

use indexmap::IndexMap;
use xpa_xml::{Name, Node, XSI_NAMESPACE};

use super::components::Components;
use super::item::Item;
use super::symbols::Space;
use super::{route, xsi};
use crate::complete::{Remedy, Route};
use crate::datatype::{Datatype, Value};
use crate::grammar::{ElementType, Grammar};
use crate::validate::{Constraint, Validation, Violation, excerpt, prefixes_at};

/// How many of the existing keys a dangling reference is offered.
const OFFERED: usize = 16;

#[derive(Debug, PartialEq)]
enum Category {
    Unique,
    Key,
    Reference(Box<IdentityConstraint>),
}

#[derive(Debug, PartialEq)]
pub(super) struct IdentityConstraint {
    name: Name,
    category: Category,
    selector: Vec<Route>,
    fields: Vec<Vec<Route>>,
}

/// The value of a field, and the node that has it. For a default attribute that is the element.
struct Field<'d> {
    holder: Node<'d>,
    text: String,
    value: Option<Value>,
}

/// A selected element that has all its fields.
struct Row<'d> {
    element: Node<'d>,
    fields: Vec<Field<'d>>,
}

impl Row<'_> {
    fn key(&self) -> Vec<Option<Value>> {
        self.fields.iter().map(|field| field.value.clone()).collect()
    }

    fn shown(&self) -> String {
        excerpt(&self.fields.iter().map(|field| field.text.as_str()).collect::<Vec<_>>().join(", "))
    }
}

impl<'a> Components<'a> {
    pub fn identity_constraint(&mut self, item: Item<'a>) -> Option<IdentityConstraint> {
        if let Some(reference) = item.token("ref") {
            let referred = self.look_up(Space::Key, item, reference)?;
            return self.enter(item, |it| it.identity_constraint(referred))?;
        }
        let mut routes = |kind| -> Option<Vec<Vec<Route>>> {
            let parse = |path: Item<'a>| {
                let routes = route::parse(path);
                if routes.is_none() {
                    self.fault(
                        path,
                        format!(
                            "`{}` is not in the subset of XPath that XSD allows",
                            path.token("xpath").unwrap_or_default()
                        ),
                    );
                }
                routes
            };
            item.children().filter(|child| child.kind() == kind).map(parse).collect()
        };
        let (selector, fields) = (routes("selector")?.pop()?, routes("field")?);
        let category = match item.kind() {
            "unique" => Category::Unique,
            "key" => Category::Key,
            _ => {
                let key = self.look_up(Space::Key, item, item.token("refer").unwrap_or_default())?;
                Category::Reference(Box::new(self.enter(item, |it| it.identity_constraint(key))??))
            }
        };
        Some(IdentityConstraint { name: item.name(), category, selector, fields })
    }
}

struct Typed<'a> {
    grammar: &'a Grammar,
    validation: &'a Validation,
}

impl Typed<'_> {
    fn type_of(&self, node: Node<'_>) -> Option<&ElementType> {
        Some(&self.grammar[self.validation.type_of(node.id())?])
    }

    /// What a field selects. An element without a simple value gives a field with no value.
    fn select<'d>(&self, routes: &[Route], from: Node<'d>) -> Vec<Field<'d>> {
        let field = |holder: Node<'d>, text: String, datatype: Option<&Datatype>| {
            let value = datatype.map(|datatype| {
                datatype.value_of(&text, Some(&prefixes_at(holder))).unwrap_or_else(|| Value::String(text.clone()))
            });
            Field { holder, text, value }
        };
        let (any, mut found) = (Datatype::any(), Vec::new());
        for (route, element) in
            routes.iter().flat_map(|route| route.elements(from).into_iter().map(move |element| (route, element)))
        {
            let declared = self.type_of(element);
            let Some(names) = &route.attribute else {
                let is_nil = element
                    .attribute_in(XSI_NAMESPACE, "nil")
                    .is_some_and(|nil| matches!(nil.value().trim(), "true" | "1"));
                found.extend((!is_nil).then(|| {
                    field(
                        element,
                        element.string_value().into(),
                        declared.map_or(Some(&any), |it| xsi::datatype_of(it, element)),
                    )
                }));
                continue;
            };
            for attribute in element.attributes().filter(|attribute| names.contains(attribute.name())) {
                let datatype = declared
                    .and_then(|declared| declared.attributes.use_of(attribute))
                    .map_or(&any, |leaf| &leaf.datatype);
                found.push(field(attribute, attribute.value().into(), Some(datatype)));
            }
            for leaf in declared
                .iter()
                .flat_map(|declared| declared.attributes.uses())
                .filter(|leaf| leaf.names.is_subset(names))
            {
                let is_absent = element.attributes().all(|attribute| !leaf.names.contains(attribute.name()));
                found.extend(
                    leaf.default
                        .clone()
                        .filter(|_| is_absent)
                        .map(|default| field(element, default, Some(&leaf.datatype))),
                );
            }
        }
        found.sort_by_key(|field| field.holder.id());
        found.dedup_by_key(|field| field.holder.id());
        found
    }
}

impl IdentityConstraint {
    /// Those of a type.
    fn of(element: &ElementType) -> impl Iterator<Item = &IdentityConstraint> {
        element.constraints.iter().filter_map(|constraint| (&**constraint as &dyn Any).downcast_ref())
    }

    fn rows<'d>(&self, scope: Node<'d>, typed: &Typed, violations: &mut Vec<Violation>) -> Vec<Row<'d>> {
        let mut selected: Vec<Node> = self.selector.iter().flat_map(|route| route.elements(scope)).collect();
        selected.sort_by_key(|element| element.id());
        selected.dedup();
        let mut rows = Vec::new();
        for element in selected {
            let fault = |what: &str| {
                Violation::new(
                    element,
                    format!("`{}` has {what} for a field of `{}`", element.qname(), self.name.local),
                )
            };
            let mut fields = Vec::new();
            for routes in &self.fields {
                match <[Field; 1]>::try_from(typed.select(routes, element)) {
                    Ok([field]) if field.value.is_some() => fields.push(field),
                    Ok(_) => violations.push(fault("no simple value")),
                    Err(found) if !found.is_empty() => violations.push(fault("several values")),
                    Err(_) if self.category == Category::Key => {
                        violations.push(fault("no value").with_remedy(Remedy::Field(routes[0].clone())))
                    }
                    Err(_) => {}
                }
            }
            if fields.len() == self.fields.len() {
                rows.push(Row { element, fields });
            }
        }
        rows
    }

    fn dangling(&self, key: &IdentityConstraint, scope: Node<'_>, rows: Vec<Row<'_>>, typed: &Typed) -> Vec<Violation> {
        let has_key =
            |node: &Node| typed.type_of(*node).is_some_and(|element| Self::of(element).any(|own| own.name == key.name));
        let scopes: Vec<Node> = std::iter::once(scope).chain(scope.descendants()).filter(has_key).collect();
        let known: IndexMap<_, _> = scopes
            .iter()
            .flat_map(|&scope| key.rows(scope, typed, &mut Vec::new()))
            .map(|row| (row.key(), row))
            .collect();
        let violation = |row: &Row| {
            let message = format!(
                "`{}` refers to `{}`, which is no value of `{}`",
                row.element.qname(),
                row.shown(),
                key.name.local
            );
            Violation::new(row.element, message).with_remedy(Remedy::Key {
                holders: row.fields.iter().map(|field| field.holder.id()).collect(),
                known: known
                    .values()
                    .take(OFFERED)
                    .map(|row| row.fields.iter().map(|field| (field.holder.id(), field.text.clone())).collect())
                    .collect(),
                scope: scopes.first().unwrap_or(&scope).id(),
                selector: key.selector.clone(),
                fields: key.fields.iter().map(|routes| routes[0].clone()).collect(),
            })
        };
        rows.iter().filter(|row| !known.contains_key(&row.key())).map(violation).collect()
    }

    /// Whether whatever satisfies `self` satisfies `other`. Names do not matter.
    fn implies(&self, other: &IdentityConstraint) -> bool {
        let is_as_strict = match (&self.category, &other.category) {
            (Category::Reference(own), Category::Reference(theirs)) => {
                own.selector == theirs.selector && own.fields == theirs.fields
            }
            (own, theirs) => own == theirs || (*own == Category::Key && *theirs == Category::Unique),
        };
        is_as_strict && self.selector == other.selector && self.fields == other.fields
    }
}

impl Constraint for IdentityConstraint {
    fn check(&self, scope: Node<'_>, grammar: &Grammar, validation: &Validation) -> Vec<Violation> {
        let (typed, mut violations) = (Typed { grammar, validation }, Vec::new());
        let rows = self.rows(scope, &typed, &mut violations);
        if let Category::Reference(key) = &self.category {
            violations.extend(if rows.is_empty() { Vec::new() } else { self.dangling(key, scope, rows, &typed) });
            return violations;
        }
        let mut seen = rustc_hash::FxHashSet::default();
        for row in rows.iter().filter(|row| !seen.insert(row.key())) {
            let message =
                format!("`{}` repeats the value `{}` of `{}`", row.element.qname(), row.shown(), self.name.local);
            violations.push(Violation::new(row.element, message));
        }
        violations
    }

    fn follows_from(&self, element: &ElementType) -> bool {
        Self::of(element).any(|own| own.implies(self))
    }

    fn key(&self) -> Option<(&Route, Vec<&Route>)> {
        Some((&self.selector[0], self.fields.iter().map(|routes| &routes[0]).collect()))
    }
}
