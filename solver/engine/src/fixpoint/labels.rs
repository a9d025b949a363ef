//! The labels of the logic's trees, over only the names, values and types that one formula mentions.

use rustc_hash::FxHashMap;
use xpa_logic::{Field, Formula as Logic, Formulas, Model, ModelNode};
use xpa_schema::{Attributes, NameClass, TypeId, TypeSet};

use super::properties::Properties;
use super::slots::Slots;
use super::trees::{Symbol, Trees};
use crate::draft::{Domain, Draft, Fact, NameTests, Signature, Sort, choose_name, choose_value};
use crate::flow::{Bound, Catalogue, Flow};
use crate::formula::{Axis, Formula, Kinds, NodeTest, Shape, atoms};

static NO_ATTRIBUTES: std::sync::LazyLock<Attributes> = std::sync::LazyLock::new(Attributes::none);

pub(super) struct Labels<'f> {
    /// The kind of a node and the class of its name.
    class: Field,
    classes: Vec<(Kinds, Signature, xpa_xml::Name)>,
    elements: NameTests<'f>,
    instructions: NameTests<'f>,
    types: Vec<(&'f TypeSet, Logic)>,
    pub properties: Properties<'f>,
    pub attributes: Slots<'f>,
}

impl<'f> Labels<'f> {
    pub fn new(formula: &'f Formula, trees: &Trees, logic: &mut Formulas) -> Self {
        let mut of_nodes = Vec::from_iter(Some(formula).filter(|_| formula.kinds() != Kinds::ATTRIBUTE));
        let mut of_attributes = Vec::from_iter(Some(formula).filter(|_| formula.kinds().contains(Kinds::ATTRIBUTE)));
        for part in formula.subformulas() {
            match part.shape() {
                Shape::Exists(Axis::Attribute, goal) => of_attributes.push(goal),
                Shape::Exists(..) | Shape::Until { .. } => of_nodes.extend(part.shape().operands()),
                _ => {}
            }
        }
        let atoms = atoms(of_nodes);
        let [elements, instructions] = [Kinds::ELEMENT, Kinds::INSTRUCTION].map(|kind| NameTests::new(&atoms, kind));
        let of_kind = |kind, tests: &NameTests, names| {
            tests.signatures(&names).into_iter().map(move |(signature, name)| (kind, signature, name))
        };
        let unnamed = |kind| (kind, Signature::new(), xpa_xml::Name::default());
        let mut classes: Vec<_> = of_kind(Kinds::ELEMENT, &elements, NameClass::any()).collect();
        classes.push(unnamed(Kinds::DOCUMENT));
        if trees.symbols.contains(&Symbol::Word) {
            classes.extend([Kinds::TEXT, Kinds::COMMENT].map(unnamed));
            classes.extend(of_kind(Kinds::INSTRUCTION, &instructions, NameClass::namespace("")));
        }
        let class = logic.field(classes.len());
        let mut types = Vec::new();
        for atom in &atoms {
            if let Shape::Types(set) = atom.shape() {
                let field = logic.field(2);
                types.push((set, logic.is(field, [1])));
            }
        }
        let (properties, attributes) = (Properties::new(&atoms, logic), Slots::new(&of_attributes, logic));
        Labels { class, classes, elements, instructions, types, properties, attributes }
    }

    pub fn passes(&self, test: &NodeTest, logic: &mut Formulas) -> Logic {
        let passing = self
            .classes
            .iter()
            .enumerate()
            .filter(|(_, class)| test.kinds.contains(class.0) && test.accepts_name(&class.2));
        logic.is(self.class, passing.map(|(index, _)| index))
    }

    pub fn has_type(&self, set: &TypeSet) -> Logic {
        self.types.iter().find(|known| known.0 == set).map_or(Logic::FALSE, |known| known.1)
    }

