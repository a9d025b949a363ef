//! A pattern as a choice between pairs of attributes and children.
//!
//! RELAX NG mixes the two freely, and the grammar keeps them apart. Pairs that agree on one side are merged, so that
//! nearly every element ends up with one. More remain only where attributes choose the content.

use std::sync::Arc;

use super::pattern::Operator;
use crate::datatype::Datatype;
use crate::grammar::{AttributeUse, Attributes, Content, Model, Text};

/// How many pairs a pattern may have. Each choice between an attribute and an element doubles them.
const PAIRS: usize = 64;
/// How many leaves the attributes of a pair may have.
const LEAVES: usize = 2_000;

#[derive(Clone, PartialEq)]
pub(super) enum Children {
    Elements(Model),
    Value(Datatype),
}

#[derive(Clone)]
pub(super) struct Pair {
    pub attributes: Attributes,
    pub children: Children,
}

/// With no pair, it is `notAllowed`.
#[derive(Clone, Default)]
pub(super) struct Alternatives {
    pub pairs: Vec<Pair>,
    /// Why it allows more than the pattern does.
    pub widened: Option<Arc<str>>,
}

impl Children {
    const NONE: Children = Children::Elements(Model::Empty);

    fn model(&self) -> Model {
        match self {
            Children::Elements(model) => model.clone(),
            Children::Value(_) => Model::Text,
        }
    }

    /// The strings that it matches, if it has no elements.
    fn datatype(&self) -> Option<Datatype> {
        match self {
            Children::Value(datatype) => Some(datatype.clone()),
            Children::Elements(Model::Empty) => Some(Datatype::blank()),
            Children::Elements(model) => model.types().is_empty().then(Datatype::any),
        }
    }

    /// The choice between two, if that has this form.
    fn or(&self, other: &Children) -> Option<Children> {
        match (self, other) {
            (Children::Elements(left), Children::Elements(right)) => {
                Some(Children::Elements(Model::choice([left.clone(), right.clone()])))
            }
            _ => Some(Children::Value(Datatype::choice([self.datatype()?, other.datatype()?]))),
        }
    }

    pub fn into_content(self) -> Content {
        let model = match self {
            Children::Value(datatype) => return Content::value(datatype),
            Children::Elements(model) => model,
        };
        let is_free_text = |part: &Model| part.is_free() && part.has_text();
        let is_anywhere =
            is_free_text(&model) || matches!(&model, Model::Interleave(parts) if parts.iter().any(is_free_text));
        let text = if model.has_text() { Text::Mixed } else { Text::Whitespace };
        Content { model: if is_anywhere { model.without_text() } else { model }, text }
    }
}

/// Whether two patterns come from the same declarations in the same way.
fn is_same(left: &Attributes, right: &Attributes) -> bool {
    match (left, right) {
        (Attributes::One { attribute, required }, Attributes::One { attribute: other, required: also }) => {
            Arc::ptr_eq(attribute, other) && required == also
        }
        (Attributes::Many { uses, required }, Attributes::Many { uses: others, required: also }) => {
            Arc::ptr_eq(uses, others) && required == also
        }
        (Attributes::All(parts), Attributes::All(others)) | (Attributes::Choice(parts), Attributes::Choice(others)) => {
            parts.len() == others.len() && parts.iter().zip(others.iter()).all(|(part, other)| is_same(part, other))
        }
        _ => false,
    }
}

fn add_leaves(pattern: &Attributes, leaves: &mut Vec<Arc<AttributeUse>>) {
    let own = match pattern {
        Attributes::One { attribute, .. } => std::slice::from_ref(attribute),
        Attributes::Many { uses, .. } => uses,
        Attributes::All(parts) | Attributes::Choice(parts) => {
            return parts.iter().for_each(|part| add_leaves(part, leaves));
        }
    };
    for leaf in own {
        if !leaves.iter().any(|known| Arc::ptr_eq(known, leaf)) {
            leaves.push(leaf.clone());
        }
    }
}

impl From<Model> for Alternatives {
    fn from(model: Model) -> Self {
        Alternatives::of(Attributes::none(), Children::Elements(model))
    }
}

impl From<Datatype> for Alternatives {
    fn from(datatype: Datatype) -> Self {
        Alternatives::of(Attributes::none(), Children::Value(datatype))
    }
}

impl From<Attributes> for Alternatives {
    fn from(attributes: Attributes) -> Self {
        Alternatives::of(attributes, Children::NONE)
    }
}

impl Alternatives {
    pub fn of(attributes: Attributes, children: Children) -> Self {
        let is_possible = children != Children::Elements(Model::NotAllowed);
        Alternatives {
            pairs: is_possible.then_some(Pair { attributes, children }).into_iter().collect(),
            widened: None,
        }
    }

