//! Content models: regular expressions over element types, with interleave and counting.

use std::sync::Arc;

use super::{TypeId, TypeSet};

/// The limits of [`Model::is_excessive`].
const DEPTH: usize = 256;
const NODES: usize = 20_000;

/// The sequences of child elements that a type allows. Build with the constructors, which simplify.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Model {
    NotAllowed,
    Empty,
    /// One element of any of these types.
    Elements(TypeSet),
    /// Any amount of text at this place; see [`Text::Mixed`](super::Text::Mixed).
    Text,
    Sequence(Arc<[Model]>),
    Choice(Arc<[Model]>),
    /// RELAX NG's `interleave` and XSD's `all`.
    Interleave(Arc<[Model]>),
    /// No `max` means no limit.
    Repeat {
        model: Arc<Model>,
        min: u32,
        max: Option<u32>,
    },
}

impl Model {
    pub fn element(id: TypeId) -> Model {
        Model::Elements(TypeSet::single(id))
    }

    pub fn elements(types: TypeSet) -> Model {
        if types.is_empty() { Model::NotAllowed } else { Model::Elements(types) }
    }

    pub fn sequence(parts: impl IntoIterator<Item = Model>) -> Model {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Model::Sequence(inner) => flat.extend(inner.iter().cloned()),
                other => flat.push(other),
            }
        }
        Model::product(flat, Model::Sequence)
    }

    pub fn interleave(parts: impl IntoIterator<Item = Model>) -> Model {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Model::Interleave(inner) => flat.extend(inner.iter().cloned()),
                other => flat.push(other),
            }
        }
        // `a* & b*` is `(a | b)*`, which has one state.
        let (free, mut flat): (Vec<_>, Vec<_>) = flat.into_iter().partition(Model::is_free);
        flat.push(Model::choice(free).zero_or_more());
        Model::product(flat, Model::Interleave)
    }

    fn product(mut parts: Vec<Model>, wrap: fn(Arc<[Model]>) -> Model) -> Model {
        if parts.contains(&Model::NotAllowed) {
            return Model::NotAllowed;
        }
        parts.retain(|part| *part != Model::Empty);
        if parts.len() > 1 { wrap(parts.into()) } else { parts.pop().unwrap_or(Model::Empty) }
    }

    pub fn choice(parts: impl IntoIterator<Item = Model>) -> Model {
        let mut alternatives = Alternatives::default();
        parts.into_iter().for_each(|part| alternatives.add(part));
        alternatives.finish()
    }

    pub fn optional(self) -> Model {
        self.repeat(0, Some(1))
    }

    pub fn zero_or_more(self) -> Model {
        self.repeat(0, None)
    }

    pub fn one_or_more(self) -> Model {
        self.repeat(1, None)
    }

    pub fn repeat(self, min: u32, max: Option<u32>) -> Model {
        if max.is_some_and(|max| max < min) {
            return Model::NotAllowed;
        }
        let nullable = self.is_nullable();
        let min = if nullable { 0 } else { min };
        match self {
            _ if max == Some(0) => Model::Empty,
            Model::NotAllowed if min == 0 => Model::Empty,
            Model::NotAllowed | Model::Empty | Model::Text => self,
            _ if max == Some(1) && (min == 1 || nullable) => self,
            _ if max.is_none() && min <= 1 => Model::Repeat { model: Arc::new(self.unrepeated()), min, max },
            Model::Repeat { model, min: 0 | 1, max: None } => Model::Repeat { model, min, max: None },
            _ => Model::Repeat { model: Arc::new(self), min, max },
        }
    }

    /// A model whose repetition is the same but for the empty sequence: `(a* | b?)*` is `(a | b)*`.
    fn unrepeated(&self) -> Model {
        match self {
            Model::Repeat { model, min: 0 | 1, .. } => model.unrepeated(),
            Model::Choice(parts) => Model::choice(parts.iter().map(Model::unrepeated)),
            Model::Sequence(parts) if self.is_nullable() => Model::choice(parts.iter().map(Model::unrepeated)),
            Model::Interleave(parts)
                if self.is_nullable() && parts.iter().all(|part| part.unrepeated().is_letter()) =>
            {
                Model::choice(parts.iter().map(Model::unrepeated))
            }
            other => other.clone(),
        }
    }

    /// Whether it reads one element, or text.
    fn is_letter(&self) -> bool {
        match self {
            Model::Elements(_) | Model::Text => true,
            Model::Choice(parts) => parts.iter().all(Model::is_letter),
            _ => false,
        }
    }

    /// Whether it allows its letters in any order and number.
    pub(crate) fn is_free(&self) -> bool {
        match self {
            Model::Text => true,
            Model::Repeat { model, min: 0, max: None } => model.is_letter(),
            _ => false,
        }
    }

    /// Whether it allows no children at all.
    pub fn is_nullable(&self) -> bool {
        self.is_possible_with(&TypeSet::new())
    }

    /// Whether it allows some sequence that uses only these types.
    pub fn is_possible_with(&self, types: &TypeSet) -> bool {
        match self {
            Model::NotAllowed => false,
            Model::Empty | Model::Text => true,
            Model::Elements(set) => set.intersects(types),
            Model::Sequence(parts) | Model::Interleave(parts) => parts.iter().all(|part| part.is_possible_with(types)),
            Model::Choice(parts) => parts.iter().any(|part| part.is_possible_with(types)),
            Model::Repeat { model, min, .. } => *min == 0 || model.is_possible_with(types),
        }
    }

    /// The direct parts.
    pub fn parts(&self) -> &[Model] {
        match self {
            Model::Sequence(parts) | Model::Choice(parts) | Model::Interleave(parts) => parts,
            Model::Repeat { model, .. } => std::slice::from_ref(model),
            _ => &[],
        }
    }

    /// Whether it is too large or too deep to work on. Groups that refer to groups can double a model at each step.
    pub(crate) fn is_excessive(&self) -> bool {
        fn fits(model: &Model, depth: usize, nodes: &mut usize) -> bool {
            *nodes += 1;
            depth <= DEPTH && *nodes <= NODES && model.parts().iter().all(|part| fits(part, depth + 1, nodes))
        }
        !fits(self, 0, &mut 0)
    }

    /// Every type that it mentions.
    pub fn types(&self) -> TypeSet {
        let mut types = TypeSet::new();
        self.add_types_to(&mut types);
        types
    }

    fn add_types_to(&self, types: &mut TypeSet) {
        if let Model::Elements(set) = self {
            types.union_with(set);
        }
        self.parts().iter().for_each(|part| part.add_types_to(types));
    }

    pub fn has_text(&self) -> bool {
        *self == Model::Text || self.parts().iter().any(Model::has_text)
    }

    /// The least and the greatest number of children with a type in `counted`. `None` means no limit.
    pub fn count(&self, counted: &TypeSet) -> (u32, Option<u32>) {
        let counts = self.parts().iter().map(|part| part.count(counted));
        match self {
            Model::NotAllowed | Model::Empty | Model::Text => (0, Some(0)),
            Model::Elements(set) => (set.is_subset(counted).into(), Some(set.intersects(counted).into())),
            Model::Sequence(_) | Model::Interleave(_) => counts.fold((0, Some(0)), |sum, (min, max)| {
                (sum.0.saturating_add(min), sum.1.zip(max).and_then(|(sum, max)| sum.checked_add(max)))
            }),
            Model::Choice(_) => counts.fold((u32::MAX, Some(0)), |all, (min, max)| {
                (all.0.min(min), all.1.zip(max).map(|(all, max)| all.max(max)))
            }),
            Model::Repeat { model, min, max } => match model.count(counted) {
                (_, Some(0)) => (0, Some(0)),
                (least, most) => {
                    (least.saturating_mul(*min), most.zip(*max).and_then(|(most, max)| most.checked_mul(max)))
                }
            },
        }
    }

    /// Whatever it mentions, in any order and number.
    pub(crate) fn in_any_order(&self) -> Model {
        let text = self.has_text().then_some(Model::Text);
        Model::choice(text.into_iter().chain([Model::elements(self.types())])).zero_or_more()
    }

    pub(crate) fn without_text(&self) -> Model {
        if *self == Model::Text { Model::Empty } else { self.map_parts(Model::without_text) }
    }

    /// Replaces each set of elements.
    pub fn substitute(&self, replace: &mut impl FnMut(&TypeSet) -> Model) -> Model {
        match self {
            Model::Elements(set) => replace(set),
            _ => self.map_parts(|part| part.substitute(replace)),
        }
    }

    /// The same operator over other parts.
    pub(crate) fn map_parts(&self, mut map: impl FnMut(&Model) -> Model) -> Model {
        match self {
            Model::Sequence(parts) => Model::sequence(parts.iter().map(map)),
            Model::Choice(parts) => Model::choice(parts.iter().map(map)),
            Model::Interleave(parts) => Model::interleave(parts.iter().map(map)),
            Model::Repeat { model, min, max } => map(model).repeat(*min, *max),
            leaf => leaf.clone(),
        }
    }
}

/// The branches of a choice, with single elements merged into one set.
#[derive(Default)]
struct Alternatives {
    elements: TypeSet,
    others: Vec<Model>,
    empty: bool,
}

impl Alternatives {
    fn add(&mut self, part: Model) {
        match part {
            Model::NotAllowed => {}
            Model::Empty => self.empty = true,
            Model::Elements(set) => {
                self.elements.union_with(&set);
            }
            Model::Choice(parts) => parts.iter().for_each(|part| self.add(part.clone())),
            Model::Repeat { model, min: 0, max: Some(1) } => {
                self.empty = true;
                self.add(Arc::unwrap_or_clone(model));
            }
            other if self.others.contains(&other) => {}
            other => self.others.push(other),
        }
    }

    fn finish(mut self) -> Model {
        if !self.elements.is_empty() {
            self.others.insert(0, Model::Elements(self.elements));
        }
        let choice = match self.others.len() {
            0 | 1 => self.others.pop().unwrap_or(Model::NotAllowed),
            _ => Model::Choice(self.others.into()),
        };
        if self.empty { choice.optional() } else { choice }
    }
}
