//! Each tier against the others, and against all small documents.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use fastrand::Rng;
use xpa_logic::Budget;
use xpa_schema::{Grammar, TypeId};
use xpa_xml::{Document, Name, Node, NodeId, Resolver};

use super::{documents, pick, seeds};
use crate::candidate::drafts;
use crate::formula::{Axis, Formula, Kinds, NodeTest, Threshold, ValueTest};
use crate::solver::{Answer, Solver};
use crate::witness::{Checker, FreeValues, realise};

const AXES: [Axis; 6] =
    [Axis::Child, Axis::Parent, Axis::Descendant, Axis::Ancestor, Axis::FollowingSibling, Axis::PrecedingSibling];

fn attribute_test(rng: &mut Rng) -> Formula {
    let name = Formula::named(Kinds::ATTRIBUTE, &Name::local(pick(rng, &["k", "n"])));
    let tests = [ValueTest::Equals("x".into()), ValueTest::Equals("y".into()), ValueTest::Greater(Threshold(1.0))];
    let value = Formula::value(pick(rng, &tests));
    pick(rng, &[name.clone(), name.and(&value), name.and(&!&value), Formula::kind(Kinds::ATTRIBUTE)])
}

fn formula(rng: &mut Rng, grammar: &Grammar, depth: usize) -> Formula {
    let operand = |rng: &mut Rng| formula(rng, grammar, depth - 1);
    let formula = match if depth == 0 { rng.u8(..9) } else { rng.u8(9..20) } {
        0..4 => Formula::named(Kinds::ELEMENT, &Name::local(pick(rng, &["a", "b", "c"]))),
        4 => Formula::kind(pick(rng, &[Kinds::DOCUMENT, Kinds::ELEMENT, Kinds::TEXT, Kinds::COMMENT, Kinds::ALL])),
        5 => Formula::exists(Axis::Attribute, attribute_test(rng)),
        6 => attribute_test(rng),
        7 => Formula::types(grammar.types().map(|(id, _)| id).filter(|_| rng.bool()).collect()),
        8 if rng.bool() => Formula::mark(),
        8 => Formula::test(NodeTest { kinds: Kinds::NAMED, namespace: None, local: Some("a".into()) }),
        9..13 => operand(rng).and(&operand(rng)),
        13 => operand(rng).or(&operand(rng)),
        14 => Formula::until(pick(rng, &AXES), operand(rng), operand(rng)),
        15 if rng.bool() => Formula::exists(Axis::Attribute, operand(rng)),
        _ => Formula::exists(pick(rng, &AXES), operand(rng)),
    };
    if rng.u8(..4) == 0 { !formula } else { formula }
}

/// Each way for two children to stand in a row, which random formulas seldom ask for.
fn sibling_pairs() -> Vec<Formula> {
    let [a, b, c] = ["a", "b", "c"].map(|name| Formula::named(Kinds::ELEMENT, &Name::local(name)));
    let children = [b.clone(), c, Formula::kind(Kinds::TEXT)];
    let mut pairs = Vec::new();
    for (first, second) in children.iter().flat_map(|first| children.iter().map(move |second| (first, second))) {
        let next = Formula::until(Axis::FollowingSibling, Formula::falsity(), second.clone());
        let earlier = Formula::exists(Axis::PrecedingSibling, first.clone());
        for parent in [&a, &b] {
            pairs.push(parent.and(&Formula::exists(Axis::Child, first.and(&next))));
            pairs.push(second.and(&earlier).and(&Formula::exists(Axis::Parent, parent.clone())));
        }
    }
    pairs
}

/// A valid tree: a whole document, or the subtree at `top`.
struct Sample {
    document: Document,
    types: Vec<(NodeId, TypeId)>,
    top: NodeId,
}

impl Sample {
    fn all(grammar: &Grammar, size: usize) -> Vec<Sample> {
        let mut samples = Vec::new();
        for document in documents::all(size) {
            let validation = grammar.validate(&document);
            let typed = document.nodes().filter_map(|node| Some((node.id(), validation.type_of(node.id())?)));
            let types: Vec<_> = typed.chain([(NodeId::DOCUMENT, TypeId::DOCUMENT)]).collect();
            let last = NodeId::from_index(document.node_count() - 1);
            let tops = if grammar.has_leaf_tops() {
                vec![NodeId::DOCUMENT, NodeId::from_index(1), last]
            } else {
                vec![NodeId::DOCUMENT]
            };
            if validation.is_valid()
                && grammar.roots().contains(types.iter().find(|typed| typed.0.index() == 1).unwrap().1)
            {
                samples.extend(tops.into_iter().map(|top| Sample {
                    document: document.clone(),
                    types: types.clone(),
                    top,
                }));
            }
        }
        samples
    }

    fn nodes(&self) -> impl Iterator<Item = Node<'_>> {
        self.document.nodes().filter(|node| (self.top..self.document.node(self.top).subtree_end()).contains(&node.id()))
    }

    /// A node at which the formula holds, with the mark anywhere or nowhere.
    fn satisfies(&self, formula: &Formula) -> Option<String> {
        let marks = self.nodes().filter(|_| formula.uses().mark).map(|node| Some(node.id())).chain([None]);
        marks.into_iter().find_map(|mark| {
            let types = self.types.iter().copied().collect();
            let checker = Checker { types, mark, top: Some(self.top), ..Checker::default() };
            let node = self.nodes().find(|&node| checker.holds(node, formula) == Some(true))?;
            Some(format!("{node:?} of {} from {:?}", self.document.to_xml(), self.top))
        })
    }
}

