//! The translation against the evaluator, on random expressions and documents.

use fastrand::Rng;
use xpa_eval::{Dialect, Evaluator};
use xpa_syntax::{Axis, Expr, ExprKind, parse_pattern};
use xpa_xml::{Document, Node, NodeId};

use super::{documents, pick, seeds};
use crate::formula::{Bounds, Formula};
use crate::problem::Expression;
use crate::translate::{Environment, Translator};
use crate::witness::Checker;

struct Xpath1;

impl Environment for Xpath1 {
    fn is_xpath1(&self) -> bool {
        true
    }
}

const POSITIONS: [&str; 10] = [
    "1",
    "2",
    "3",
    "last()",
    "last() - 1",
    "position() > 1",
    "position() <= 2",
    "position() != last()",
    "position() = 2 or b",
    "not(position() < 3) and not(@k)",
];
const TESTS: [&str; 13] = [
    "@k = 'x'",
    "@k != 'x'",
    "@n > 1",
    "2 >= @n",
    "@n != 2",
    "@k = ('x', 'y')",
    "name() = 'a'",
    "name() != 'p:a'",
    "local-name(..) = 'a'",
    "namespace-uri() = ''",
    "string(@k)",
    ". instance of element(b)",
    "*/local-name() = 'b'",
];
const LOOSE: [&str; 12] = [
    "@k = ../@k",
    "position() mod 2 = 0",
    "last() = 2",
    "count(@*) > 1",
    "contains(*, 'x')",
    "name(*) = 'a'",
    ". = 'x'",
    "normalize-space()",
    "count(*) = count(.//a)",
    "string-length(@k) > 1",
    "b = true()",
    "position() > 1 and position() < last()",
];

const RELATIONS: [&str; 6] = ["=", "!=", "<", "<=", ">", ">="];
const CONSTANTS: [&str; 12] = ["0", "1", "2", "-1", "1.5", "20", "''", "'x'", "'2'", "'a'", "true()", "false()"];

/// Writes expressions, which stay in the exact fragment if asked to.
struct Generator {
    rng: Rng,
    exact: bool,
}

impl Generator {
    fn step(&mut self, depth: usize) -> String {
        let axes: Vec<Axis> =
            Axis::ALL.into_iter().filter(|&axis| axis != Axis::Namespace).chain([Axis::Child; 3]).collect();
        let axis = pick(&mut self.rng, &axes);
        let test = match axis {
            Axis::Attribute => pick(&mut self.rng, &["k", "n", if self.exact { "k" } else { "*" }]),
            _ => pick(&mut self.rng, &["a", "b", "*", "*", "node()", "text()", "*:a"]),
        };
        let mut step = format!("{axis}::{test}");
        for turn in 0..3 {
            if (turn == 1 || !self.exact) && self.rng.u8(..3) == 0 {
                step += &format!("[{}]", pick(&mut self.rng, &POSITIONS));
            } else if depth > 0 && self.rng.u8(..5) == 0 {
                step += &format!("[{}]", self.condition(depth - 1));
            }
        }
        step
    }

    fn path(&mut self, depth: usize) -> String {
        match self.rng.u8(..if self.exact { 8 } else { 12 }) {
            0..3 => self.step(depth),
            3 | 4 => format!("{}/{}", self.step(depth), self.step(depth)),
            5 => format!("{}{}", pick(&mut self.rng, &["/", "//", ".//", "../"]), self.step(depth)),
            6 => format!("({} | {})/{}", self.step(depth), self.step(0), self.step(0)),
            7 => format!("{}/({} | {})", self.step(0), self.step(depth), self.step(0)),
            8 => format!("(if ({}) then {} else {})", self.condition(0), self.step(depth), self.step(0)),
            9 => format!("{}/{}", self.step(0), self.whole(depth)),
            _ => self.whole(depth),
        }
    }

    /// An expression that is exact only where the context node is known.
    fn whole(&mut self, depth: usize) -> String {
        let (left, right) = (self.path(depth.saturating_sub(1)), self.step(0));
        match self.rng.u8(..3) {
            0 => format!("({left} intersect {right})"),
            1 => format!("({left} except {right})"),
            _ => format!("({left}/self::*)[{}]", pick(&mut self.rng, &POSITIONS)),
        }
    }

