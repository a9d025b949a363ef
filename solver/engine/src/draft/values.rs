//! Finitely many classes of strings, within each of which some tests agree.

use std::ops::Bound::{Excluded, Included, Unbounded};
use std::sync::LazyLock;

use smol_str::SmolStr;
use xpa_schema::datatype::{Demand, Existence, Number};
use xpa_schema::{Datatype, Grammar, Text, TypeId};
use xpa_xml::is_space;

use super::{Draft, Fact, Sort};
use crate::flow::Catalogue;
use crate::formula::{Formula, Proposition, Shape, ValueTest};

static ANY: LazyLock<Datatype> = LazyLock::new(Datatype::any);

#[derive(Clone, Debug)]
pub(crate) enum ValueClass {
    Literal(SmolStr),
    /// The other strings. If a test is numeric, those whose number is like the one given.
    Other(Option<(Number, f64)>),
}

impl ValueClass {
    pub fn passes(&self, test: &ValueTest) -> bool {
        match self {
            ValueClass::Literal(literal) => test.holds(literal),
            ValueClass::Other(number) => number.is_some_and(|(_, example)| test.holds_of_number(example)),
        }
    }
}

/// The strings that a node can have as its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Domain<'g> {
    Of(&'g Datatype),
    Empty,
    /// White space, and at least one character of it.
    Blank,
    /// Some character that is not white space.
    Word,
    /// Any text node.
    NotEmpty,
}

impl<'g> Domain<'g> {
    pub fn any() -> Self {
        Domain::Of(&ANY)
    }

    /// The text inside child elements is not followed, so an element that can have some can have any value.
    pub fn of_element(grammar: &'g Grammar, id: TypeId) -> Self {
        match &grammar[id].content.text {
            Text::Value(datatype) => Domain::Of(datatype),
            Text::Nothing | Text::None if grammar.children(id).is_empty() => Domain::Empty,
            _ => Domain::any(),
        }
    }

    fn contains(self, value: &str) -> bool {
        match self {
            Domain::Of(datatype) => datatype.accepts(value),
            Domain::Empty => value.is_empty(),
            Domain::Blank => !value.is_empty() && value.chars().all(is_space),
            Domain::Word => !value.chars().all(is_space),
            Domain::NotEmpty => !value.is_empty(),
        }
    }

    /// The truth of a proposition, if it is the same for all members.
    pub fn settles(self, proposition: &Proposition) -> Option<bool> {
        let is_blank = |text: &str| text.chars().all(is_space);
        match (self, proposition) {
            (Domain::Empty, _) => proposition.on_value(""),
            (Domain::Blank, Proposition::Normalized(normal)) => Some(normal.is_empty()),
            (Domain::Word, Proposition::Normalized(normal)) if normal.is_empty() => Some(false),
            (
                Domain::Blank,
                Proposition::Contains(part) | Proposition::StartsWith(part) | Proposition::EndsWith(part),
            ) => (!is_blank(part)).then_some(false),
            (Domain::Of(datatype), _) if datatype.has_fixed_spelling() => {
                let values = datatype.enumeration()?;
                let first = proposition.on_value(values.first()?)?;
                values.iter().all(|value| proposition.on_value(value) == Some(first)).then_some(first)
            }
            _ => None,
        }
    }
}

/// A partition of all strings. The first class is that of the strings that pass no test.
#[derive(Debug)]
pub(crate) struct ValueClasses(pub Vec<ValueClass>);

impl ValueClasses {
    /// The classes for the value tests among the atoms.
    pub fn of(atoms: &[&Formula]) -> Self {
        Self::new(atoms.iter().filter_map(|atom| match atom.shape() {
            Shape::Value(test) => Some(test),
            _ => None,
        }))
    }

    fn new<'t>(tests: impl Iterator<Item = &'t ValueTest>) -> Self {
        let (mut literals, mut thresholds) = (Vec::new(), Vec::new());
        for test in tests {
            match test {
                ValueTest::Equals(literal) => literals.push(literal.clone()),
                ValueTest::NumberEquals(at) | ValueTest::Less(at) | ValueTest::Greater(at) => thresholds.push(at.0),
            }
        }
        literals.sort_unstable();
        literals.dedup();
        thresholds.sort_unstable_by(f64::total_cmp);
        thresholds.dedup();
        let numbers = |from, to, example| ValueClass::Other(Some((Number::Between(from, to), example)));
        let mut classes = vec![ValueClass::Other((!thresholds.is_empty()).then_some((Number::NaN, f64::NAN)))];
        let mut from = Unbounded;
        for &at in &thresholds {
            classes.extend([numbers(Included(at), Included(at), at), numbers(from, Excluded(at), at.next_down())]);
            from = Excluded(at);
        }
        classes.extend(thresholds.last().map(|last| numbers(from, Unbounded, last.next_up())));
        classes.extend(literals.into_iter().map(ValueClass::Literal));
        ValueClasses(classes)
    }

    /// A member of the class that is in the domain.
    pub fn member(&self, class: &ValueClass, domain: Domain) -> Existence {
        let literals = self.0.iter().filter_map(|class| match class {
            ValueClass::Literal(literal) => Some(literal.to_string()),
            ValueClass::Other(_) => None,
        });
        let number = match class {
            ValueClass::Literal(literal) if domain.contains(literal) => return Existence::Yes(literal.to_string()),
            ValueClass::Literal(_) => return Existence::No,
            ValueClass::Other(number) => number.map(|(range, _)| range),
        };
        let mut demand = Demand { equals: None, avoids: literals.collect(), number };
        let is_numeric = matches!(number, Some(Number::Between(..)));
        match domain {
            Domain::Of(datatype) => datatype.find(&demand),
            Domain::Empty | Domain::Blank if is_numeric => Existence::No,
            Domain::Empty if demand.avoids.iter().any(String::is_empty) => Existence::No,
            Domain::Empty => Existence::Yes(String::new()),
            Domain::Blank => {
                let mut blanks = (1..).map(|length| " ".repeat(length));
                blanks.find(|blank| !demand.avoids.contains(blank)).map_or(Existence::Unknown, Existence::Yes)
            }
            Domain::Word | Domain::NotEmpty => {
                demand.avoids.push(String::new());
                ANY.find(&demand)
            }
        }
    }
}

