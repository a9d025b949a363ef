//! What code can build, as regular expressions over its constructors.
//!
//! The expressions are content [`Model`]s whose letters are [`Item`]s. They give the grammar of the trees that a
//! program reads again, and are what an output schema is checked against.

mod built;
mod flatten;
mod name;
mod rules;
mod selection;
mod term;

use std::collections::VecDeque;
use std::rc::Rc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_engine::{Formula, Kinds};
use xpa_ir::{Body, RoutineId, Span, TermId};
use xpa_schema::{Model, NameClass, TypeId, TypeSet};

pub(crate) use built::built_trees;
use rules::{Choices, Sent};

use crate::Cap;
use crate::flow::{Facts, Flow, ModeId, Prover, Site, Tree, TreeId, Value, Walker};

/// The letter of an item in a model.
pub type ItemId = TypeId;

pub enum Item {
    Element {
        names: NameClass,
        content: Model,
        origin: Rc<Origin>,
    },
    /// A deep copy of an element of this type.
    Copy(TreeId, TypeId),
    /// With no origin, it is a copy.
    Attribute {
        names: NameClass,
        values: Values,
        origin: Option<Rc<Origin>>,
    },
    /// It may be no text at all, unless its value is known.
    Text(Values, Option<Rc<Origin>>),
    /// Any nodes, or none.
    Unknown,
    /// What a template, a function or a variable gives. Flattening replaces it.
    Call(Model),
    /// A call on white space, in which any text that is not fixed is white space too.
    Blank(Model),
    /// Some of the items of a model in any order, however calls have arranged them.
    Shuffled(Model),
}

impl Item {
    /// What flattening replaces it by the items of.
    pub fn inner(&self) -> Option<&Model> {
        match self {
            Self::Call(model) | Self::Blank(model) | Self::Shuffled(model) => Some(model),
            _ => None,
        }
    }
}

/// What is known of a string.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    Any,
    Fixed(SmolStr),
    /// One of an enumeration in the input, at the nodes with this property.
    Listed(Vec<String>, Formula),
}

/// A constructor, and the context items that it runs on.
pub struct Origin {
    pub span: Span,
    pub focus: Value,
    /// A built-in rule has none.
    pub routine: Option<RoutineId>,
    /// The whole constructor.
    pub extent: Span,
}

/// The context nodes that a routine is looked at for. A rule that copies its node builds something else for each.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Only {
    All,
    Type(TreeId, TypeId),
    /// With its values, if the schema lists them.
    Attribute(TreeId, NameClass, Option<Vec<String>>),
    Leaves(TreeId),
}

impl Only {
    fn tree(&self) -> Option<TreeId> {
        match self {
            Self::All => None,
            Self::Type(tree, _) | Self::Attribute(tree, ..) | Self::Leaves(tree) => Some(*tree),
        }
    }

    fn nodes(&self) -> Option<(TreeId, Formula)> {
        Some(match self {
            Self::All => return None,
            Self::Type(tree, id) => (*tree, Formula::types(TypeSet::single(*id))),
            Self::Attribute(tree, names, _) => (
                *tree,
                names
                    .as_single()
                    .map_or(Formula::kind(Kinds::ATTRIBUTE), |name| Formula::named(Kinds::ATTRIBUTE, name)),
            ),
            Self::Leaves(tree) => (*tree, Formula::kind(Kinds::TEXT | Kinds::COMMENT | Kinds::INSTRUCTION)),
        })
    }

    fn narrow(&self, focus: &Value) -> Value {
        let Some((tree, nodes)) = self.nodes() else { return focus.clone() };
        Value::of(tree, focus.on(tree).map_or_else(Formula::falsity, |focus| focus.and(&nodes)))
    }
}

/// What an item stands for, where it is made once.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Key {
    Routine(RoutineId, Only),
    Site(Site),
    BuiltIn(ModeId, TreeId, TypeId),
    /// The built-in rule on an element with these descendants.
    Below(ModeId, TreeId, TypeSet),
    Copy(Only),
    /// What a constructor of text, or of an attribute with these names, gives.
    Written(RoutineId, TermId),
    Named(RoutineId, TermId, NameClass),
    OnBlank(Model),
    Text,
    Blank,
    Unknown,
}