    pub fn widened_by(self, reason: Option<Arc<str>>) -> Self {
        Alternatives { widened: self.widened.or(reason), ..self }
    }

    /// The strings that it matches as the content of an attribute. `None` if it has attributes or elements.
    pub fn datatype(&self) -> Option<Datatype> {
        let each = self.pairs.iter().map(|pair| pair.children.datatype().filter(|_| pair.attributes.is_none()));
        Some(Datatype::choice(each.collect::<Option<Vec<_>>>()?))
    }

    fn add(&mut self, pair: Pair) {
        for (index, known) in self.pairs.iter().enumerate() {
            let merged = if is_same(&known.attributes, &pair.attributes) {
                known.children.or(&pair.children).map(|children| Pair { attributes: pair.attributes.clone(), children })
            } else {
                (known.children == pair.children).then(|| Pair {
                    attributes: Attributes::choice([known.attributes.clone(), pair.attributes.clone()]),
                    ..pair.clone()
                })
            };
            if let Some(merged) = merged {
                self.pairs.remove(index);
                return self.add(merged);
            }
        }
        self.pairs.push(pair);
    }

    /// Fails with what makes the pattern incorrect (section 7).
    pub fn combine(mut self, operator: Operator, other: Alternatives) -> Result<Self, String> {
        self = self.widened_by(other.widened);
        if operator == Operator::Choice {
            other.pairs.into_iter().for_each(|pair| self.add(pair));
            return Ok(self.within_limits());
        }
        for left in std::mem::take(&mut self.pairs) {
            for right in &other.pairs {
                let children = match (&left.children, &right.children, operator) {
                    (only, &Children::NONE, _) | (&Children::NONE, only, _) => only.clone(),
                    (Children::Elements(first), Children::Elements(second), Operator::Group) => {
                        Children::Elements(Model::sequence([first.clone(), second.clone()]))
                    }
                    (Children::Elements(first), Children::Elements(second), _) => {
                        Children::Elements(Model::interleave([first.clone(), second.clone()]))
                    }
                    _ => return Err("data cannot stand beside elements, text or other data".to_owned()),
                };
                if let Some(twice) =
                    right.attributes.uses().into_iter().find(|leaf| left.attributes.allows(&leaf.names))
                {
                    return Err(format!("the attribute `{}` can occur twice", twice.names));
                }
                self.add(Pair {
                    attributes: Attributes::all([left.attributes.clone(), right.attributes.clone()]),
                    children,
                });
            }
        }
        Ok(self.within_limits())
    }

    /// A correct schema has no group of attributes in a repetition, so each round reads one attribute or none.
    pub fn one_or_more(self) -> Result<Self, String> {
        if self.pairs.iter().any(|pair| matches!(pair.children, Children::Value(_))) {
            return Err("data can be repeated only in a list".to_owned());
        }
        let models = |pairs: &mut dyn Iterator<Item = &Pair>| Model::choice(pairs.map(|pair| pair.children.model()));
        let mut repeated = Alternatives::from(
            models(&mut self.pairs.iter().filter(|pair| pair.attributes.is_nullable())).one_or_more(),
        );
        let leaves = self.leaves();
        if !leaves.is_empty() {
            let children = Children::Elements(models(&mut self.pairs.iter()).zero_or_more());
            repeated.add(Pair { attributes: Attributes::Many { uses: leaves.into(), required: true }, children });
        }
        Ok(repeated.widened_by(self.widened))
    }

    fn leaves(&self) -> Vec<Arc<AttributeUse>> {
        let mut leaves = Vec::new();
        self.pairs.iter().for_each(|pair| add_leaves(&pair.attributes, &mut leaves));
        leaves
    }

    /// Beyond the limits, attributes and children are allowed in any combination and order.
    fn within_limits(self) -> Self {
        let is_excessive = |pair: &Pair| {
            let mut count = 0;
            let has_too_many = pair.attributes.any_use(&mut |_| {
                count += 1;
                count > LEAVES
            });
            has_too_many || matches!(&pair.children, Children::Elements(model) if model.is_excessive())
        };
        if self.pairs.len() <= PAIRS && !self.pairs.iter().any(is_excessive) {
            return self;
        }
        let model = Model::choice(self.pairs.iter().map(|pair| pair.children.model().in_any_order())).in_any_order();
        let loose = Alternatives::of(Attributes::wildcard(self.leaves()), Children::Elements(model));
        loose.widened_by(self.widened).widened_by(Some("its attributes and children combine in too many ways".into()))
    }
}