fn tiers_agree(grammar: Arc<Grammar>, size: usize) {
    let samples = Sample::all(&grammar, size);
    assert!(samples.len() >= 50, "only {} valid trees", samples.len());
    let solver = Solver::new(grammar.clone());
    let (flow, budget) = (&solver.flow, Budget::default());
    let mut counts = [0, 0];
    let random = seeds(100).map(|(_, mut rng)| formula(&mut rng, &grammar, 3).and(&formula(&mut rng, &grammar, 2)));
    let mut rng = Rng::with_seed(0);
    for formula in sibling_pairs().into_iter().chain(random) {
        let case = formula.to_string();
        let some: Vec<&Sample> = rng.choose_multiple(&samples, 25);
        let never = |claim: Formula, samples: &[&Sample], what: &str| {
            assert_eq!(samples.iter().find_map(|sample| sample.satisfies(&claim)), None, "{what}, {case}");
        };
        let simple = flow.simplify(&formula);
        never(formula.and(&!&simple).or(&simple.and(&!&formula)), &some, "simplification differs");
        never(formula.and(&!solver.formula(&solver.types(&formula))), &some, "the upper bound is too small");
        let certain = solver.certain_types(&formula).of_kinds(!Kinds::ATTRIBUTE);
        never(solver.formula(&certain).and(&!&formula), &some, "the lower bound is too large");

        let model = solver.fixpoint.solve(flow, &formula, &budget).0.expect("the budget suffices");
        assert!(
            model.as_ref().is_none_or(|draft| realise(flow, draft, &formula, FreeValues::Usual).is_some()),
            "bad model {model:?}, {case}"
        );
        assert!(
            model.is_some() || drafts(flow, &formula, 4, false).next().is_none(),
            "a candidate but no model, {case}"
        );
        for draft in drafts(flow, &formula, 2, true) {
            assert!(realise(flow, &draft, &formula, FreeValues::Usual).is_some(), "bad candidate {draft:?}, {case}");
        }
        match solver.satisfiable(&formula, &AtomicBool::new(false)) {
            Answer::Yes => {
                assert!(solver.witness(&formula).is_some() && (model.is_some() || grammar.has_leaf_tops()), "{case}")
            }
            Answer::No => {
                assert!(model.is_none(), "{case}");
                never(formula.clone(), &samples.iter().collect::<Vec<_>>(), "a proof is wrong");
            }
            Answer::Unknown => panic!("undecided, {case}"),
        }
        counts[usize::from(model.is_some())] += 1;
    }
    assert!(counts.iter().all(|&count| count >= 15), "the formulas are too one-sided: {counts:?}");
}

fn schema(name: &str, text: &str) -> Arc<Grammar> {
    xpa_schema::load(Path::new(name), &Resolver::memory([(name, text)])).unwrap().grammar
}

#[test]
fn on_all_documents() {
    tiers_agree(Grammar::any(), 3);
}

#[test]
fn on_all_trees() {
    tiers_agree(Grammar::any_tree(), 3);
}

#[test]
fn under_a_dtd() {
    let dtd = "<!ELEMENT a (b, (a | c)*, b?)?> <!ELEMENT b (#PCDATA | c)*> <!ELEMENT c EMPTY>
        <!ATTLIST a k (x | y) #IMPLIED> <!ATTLIST c k (x) #REQUIRED n CDATA #IMPLIED> <!ATTLIST b n NMTOKEN #IMPLIED>";
    tiers_agree(schema("/s.dtd", dtd).with_roots(&["a", "b"]).unwrap(), 4);
}

#[test]
fn under_relax_ng() {
    let grammar = "start = a
        a = element a { (attribute k { string 'x' }, b*) | (attribute n { xsd:integer }?, (inner? & c?)) }
        inner = element b { (attribute k { text } | attribute n { string '2' })?, a+ }
        b = element b { text, c? }
        c = element c { attribute k { string 'x' | string 'y' }? }";
    tiers_agree(schema("/s.rnc", grammar), 4);
}

#[test]
fn wildcards_can_be_left_out() {
    let grammar = "start = element r { (element a { any }, element b { empty }) | element c { any? } }
        any = element * { any* }";
    let solver = Solver::new(schema("/s.rnc", grammar));
    let answers = |name: &str| {
        let named = Formula::named(Kinds::ELEMENT, &Name::local(name));
        [&solver, solver.without_wildcards()]
            .map(|solver| solver.satisfiable(&named, &AtomicBool::new(false)) == Answer::Yes)
    };
    assert_eq!(["a", "b", "c", "d"].map(answers), [[true, false], [true, false], [true, true], [true, false]]);
}

#[test]
fn a_cancelled_question_is_unknown_and_not_remembered() {
    let [a, b] = ["a", "b"].map(|name| Formula::named(Kinds::ELEMENT, &Name::local(name)));
    let below = |goal| Formula::exists(Axis::Descendant, goal);
    // Every `a` has an `a` below a `b` below it, which no finite tree can do.
    let endless = a.and(&!Formula::inside(&a.and(&!below(b.and(&below(a.clone()))))));
    let solver = Solver::new(Grammar::any());
    assert_eq!(solver.satisfiable(&endless, &AtomicBool::new(true)), Answer::Unknown);
    assert_eq!(solver.decide(&endless, &Budget::new(100)), Answer::Unknown);
    assert_eq!(solver.satisfiable(&endless, &AtomicBool::new(false)), Answer::No);
}