pub struct Productions<'p> {
    pub flow: &'p Flow,
    /// Without one, only types say what is empty, and few routines are looked into.
    prover: Option<&'p Prover<'p>>,
    items: Vec<Item>,
    keys: FxHashMap<Key, ItemId>,
    pending: VecDeque<(Key, ItemId)>,
    facts: FxHashMap<RoutineId, Rc<Facts<'p>>>,
    /// The rules of a mode that can run on each kind of node.
    rules: FxHashMap<(ModeId, Only, Option<RoutineId>), Choices>,
    /// What was built for the children of a type, and for an attribute's declaration, with how often that met
    /// something unknown.
    repeated: FxHashMap<(selection::Subject, selection::Treatment), (Model, usize)>,
    /// For each constructor that was met, whether what it makes is known.
    pub constructors: FxHashMap<Span, bool>,
    /// How often something unknown was given.
    unknowns: usize,
    /// The calls that stand for constructors of documents, and of elements.
    documents: TypeSet,
    elements: TypeSet,
    flattened: FxHashMap<ItemId, Option<(Model, usize)>>,
    choices_made: FxHashMap<TypeSet, Option<(Model, usize)>>,
    /// The items that flattening replaces.
    calls: TypeSet,
    /// For some calls, all the items that they lead to.
    reach: FxHashMap<ItemId, TypeSet>,
    copiers: FxHashMap<RoutineId, bool>,
    counts: FxHashMap<(RoutineId, TermId), (u32, Option<u32>)>,
    descendants: FxHashMap<(TreeId, &'p TypeSet), TypeSet>,
}

/// One routine, as it runs on some of its context nodes.
struct Unit<'p> {
    routine: RoutineId,
    only: Only,
    facts: Rc<Facts<'p>>,
}

impl<'p> Unit<'p> {
    fn body(&self) -> &'p Body {
        self.facts.body
    }

    /// The same routine, where its context item is another.
    fn on(&self, only: Only) -> Self {
        Self { routine: self.routine, only, facts: self.facts.clone() }
    }
}

impl<'p> Productions<'p> {
    pub fn new(flow: &'p Flow, prover: Option<&'p Prover<'p>>) -> Self {
        Self {
            flow,
            prover,
            items: Vec::new(),
            keys: FxHashMap::default(),
            pending: VecDeque::new(),
            facts: FxHashMap::default(),
            rules: FxHashMap::default(),
            repeated: FxHashMap::default(),
            constructors: FxHashMap::default(),
            unknowns: 0,
            reach: FxHashMap::default(),
            documents: TypeSet::new(),
            elements: TypeSet::new(),
            flattened: FxHashMap::default(),
            choices_made: FxHashMap::default(),
            calls: TypeSet::new(),
            copiers: FxHashMap::default(),
            counts: FxHashMap::default(),
            descendants: FxHashMap::default(),
        }
    }

    /// What a run of the program gives.
    pub fn result(&mut self) -> Model {
        let flow = self.flow;
        let mut starts: Vec<Model> =
            flow.core.starts().into_iter().map(|id| self.keyed(Key::Routine(id, Only::All))).collect();
        if starts.is_empty() && flow.core.applies_templates() {
            starts.push(self.rules_on(
                flow.index.mode_id(&flow.core.initial_mode),
                &Only::Type(TreeId::INPUT, TypeId::DOCUMENT),
                &Sent::default(),
            ));
        }
        self.expand_all();
        self.flat(&Model::choice(starts))
    }

    pub fn item(&self, id: ItemId) -> &Item {
        &self.items[id.index()]
    }

    /// What an element has in it, with no calls.
    pub fn content_of(&mut self, id: ItemId) -> Model {
        let content = match self.item(id) {
            Item::Element { content, .. } => content.clone(),
            &Item::Copy(tree, of) => self.children(tree, of, None, &selection::Each::DeepCopy),
            _ => Model::Empty,
        };
        self.flat(&content)
    }

    /// The names of an element, and either its constructor or the input nodes that it is a copy of.
    pub fn element(&self, id: ItemId) -> (&NameClass, Option<&Rc<Origin>>, Option<Formula>) {
        match self.item(id) {
            Item::Element { names, origin, .. } => (names, Some(origin), None),
            &Item::Copy(tree, of) => (
                &self.flow.trees[tree].grammar()[of].names,
                None,
                (tree == TreeId::INPUT).then(|| Formula::types(TypeSet::single(of))),
            ),
            _ => (&self.input().grammar().document().names, None, None),
        }
    }

