//! Building a grammar, and pruning the types that no tree uses.

use std::sync::Arc;

use smol_str::SmolStr;

use super::{
    Attributes, Basis, Content, ElementType, Grammar, Model, NameClass, Outline, Precision, Text, TypeId, TypeSet,
};

/// A grammar under construction. It starts with the document type, which is a top and allows no root.
#[derive(Debug)]
pub struct GrammarBuilder {
    types: Vec<ElementType>,
    roots: TypeSet,
    outline: Outline,
}

/// Where the types of one grammar or builder went in another.
#[derive(Clone, Debug)]
pub struct Renumbering(Vec<Option<TypeId>>);

impl Renumbering {
    /// `None` for a type that was left out.
    pub fn get(&self, old: TypeId) -> Option<TypeId> {
        self.0.get(old.index()).copied().flatten()
    }

    pub fn set(&self, old: &TypeSet) -> TypeSet {
        old.iter().filter_map(|id| self.get(id)).collect()
    }

    pub fn model(&self, old: &Model) -> Model {
        old.substitute(&mut |types| Model::elements(self.set(types)))
    }

    fn apply_to(&self, elements: &mut [ElementType]) {
        for element in elements {
            element.content.substitute(&mut |types| Model::elements(self.set(types)));
        }
    }
}

impl Default for GrammarBuilder {
    fn default() -> Self {
        GrammarBuilder::new()
    }
}

impl GrammarBuilder {
    pub fn new() -> Self {
        GrammarBuilder {
            types: vec![undefined()],
            roots: TypeSet::new(),
            outline: Outline { tops: TypeSet::single(TypeId::DOCUMENT), ..Outline::default() },
        }
    }

    /// A type to be defined later. Until then it has no element.
    pub fn declare(&mut self) -> TypeId {
        self.add(undefined())
    }

    pub fn define(&mut self, id: TypeId, element: ElementType) {
        self.types[id.index()] = element;
    }

    pub fn add(&mut self, element: ElementType) -> TypeId {
        self.types.push(element);
        TypeId::from_index(self.types.len() - 1)
    }

    pub fn get(&self, id: TypeId) -> &ElementType {
        &self.types[id.index()]
    }

    pub fn get_mut(&mut self, id: TypeId) -> &mut ElementType {
        &mut self.types[id.index()]
    }

    /// Adds a type for all elements, with any attributes and content.
    pub fn any_element(&mut self, precision: Precision) -> TypeId {
        let id = self.declare();
        let content = Content::mixed(Model::element(id).zero_or_more());
        self.define(id, ElementType { precision, ..ElementType::new(NameClass::any(), Attributes::any(), content) });
        id
    }

    /// For front ends in which one declaration gives several types, and whose models first have the numbers of
    /// declarations. In the models of `ids`, each number is replaced by the types at that place in `leaves`.
    pub(crate) fn resolve_leaves(&mut self, ids: impl Iterator<Item = TypeId>, leaves: &[TypeSet]) {
        for id in ids {
            self.types[id.index()].content.substitute(&mut |numbers| {
                Model::elements(numbers.iter().map(|number| &leaves[number.index()]).collect())
            });
        }
    }

    /// Allows this type as the one element of a document.
    pub fn add_root(&mut self, id: TypeId) {
        self.roots.insert(id);
    }

    /// Gives the document node this content, beside the roots that were added.
    pub fn set_document(&mut self, content: Content) {
        self.types[TypeId::DOCUMENT.index()].content = content;
    }

    /// Allows an element of this type to have no parent.
    pub fn add_top(&mut self, id: TypeId) {
        self.outline.tops.insert(id);
    }

    /// Allows attributes, text, comments and processing instructions with no parent.
    pub fn allow_leaf_tops(&mut self) {
        self.outline.leaf_tops = true;
    }

    /// Lets validation accept this type as the document element, though it is not among the roots.
    pub(crate) fn add_fragment(&mut self, id: TypeId) {
        self.outline.fragments.insert(id);
    }

    pub(crate) fn add_unparsed_entity(&mut self, name: SmolStr) {
        self.outline.entities.push(name);
    }

    pub(crate) fn set_basis(&mut self, basis: Basis) {
        self.outline.basis = basis;
    }

    /// Copies the element types of a grammar, but not its document type. The result proves no more than it does.
    pub fn import(&mut self, grammar: &Grammar) -> Renumbering {
        let first = self.types.len();
        let moved = |index: usize| (index > 0).then(|| TypeId::from_index(first + index - 1));
        let renumbering = Renumbering((0..grammar.type_count()).map(moved).collect());
        self.types.extend_from_slice(&grammar.types[1..]);
        renumbering.apply_to(&mut self.types[first..]);
        if self.outline.basis == Basis::Schema {
            self.outline.basis = grammar.basis().clone();
        }
        self.outline.entities.extend_from_slice(grammar.unparsed_entities());
        renumbering
    }

    pub fn finish(self) -> Arc<Grammar> {
        self.finish_with_renumbering().0
    }

    /// Drops the types that are in no finite tree below a top. The others keep their order.
    pub fn finish_with_renumbering(mut self) -> (Arc<Grammar>, Renumbering) {
        let document = &mut self.types[TypeId::DOCUMENT.index()].content.model;
        *document = Model::choice([document.clone(), Model::elements(std::mem::take(&mut self.roots))]);

        let productive = self.productive();
        if productive.len() < self.types.len() {
            let keep = |index| Some(TypeId::from_index(index)).filter(|&id| productive.contains(id));
            Renumbering((0..self.types.len()).map(keep).collect()).apply_to(&mut self.types);
        }
        self.outline.tops.intersect_with(&productive);

        let kept = self.reachable();
        let mut renumbering = Renumbering(vec![None; self.types.len()]);
        for (new, old) in kept.iter().enumerate() {
            renumbering.0[old.index()] = Some(TypeId::from_index(new));
        }
        if kept.len() < self.types.len() {
            let mut fates = renumbering.0.iter();
            self.types.retain(|_| fates.next().is_some_and(Option::is_some));
            renumbering.apply_to(&mut self.types);
        }
        let (tops, fragments) = (renumbering.set(&self.outline.tops), renumbering.set(&self.outline.fragments));
        (Arc::new(Grammar::new(self.types, Outline { tops, fragments, ..self.outline })), renumbering)
    }

    fn productive(&self) -> TypeSet {
        let possible = |&id: &TypeId| {
            let element = self.get(id);
            (id == TypeId::DOCUMENT || !element.names.is_empty())
                && element.attributes.is_possible_with(&|attribute| !attribute.names.is_empty())
        };
        let mut waiting: Vec<TypeId> = (0..self.types.len()).map(TypeId::from_index).filter(possible).collect();
        let mut productive = TypeSet::new();
        loop {
            let count = waiting.len();
            waiting.retain(|&id| !(self.get(id).content.model.is_possible_with(&productive) && productive.insert(id)));
            if waiting.len() == count {
                return productive;
            }
            // Schemas declare top-down or bottom-up; alternating suits both.
            waiting.reverse();
        }
    }

    fn reachable(&self) -> TypeSet {
        let mut reached = self.outline.tops.union(&TypeSet::single(TypeId::DOCUMENT));
        let mut pending: Vec<TypeId> = reached.iter().collect();
        while let Some(id) = pending.pop() {
            let new = self.get(id).content.model.types().difference(&reached);
            reached.union_with(&new);
            pending.extend(new.iter());
        }
        reached
    }
}

fn undefined() -> ElementType {
    ElementType::new(NameClass::none(), Attributes::none(), Content { model: Model::NotAllowed, text: Text::None })
}