    /// An operand of any sort.
    fn operand(&mut self, depth: usize) -> String {
        match self.rng.u8(..if depth == 0 { 6 } else { 9 }) {
            0 | 1 => pick(&mut self.rng, &CONSTANTS).to_owned(),
            2 => pick(&mut self.rng, &["position()", "last()", "count(*)", "count(../*)", "string-length(@k)"])
                .to_owned(),
            3 => pick(&mut self.rng, &["@k", "@n", "*/@n", "text()", "."]).to_owned(),
            4 | 5 => {
                let function = pick(
                    &mut self.rng,
                    &["string", "number", "name", "local-name", "normalize-space", "boolean", "count"],
                );
                format!("{function}({})", pick(&mut self.rng, &["@k", "@n", "*", "*[1]", "..", "text()", "*/@n"]))
            }
            6 => format!("({})", self.condition(depth - 1)),
            _ => format!(
                "({} {} {})",
                self.operand(0),
                pick(&mut self.rng, &["+", "-", "-", "*"]),
                self.operand(depth - 1)
            ),
        }
    }

    fn condition(&mut self, depth: usize) -> String {
        match self.rng.u8(..if self.exact { 9 } else { 12 }) {
            0 if depth > 0 => format!("({} and {})", self.condition(depth - 1), self.condition(depth - 1)),
            1 if depth > 0 => format!("({} or {})", self.condition(depth - 1), self.condition(depth - 1)),
            2 => format!("not({})", self.condition(depth)),
            3 => pick(&mut self.rng, &TESTS).to_owned(),
            4 => {
                let axis = pick(
                    &mut self.rng,
                    &["child", "descendant", "ancestor-or-self", "following", "preceding", "preceding-sibling"],
                );
                let path = pick(&mut self.rng, &["*", "a", "*/b", "a/@k", "*[not(*)]"]);
                format!("count({axis}::{path}) {} {}", pick(&mut self.rng, &["=", ">", "<"]), self.rng.u8(1..4))
            }
            5 => format!("({} $v in {} satisfies $v/b)", pick(&mut self.rng, &["some", "every"]), self.step(0)),
            9 => format!("count({}) > 1", self.path(depth)),
            10 => format!("{} {} {}", self.operand(depth), pick(&mut self.rng, &RELATIONS), self.operand(depth)),
            11 => pick(&mut self.rng, &LOOSE).to_owned(),
            _ => self.path(depth),
        }
    }
}

fn parse(text: &str) -> Expr {
    Expression::parse(text, &[("p", "urn:p")]).unwrap().tree
}

/// Checks the bounds at every node.
fn check(document: &Document, mark: Option<NodeId>, bounds: &Bounds, truth: impl Fn(Node) -> bool, case: &str) {
    let checker = Checker { mark, ..Checker::default() };
    for node in document.nodes() {
        let wrong = if truth(node) { (&bounds.upper, false) } else { (&bounds.lower, true) };
        assert_ne!(
            checker.holds(node, wrong.0),
            Some(wrong.1),
            "{case} at {node:?} from {mark:?} in {}",
            document.to_xml()
        );
    }
}

fn for_each_case(test: impl Fn(&mut Generator, &Document, &Evaluator) -> (String, Bounds)) {
    for (seed, mut rng) in seeds(200) {
        let document = documents::random(&mut rng);
        let mut generator = Generator { rng, exact: seed % 2 == 0 };
        let (text, bounds) = test(&mut generator, &document, &Evaluator::new(&document, Dialect::Xpath1));
        assert!(!generator.exact || bounds.lower == bounds.upper, "{text} is not exact: {:?}", bounds.reason);
    }
}

fn select(evaluator: &Evaluator, expr: &Expr, context: NodeId) -> Vec<NodeId> {
    evaluator.nodes(evaluator.evaluate(expr, context).unwrap()).unwrap()
}