    pub fn input(&self) -> &Tree {
        &self.flow.trees[TreeId::INPUT]
    }

    fn add(&mut self, item: Item) -> Model {
        Model::element(self.push(item))
    }

    fn push(&mut self, item: Item) -> ItemId {
        let id = ItemId::from_index(self.items.len());
        self.calls.extend(item.inner().map(|_| id));
        self.items.push(item);
        id
    }

    fn once(&mut self, key: Key, make: impl FnOnce() -> Item) -> ItemId {
        let next = ItemId::from_index(self.items.len());
        let id = *self.keys.entry(key).or_insert(next);
        if id == next {
            self.push(make());
        }
        id
    }

    fn call(&mut self, key: Key) -> ItemId {
        let count = self.items.len();
        let id = self.once(key.clone(), || Item::Call(Model::NotAllowed));
        if self.items.len() > count {
            self.pending.push_back((key, id));
        }
        id
    }

    fn keyed(&mut self, key: Key) -> Model {
        Model::element(self.call(key))
    }

    fn shuffled(&mut self, model: Model) -> Model {
        let has_calls = model.types().intersects(&self.calls);
        if has_calls { self.add(Item::Shuffled(model)) } else { Model::elements(model.types()).zero_or_more() }
    }

    fn any_text(&mut self) -> Model {
        Model::element(self.once(Key::Text, || Item::Text(Values::Any, None)))
    }

    fn blank(&mut self) -> Model {
        Model::element(self.once(Key::Blank, || Item::Text(Values::Fixed(" ".into()), None)))
    }

    fn unknown(&mut self) -> Model {
        self.unknowns += 1;
        Model::element(self.once(Key::Unknown, || Item::Unknown))
    }

    fn expand_all(&mut self) {
        while let Some((key, id)) = self.pending.pop_front() {
            let model = match key {
                Key::Routine(routine, only) => self.unit(routine, only).map(|unit| self.routine(&unit)),
                Key::Site(Site::Parent(routine, term)) => {
                    self.unit(routine, Only::All).map(|unit| self.site(&unit, term, id))
                }
                Key::Site(Site::Text) => Some(self.any_text()),
                Key::Site(Site::Leaf) => Some(self.any_attribute().optional()),

                Key::Below(mode, tree, inside) => Some(self.below(mode, tree, inside)),
                Key::BuiltIn(mode, tree, node) => Some(self.built_in(mode, tree, node)),
                Key::Copy(_)
                | Key::Written(..)
                | Key::Named(..)
                | Key::OnBlank(_)
                | Key::Text
                | Key::Blank
                | Key::Unknown => None,
            };
            self.items[id.index()] = Item::Call(model.unwrap_or_else(|| self.unknown()));
        }
    }

    fn any_attribute(&mut self) -> Model {
        self.add(Item::Attribute { names: NameClass::any_attribute(), values: Values::Any, origin: None })
    }

    fn unit(&mut self, routine: RoutineId, only: Only) -> Option<Unit<'p>> {
        if !self.facts.contains_key(&routine) {
            self.can_afford(1).then_some(())?;
            let facts = match self.prover {
                Some(prover) => Walker::judge(prover, routine),
                None => Walker::sketch(self.flow, routine),
            };
            self.facts.insert(routine, Rc::new(facts));
        }
        Some(Unit { routine, only, facts: self.facts[&routine].clone() })
    }

    /// An expression that is not modelled is no constructor.
    fn count_constructor(&mut self, unit: &Unit<'p>, id: TermId, is_known: bool) {
        if is_known || unit.body().tree(id).is_none() || matches!(unit.body()[id], xpa_ir::Term::Construct { .. }) {
            *self.constructors.entry(unit.body().span(id)).or_insert(true) &= is_known;
        }
    }

    /// Whether so many more routines may be looked into.
    fn can_afford(&self, routines: usize) -> bool {
        self.prover.is_some() || !self.flow.caps.exceeds(Cap::BuiltRoutines, self.facts.len() + routines)
    }

    /// What was seen in the routine of a constructor.
    pub fn facts_of(&mut self, origin: &Origin) -> Option<Rc<Facts<'p>>> {
        self.unit(origin.routine?, Only::All).map(|unit| unit.facts)
    }

    fn is_empty(&self, value: &Value) -> bool {
        match self.prover {
            Some(prover) => prover.is_empty(value),
            None => self.flow.trees.rule_out(value),
        }
    }
}