/// A string of the domain that agrees with the facts.
pub(crate) fn choose_value(domain: Domain, facts: &[Fact]) -> Option<String> {
    let agrees = |value: &String| {
        facts.iter().all(|fact| !is_about_value(fact) || fact.formula.on_value(value) == Some(fact.holds))
    };
    let tests = facts.iter().filter_map(|fact| match fact.formula.shape() {
        Shape::Value(test) => Some((test, fact.holds)),
        _ => None,
    });
    let classes = ValueClasses::new(tests.clone().map(|(test, _)| test));
    // Numbers come first, since from XPath 2.0 on it is an error to compare another string with one.
    let fitting = classes.0[1..]
        .iter()
        .chain(&classes.0[..1])
        .filter(|class| tests.clone().all(|(test, holds)| class.passes(test) == holds));
    let mut members = fitting.filter_map(|class| match classes.member(class, domain) {
        Existence::Yes(member) => Some(member),
        Existence::No | Existence::Unknown => None,
    });
    members.find(agrees).or_else(|| {
        let listed = if let Domain::Of(datatype) = domain { datatype.enumeration() } else { None };
        composed(facts)
            .into_iter()
            .chain(listed.into_iter().flatten())
            .find(|value| domain.contains(value) && agrees(value))
    })
}

/// Strings made of the parts that the facts ask for.
fn composed(facts: &[Fact]) -> Vec<String> {
    let [mut start, mut middle, mut end] = [String::new(), String::new(), String::new()];
    for fact in facts.iter().filter(|fact| fact.holds) {
        match fact.formula.shape() {
            Shape::Proposition(Proposition::Normalized(normal)) => {
                return vec![normal.to_string(), format!(" {normal}")];
            }
            Shape::Proposition(Proposition::StartsWith(part)) if part.len() > start.len() => start = part.to_string(),
            Shape::Proposition(Proposition::EndsWith(part)) if part.len() > end.len() => end = part.to_string(),
            Shape::Proposition(Proposition::Contains(part)) => middle.push_str(part),
            _ => {}
        }
    }
    ["", "x", "0"].iter().map(|padding| format!("{start}{padding}{middle}{padding}{end}")).collect()
}

fn is_about_value(fact: &Fact) -> bool {
    match fact.formula.shape() {
        Shape::Value(_) => true,
        Shape::Proposition(proposition) => proposition.on_value("").is_some(),
        _ => false,
    }
}

impl Draft<'_> {
    pub fn constrains_value(&self, node: usize) -> bool {
        self.nodes[node].facts.iter().any(is_about_value)
    }

    /// Whether the facts of a node allow this string value.
    pub fn allows_value(&self, node: usize, value: &str) -> bool {
        let mut facts = self.nodes[node].facts.iter().filter(|fact| is_about_value(fact));
        facts.all(|fact| fact.formula.on_value(value) == Some(fact.holds))
    }

    /// A string value for a node that agrees with its facts.
    pub fn value(&self, catalogue: &Catalogue, node: usize) -> Option<String> {
        let (grammar, facts) = (&catalogue.grammar, &self.nodes[node].facts);
        match self.nodes[node].sort {
            Sort::Parent(id) => choose_value(Domain::of_element(grammar, id), facts),
            Sort::Attribute(number) => choose_value(Domain::Of(&catalogue.declarations[number].1.datatype), facts),
            Sort::TEXT => match &grammar[self.type_at(node)].content.text {
                Text::Whitespace => choose_value(Domain::Blank, facts),
                Text::Value(datatype) => choose_value(Domain::Of(datatype), facts).filter(|value| !value.is_empty()),
                _ => choose_value(Domain::NotEmpty, facts),
            },
            Sort::Leaf(_) => choose_value(Domain::any(), facts),
        }
    }
}