    /// By symbol: the labels that its nodes can have.
    pub fn of_symbols(&mut self, flow: &'f Flow, trees: &Trees, logic: &mut Formulas) -> Vec<Logic> {
        let grammar = &*flow.catalogue.grammar;
        let mut by_signature: FxHashMap<Signature, Logic> = FxHashMap::default();
        for (index, (_, signature, _)) in self.classes.iter().enumerate().filter(|(_, class)| class.0 == Kinds::ELEMENT)
        {
            by_signature.insert(signature.clone(), logic.is(self.class, [index]));
        }
        let mut signatures = vec![Signature::new(); grammar.type_count()];
        for (position, test) in self.elements.formulas().enumerate() {
            flow.types(Bound::Upper, test, Kinds::ELEMENT)
                .elements
                .iter()
                .for_each(|id| signatures[id.index()].push(position));
        }
        let mut of_types = vec![Logic::TRUE; grammar.type_count()];
        let mut conjunctions: FxHashMap<(Logic, Logic), Logic> = FxHashMap::default();
        let mut and = |logic: &mut Formulas, left, right| {
            *conjunctions.entry((left, right)).or_insert_with(|| logic.and(left, right))
        };
        let untyped = logic.all(self.types.iter().map(|set| !set.1));
        let typed: TypeSet = self.types.iter().map(|set| set.0).collect();
        for (id, _) in grammar.types() {
            let flags = self.types.iter().map(|&(set, flag)| if set.contains(id) { flag } else { !flag });
            of_types[id.index()] =
                if typed.contains(id) { flags.fold(Logic::TRUE, |all, flag| and(logic, all, flag)) } else { untyped };
        }
        let mut label = |symbol: Symbol| {
            let mut of_kind = |kinds| self.passes(&NodeTest { kinds, namespace: None, local: None }, logic);
            let (class, domain, id) = match symbol {
                Symbol::Parent(id) if !flow.catalogue.all.elements.contains(id) => return Logic::FALSE,
                Symbol::Parent(TypeId::DOCUMENT) => (of_kind(Kinds::DOCUMENT), Domain::any(), Some(TypeId::DOCUMENT)),
                Symbol::Parent(id) if grammar[id].names.as_single().is_some() => {
                    (by_signature[&signatures[id.index()]], Domain::of_element(grammar, id), Some(id))
                }
                Symbol::Parent(id) => {
                    let classes = self.elements.signatures(&grammar[id].names);
                    (
                        logic.any(classes.iter().map(|class| by_signature[&class.0])),
                        Domain::of_element(grammar, id),
                        Some(id),
                    )
                }
                Symbol::Blank => (of_kind(Kinds::TEXT), Domain::Blank, None),
                Symbol::Word => (of_kind(Kinds::TEXT), Domain::Word, None),
                Symbol::Comment => (of_kind(Kinds::COMMENT), Domain::any(), None),
                Symbol::Instruction => (of_kind(Kinds::INSTRUCTION), Domain::any(), None),
            };
            let attributes = self.attributes.allowed_by(id.map_or(&NO_ATTRIBUTES, |id| &grammar[id].attributes), logic);
            let others =
                [id.map_or(untyped, |id| of_types[id.index()]), self.properties.within(domain, logic), attributes];
            others.into_iter().fold(class, |all, part| and(logic, all, part))
        };
        trees.symbols.iter().map(|&symbol| label(symbol)).collect()
    }

    /// The draft of a model. Its target is the element itself where the formula holds at an attribute.
    pub fn draft(&self, catalogue: &Catalogue, trees: &Trees, model: &Model) -> Draft<'f> {
        let mut draft = Draft { target: model.target.index(), ..Draft::default() };
        for (_, node) in model.nodes() {
            let id = draft.create(match trees.symbols[node.symbol.index()] {
                Symbol::Parent(id) => Sort::Parent(id),
                Symbol::Blank | Symbol::Word => Sort::TEXT,
                Symbol::Comment => Sort::COMMENT,
                Symbol::Instruction => Sort::INSTRUCTION,
            });
            let (kind, signature, _) = &self.classes[node.value(self.class)];
            let facts = &mut draft.nodes[id].facts;
            facts.extend(self.properties.facts(node));
            match *kind {
                Kinds::ELEMENT => facts.extend(self.elements.facts(signature)),
                Kinds::INSTRUCTION => facts.extend(self.instructions.facts(signature)),
                _ => {}
            }
            if let Some(parent) = node.parent {
                draft.link(parent.index(), draft.nodes[parent.index()].children.len(), id);
            }
        }
        model.nodes().for_each(|(id, node)| self.add_attributes(catalogue, node, id.index(), &mut draft));
        draft
    }

    fn add_attributes(&self, catalogue: &Catalogue, node: &ModelNode, owner: usize, draft: &mut Draft<'f>) {
        let mut taken = Vec::new();
        for slot in self.attributes.slots.iter().filter(|slot| node.value(slot.presence) == 1) {
            let facts: Vec<Fact> =
                self.attributes.tests.facts(&slot.signature).chain(slot.properties.facts(node)).collect();
            let fitting = catalogue.numbers(draft.type_at(owner)).find_map(|number| {
                let declared = &catalogue.declarations[number].1;
                let name = choose_name(&declared.names, &facts, &taken)?;
                choose_value(Domain::Of(&declared.datatype), &facts).map(|_| (number, name))
            });
            if let Some((number, name)) = fitting {
                let attribute = draft.create(Sort::Attribute(number));
                draft.nodes[attribute].facts = facts;
                draft.link(owner, 0, attribute);
                taken.push(name);
            }
        }
    }
}
