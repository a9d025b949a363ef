//! The ways in which a subtree of one grammar can be invalid under another, as a formula.
//!
//! A proposition for each state of the expected automaton says that the elements from here on are not accepted from
//! that state. Each must be borne out by the element and its next sibling, so on a finite tree it cannot lie.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use smol_str::format_smolstr;
use xpa_schema::datatype::{Inclusion, Role};
use xpa_schema::{AttributeUse, Attributes, Datatype, ElementType, Grammar, NameClass, StateId, Text, TypeId, TypeSet};

use crate::formula::{Axis, Bounds, Formula, Kinds, Proposition, ValueTest};
use crate::solver::{Answer, Solver};

pub(super) struct Faults<'a> {
    actual: &'a Grammar,
    expected: &'a Grammar,
    /// The types that occur in the subtrees.
    inside: TypeSet,
    invalid: BTreeMap<TypeId, Bounds>,
    states: Vec<StateId>,
}

impl<'a> Faults<'a> {
    /// Holds at those of the `selected` nodes whose subtree is invalid, for some choice of the propositions.
    pub fn of(solver: &'a Solver, selected: &Formula, expected: &'a Grammar) -> Bounds {
        let (actual, types) = (&**solver.grammar(), solver.types(selected));
        let (types, below) = (types.elements(), Formula::exists(Axis::Ancestor, selected.clone()));
        let occurs = |&id: &TypeId| {
            solver.satisfiable(&below.and(&Formula::types(TypeSet::single(id))), &AtomicBool::new(false)) != Answer::No
        };
        let inside = actual.descendants_of(types).iter().filter(occurs).chain(types.iter()).collect();
        let mut faults = Faults { actual, expected, inside, invalid: BTreeMap::new(), states: Vec::new() };
        let is_met = |id: &TypeId| match *id {
            TypeId::DOCUMENT => types.contains(*id),
            _ => actual.matching(&expected[*id].names).intersects(types),
        };
        let tops: TypeSet = expected.standalone().iter().chain([TypeId::DOCUMENT]).filter(is_met).collect();
        let top = faults.none_of(&tops);
        let (automaton, element) = (expected.automaton(), Formula::kind(Kinds::ELEMENT));
        let next = |goal: Formula| Formula::until(Axis::FollowingSibling, !&element, element.and(&goal));
        let mut lies = Vec::new();
        while let Some(&state) = faults.states.get(lies.len()) {
            let edges = automaton[state].edges.iter();
            let failing = edges.map(|edge| match faults.none_of(&automaton[edge.types]) {
                fails if fails.lower.is_true() => fails,
                fails => fails.or(&faults.refused(edge.target, &next).into()),
            });
            lies.push(
                (!Bounds::all(failing)).map(|passes| Formula::all([element.clone(), refusal(state), passes.clone()])),
            );
        }
        top.and(&!Bounds::any(lies).map(|lie| Formula::exists(Axis::Descendant, lie.clone())))
    }

    /// The node is valid as none of these expected types.
    fn none_of(&mut self, types: &TypeSet) -> Bounds {
        Bounds::all(types.iter().map(|id| self.invalid_as(id)))
    }

    fn invalid_as(&mut self, id: TypeId) -> Bounds {
        if let Some(known) = self.invalid.get(&id) {
            return known.clone();
        }
        let expected = &self.expected[id];
        let (named, candidates) = match id {
            TypeId::DOCUMENT => (Formula::kind(Kinds::DOCUMENT), TypeSet::single(id)),
            _ => (Formula::in_class(Kinds::ELEMENT, &expected.names), self.actual.matching(&expected.names)),
        };
        let candidates = candidates.intersection(&self.inside);
        let mut ways = vec![Bounds::exact(!named)];
        for candidate in candidates.iter() {
            let is_it =
                if candidates.len() == 1 { Formula::truth() } else { Formula::types(TypeSet::single(candidate)) };
            ways.push(own_faults(&self.actual[candidate], expected).and(&is_it.into()));
        }
        let element = Formula::kind(Kinds::ELEMENT);
        let is_first = element.and(&!Formula::exists(Axis::PrecedingSibling, element.clone()));
        ways.push(match expected.content.text {
            _ if candidates.is_empty() => Bounds::constant(true),
            Text::Value(_) => Formula::exists(Axis::Child, element).into(),
            _ => {
                let first = |goal: Formula| Formula::exists(Axis::Child, is_first.and(&goal));
                self.refused(self.expected.automaton().start(id), &first).into()
            }
        });
        if self.expected.automaton().widened().contains(id) || expected.content.model.has_text() {
            ways.push(Bounds::unknown("a content model of the expected schema"));
        }
        self.invalid.entry(id).or_insert(Bounds::any(ways)).clone()
    }

