//! Attributes whose defaults say what kind of element bears them, as DITA's `class` does.
//!
//! A document may give such an attribute any value, so that it has its default is an assumption. Under it,
//! `contains(@class, ' topic/p ')` is a test for some types.

use std::collections::{BTreeMap, BTreeSet};

use dashmap::DashMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use xpa_engine::translate::{Standalone, Translator};
use xpa_engine::{Axis, Formula, Kinds, Proposition, Shape};
use xpa_ir::Body;
use xpa_schema::{Grammar, TypeId};
use xpa_syntax::{Expr, ExprKind, PathStart};
use xpa_xml::Name;

use crate::flow::translation;
use crate::vocabulary::{Vocabulary, Word};

/// `contains(@class, ' topic/p ')` or `contains-token(../@class, 'topic/p')`.
pub struct TokenTest<'e> {
    pub attribute: Name,
    pub literal: &'e Expr,
    pub text: &'e str,
    is_whole: bool,
}

impl<'e> TokenTest<'e> {
    pub fn of(expr: &'e Expr) -> Option<Self> {
        let (function @ ("contains" | "contains-token"), [nodes, literal]) = expr.as_standard_call()? else {
            return None;
        };
        let ExprKind::Path(path) = &nodes.kind else { return None };
        let attribute = Word::of(path.steps.last()?.as_axis()?).filter(|word| word.is_attribute)?.name;
        Some(Self { attribute, literal, text: literal.as_string()?, is_whole: function == "contains-token" })
    }

    fn holds(&self, value: &str) -> bool {
        if self.is_whole {
            value.split_whitespace().any(|token| token == self.text.trim())
        } else {
            value.contains(self.text)
        }
    }
}

pub struct Tokens {
    pub attribute: Name,
    defaults: Vec<(TypeId, String)>,
    /// Each formula with its tests of the attribute replaced by types.
    read: DashMap<Formula, Formula, FxBuildHasher>,
}

impl Tokens {
    /// `None` unless the program tests for the tokens of an attribute whose defaults tell the elements of a schema
    /// apart. `grammar` gives the types that they stand for.
    pub fn new<'b>(bodies: impl Iterator<Item = &'b Body>, vocabulary: &Vocabulary, grammar: &Grammar) -> Option<Self> {
        let mut tests = BTreeMap::<Name, Vec<(&Expr, TokenTest)>>::new();
        for tree in bodies.flat_map(|body| &body.trees) {
            tree.root().walk(&mut |expr| {
                if let Some(test) = TokenTest::of(expr) {
                    tests.entry(test.attribute.clone()).or_default().push((expr, test));
                }
            });
        }
        let (attribute, by_name, tests) = tests
            .into_iter()
            .filter(|(name, _)| vocabulary.has_default(name))
            .find_map(|(name, tests)| Some((name.clone(), telling_defaults(vocabulary.grammar(), &name)?, tests)))?;
        let default_of = |(id, element): (TypeId, &xpa_schema::ElementType)| {
            Some((id, (*by_name.get(element.names.as_single()?)?).to_owned()))
        };
        let tokens =
            Self { attribute, defaults: grammar.types().filter_map(default_of).collect(), read: DashMap::default() };
        // The translation knows `contains-token` only as a proposition, which is spelt by the version of XPath.
        for (expr, test) in tests.iter().filter(|(expr, test)| test.is_whole && is_of_context(expr)) {
            let older = xpa_ir::StaticContext { backwards_compatible: true, ..Default::default() };
            let bounds = [
                Translator::new(&Standalone).condition(expr),
                translation::with(expr, &older, false, |translator| translator.condition(expr)),
            ];
            for bounds in bounds.into_iter().filter(|bounds| matches!(bounds.upper.shape(), Shape::Proposition(_))) {
                tokens.read.insert(bounds.upper, tokens.types(|value| test.holds(value)));
            }
        }
        Some(tokens)
    }

    fn types(&self, holds: impl Fn(&str) -> bool) -> Formula {
        Formula::types(self.defaults.iter().filter(|(_, value)| holds(value)).map(|(id, _)| *id).collect())
    }

    /// Whether the test is of this attribute, and fails on every default.
    pub fn refutes(&self, test: &TokenTest) -> bool {
        test.attribute == self.attribute && !self.defaults.iter().any(|(_, value)| test.holds(value))
    }

    pub fn all(&self) -> BTreeSet<&str> {
        self.defaults.iter().flat_map(|(_, value)| value.split_whitespace()).collect()
    }

    /// What the formula says if the attribute has its default everywhere.
    pub fn read(&self, formula: &Formula) -> Formula {
        if !formula.uses().propositions {
            return formula.clone();
        }
        if let Some(known) = self.read.get(formula) {
            return known.clone();
        }
        let read = match formula.shape() {
            Shape::Exists(Axis::Attribute, goal) => self.test(goal).unwrap_or_else(|| formula.clone()),
            Shape::Exists(axis, goal) => Formula::exists(*axis, self.read(goal)),
            Shape::Until { axis, between, goal } => Formula::until(*axis, self.read(between), self.read(goal)),
            Shape::Not(operand) => !self.read(operand),
            Shape::And(operands) => Formula::all(operands.iter().map(|operand| self.read(operand))),
            Shape::Or(operands) => Formula::any(operands.iter().map(|operand| self.read(operand))),
            _ => formula.clone(),
        };
        self.read.insert(formula.clone(), read.clone());
        read
    }

    /// The types that have an attribute with this property, if it is a test of the tokens.
    fn test(&self, goal: &Formula) -> Option<Formula> {
        let is_named = |part: &Formula| matches!(part.shape(), Shape::Test(test) if test.kinds.contains(Kinds::ATTRIBUTE) && test.name().as_ref() == Some(&self.attribute));
        let (named, others): (Vec<&Formula>, Vec<&Formula>) = goal.conjuncts().iter().partition(|part| is_named(part));
        match (named.as_slice(), others.as_slice()) {
            ([_], [only]) => match only.shape() {
                Shape::Proposition(Proposition::Contains(part)) => {
                    Some(self.types(|value| value.contains(part.as_str())))
                }
                _ => None,
            },
            _ => None,
        }
    }
}

fn is_of_context(call: &Expr) -> bool {
    matches!(call.as_standard_call(), Some((_, [Expr { kind: ExprKind::Path(path), .. }, _]))
        if path.start == PathStart::Context && path.steps.len() == 1)
}

/// The default for each element name, if nearly all that allow the attribute have one and most have their own.
fn telling_defaults<'g>(schema: &'g Grammar, attribute: &Name) -> Option<FxHashMap<&'g Name, &'g str>> {
    let mut defaults = FxHashMap::default();
    let mut bearers = BTreeSet::new();
    for (_, element) in schema.types() {
        let declaration = element.attributes.uses().into_iter().find(|one| one.names.as_single() == Some(attribute));
        if let Some((name, declaration)) = element.names.as_single().zip(declaration) {
            bearers.insert(name);
            defaults.extend(declaration.default.as_deref().map(|default| (name, default)));
        }
    }
    let distinct = defaults.values().collect::<BTreeSet<_>>().len();
    (distinct > 1 && distinct * 2 > defaults.len() && defaults.len() * 10 >= bearers.len() * 9).then_some(defaults)
}