#[test]
fn selections_from_the_mark() {
    for_each_case(|generator, document, evaluator| {
        let text = if generator.rng.u8(..3) == 0 { generator.whole(2) } else { generator.path(2) };
        let expr = parse(&text);
        let bounds = Translator::new(&Xpath1).selection(&Formula::mark(), &expr);
        for context in generator.rng.choose_multiple(document.nodes(), 4) {
            let selected = select(evaluator, &expr, context.id());
            check(document, Some(context.id()), &bounds, |node| selected.contains(&node.id()), &text);
        }
        (text, bounds)
    });
}

#[test]
fn conditions() {
    for_each_case(|generator, document, evaluator| {
        let text = generator.condition(2);
        let expr = parse(&text);
        let bounds = Translator::new(&Xpath1).condition(&expr);
        check(document, None, &bounds, |node| evaluator.evaluate(&expr, node.id()).unwrap().boolean().unwrap(), &text);
        // As a predicate, the evaluator takes all nodes at once.
        let passing =
            select(evaluator, &parse(&format!("(/ | //node() | //@*)/self::node()[{text}]")), NodeId::DOCUMENT);
        check(document, None, &bounds, |node| passing.contains(&node.id()), &text);
        (text, bounds)
    });
}

#[test]
fn comparisons_and_arithmetic_in_predicates() {
    for_each_case(|generator, document, evaluator| {
        generator.exact = false;
        let (left, right) = (generator.operand(2), generator.operand(1));
        let predicate = if generator.rng.u8(..5) == 0 {
            left
        } else {
            format!("{left} {} {right}", pick(&mut generator.rng, &RELATIONS))
        };
        let text = format!(
            "//node()/{}::*[{predicate}]",
            pick(&mut generator.rng, &["child", "child", "ancestor", "following"])
        );
        let expr = parse(&text);
        let bounds = Translator::new(&Xpath1).selection(&Formula::truth(), &expr);
        let selected = select(evaluator, &expr, NodeId::DOCUMENT);
        check(document, None, &bounds, |node| selected.contains(&node.id()), &text);
        (text, bounds)
    });
}

#[test]
fn steps_and_their_last_predicates() {
    for_each_case(|generator, document, evaluator| {
        let first = generator.step(1);
        let text = format!(
            "{first}[{}]",
            if generator.exact { generator.condition(1) } else { pick(&mut generator.rng, &POSITIONS).into() }
        );
        let (before, expr) = (parse(&first), parse(&text));
        let ExprKind::Path(path) = &expr.kind else { panic!("{text} is a step") };
        let (step, translator) = (&path.steps[0], Translator::new(&Xpath1));
        let (holds, checker) = (translator.step_predicate(step, step.predicates.len() - 1), Checker::default());
        let mut reached = Vec::new();
        for context in document.nodes() {
            let kept = select(evaluator, &expr, context.id());
            for node in select(evaluator, &before, context.id()) {
                let wrong = if kept.contains(&node) { (&holds.upper, false) } else { (&holds.lower, true) };
                assert_ne!(
                    checker.holds(document.node(node), wrong.0),
                    Some(wrong.1),
                    "{text} in {}",
                    document.to_xml()
                );
            }
            reached.extend(kept);
        }
        let bounds = translator.step(&Formula::truth(), step, step.predicates.len());
        check(document, None, &bounds, |node| reached.contains(&node.id()), &text);
        (text, bounds)
    });
}

#[test]
fn patterns() {
    for_each_case(|generator, document, evaluator| {
        let [start, first, slash, last] = [
            &["", "/", "//"][..],
            &["a", "*[2]", "node()"],
            &["/", "//"],
            &["b", "@k", "node()[last()]", "(a | text())"],
        ]
        .map(|options| pick(&mut generator.rng, options));
        let text = format!("{start}{first}[{}]{slash}{last}", generator.condition(1));
        let bounds = Translator::new(&Xpath1).pattern(&parse_pattern(&text, &|_: &str| None).tree.alternatives[0]);
        let matched = select(evaluator, &parse(&format!("//({text})")), NodeId::DOCUMENT);
        check(document, None, &bounds, |node| matched.contains(&node.id()), &text);
        (text, bounds)
    });
}