    /// The elements from the one that `step` leads to are not accepted from `state`.
    fn refused(&mut self, state: StateId, step: &dyn Fn(Formula) -> Formula) -> Formula {
        let position = &self.expected.automaton()[state];
        let goes_wrong = if position.edges.is_empty() { Formula::truth() } else { refusal(state) };
        if !position.edges.is_empty() && !self.states.contains(&state) {
            self.states.push(state);
        }
        step(goes_wrong).or(&Formula::constant(!position.accepting).and(&!step(Formula::truth())))
    }
}

fn refusal(state: StateId) -> Formula {
    Formula::proposition(Proposition::Opaque(format_smolstr!("refused from {}", state.index())))
}

/// What can be wrong with an element's attributes and text.
fn own_faults(actual: &ElementType, expected: &ElementType) -> Bounds {
    let child = |goal: Formula| Bounds::exact(Formula::exists(Axis::Child, goal));
    let (text, blank) = (Formula::kind(Kinds::TEXT), Formula::proposition(Proposition::Normalized("".into())));
    let content = match (&actual.content.text, &expected.content.text) {
        (_, Text::Mixed) | (Text::Nothing, Text::Nothing | Text::None | Text::Whitespace) => Bounds::constant(false),
        (Text::Whitespace | Text::None, Text::Whitespace) => Bounds::constant(false),
        (_, Text::Nothing) => child(Formula::truth()),
        (_, Text::None) => child(text),
        (_, Text::Whitespace) => child(text.and(&!blank)),
        (Text::Value(ours), Text::Value(theirs)) => bad_value(ours, theirs),
        (Text::Mixed, Text::Value(theirs)) => bad_value(&Datatype::any(), theirs),
        (_, Text::Value(theirs)) => bad_value(&Datatype::blank(), theirs),
    };
    let uses = actual.attributes.uses();
    let undeclared = has_attribute(&uses, &names(&expected.attributes).complement());
    let is_unmodelled =
        expected.precision.reason().is_some() || expected.constraints.iter().any(|rule| !rule.follows_from(actual));
    let unmodelled =
        if is_unmodelled { Bounds::unknown("a constraint of the expected schema") } else { Bounds::constant(false) };
    Bounds::any([content, undeclared.into(), unmet(&expected.attributes, &uses), unmodelled])
}

fn names(pattern: &Attributes) -> NameClass {
    pattern.uses().iter().fold(NameClass::none(), |all, one| all.union(&one.names))
}

/// The element, whose attributes are of `uses`, has one of these names.
fn has_attribute(uses: &[&AttributeUse], names: &NameClass) -> Formula {
    let possible = uses.iter().fold(NameClass::none(), |all, one| all.union(&one.names.intersection(names)));
    Formula::exists(Axis::Attribute, Formula::in_class(Kinds::ATTRIBUTE, &possible))
}

fn unmet(pattern: &Attributes, uses: &[&AttributeUse]) -> Bounds {
    let required = match pattern {
        Attributes::All(parts) => return Bounds::any(parts.iter().map(|part| unmet(part, uses))),
        Attributes::Choice(branches) => {
            let strays = |branch| has_attribute(uses, &names(pattern).difference(&names(branch)));
            return Bounds::all(branches.iter().map(|branch| unmet(branch, uses).or(&strays(branch).into())));
        }
        Attributes::One { required, .. } | Attributes::Many { required, .. } => *required,
    };
    let present = has_attribute(uses, &names(pattern));
    let mut ways = vec![Formula::constant(required).and(&!&present).into()];
    if matches!(pattern, Attributes::One { attribute, .. } if attribute.names.as_single().is_none()) {
        ways.push(Bounds::at_most(present, "a count of attributes"));
    }
    for theirs in pattern.uses() {
        for ours in uses.iter().filter(|ours| ours.names.intersects(&theirs.names)) {
            let named = Formula::in_class(Kinds::ATTRIBUTE, &ours.names.intersection(&theirs.names));
            ways.push(
                bad_value(&ours.datatype, &theirs.datatype).map(|bad| Formula::exists(Axis::Attribute, named.and(bad))),
            );
        }
    }
    Bounds::any(ways)
}

/// A value of one datatype is no value of the other.
fn bad_value(ours: &Datatype, theirs: &Datatype) -> Bounds {
    let equals = |value: &str| Formula::value(ValueTest::Equals(value.into()));
    let known_good = theirs.enumeration().unwrap_or_default().into_iter().filter(|value| theirs.accepts(value));
    let suspect =
        || Bounds::at_most(!Formula::any(known_good.clone().map(|value| equals(&value))), "a difference of datatypes");
    match ours.included_in(theirs) {
        _ if theirs.role() == Some(Role::Id) && ours.role() != Some(Role::Id) => {
            Bounds::unknown("the uniqueness of IDs")
        }
        Inclusion::Yes => Bounds::constant(false),
        Inclusion::No(value) => Bounds { lower: equals(&value), ..suspect() },
        Inclusion::Unknown => suspect(),
    }
}
