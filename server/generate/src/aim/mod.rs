//! Edits a document so that a term may get another value in the next run.
//!
//! It works backwards from the term: through variables to their definitions, through parameters to the callers of the
//! run that it has seen, into the routines that the term calls, and down to nodes, which it adds, removes or changes.
//! For `<xsl:if test="$role = 'tip'">` after `<xsl:variable name="role" select="../@role"/>`, it gives the parent of the
//! context node that attribute. All of it is a guess, with choices made at random. Only the next run says what holds.

mod comparison;
mod functions;
mod nodes;
mod patterns;
mod regex;
mod scope;
mod text;

use rustc_hash::FxHashMap;
use xpa_interpret::{Interpreter, Item, Items, Node, truth};
use xpa_ir::{Arm, Body, Clause, Core, Space, Term, TermId};
use xpa_xml::NodeKind;

use crate::draft::{Draft, Editor, Id, Wanted, Written};
pub use patterns::last_test;
pub use scope::At;
use scope::Meaning;
use text::Text;

/// How many goals one aim may pursue, and how deep they may nest.
const GOALS: usize = 400;
const DEEPEST: usize = 90;
/// The interpreter's work for one value. Beyond it the value is not known.
const VALUE_BUDGET: usize = 20_000;
/// What a goal costs, in the interpreter's units of work.
const GOAL_WORK: usize = 60;

/// What the value of a term is to be.
#[derive(Clone)]
enum Goal {
    Truth(bool),
    Text(Text),
    Number(f64),
    /// It is to have such a node.
    Node(Wanted),
}

/// A goal that seems met, with the node if that was the goal and it is one of the input.
struct Met(Option<Id>);

const MET: Option<Met> = Some(Met(None));

pub struct Aim<'a, 'p> {
    pub editor: Editor<'a>,
    interpreter: &'a mut Interpreter<'p>,
    core: &'p Core,
    written: &'a Written,
    /// The draft that the run was on, and its nodes in that run.
    original: &'a Draft,
    seen: FxHashMap<Id, Node>,
    /// Whether an element may get another name for the sake of what it can then hold.
    pub is_bold: bool,
    /// The nodes that have been edited so that a term no longer selects them.
    excluded: Vec<(TermId, Id)>,
    /// The routines whose results are being aimed at.
    open: Vec<&'p Body>,
    goals: usize,
    depth: usize,
    pub work: usize,
}

impl Goal {
    fn is_met_by(&self, value: &[Item]) -> bool {
        let text = || value.first().map_or(Some("".into()), Item::text);
        match self {
            Self::Truth(wanted) => truth(value) == Some(*wanted),
            Self::Text(wanted) => value.len() < 2 && text().is_some_and(|text| wanted.holds(&text)),
            Self::Number(wanted) => text().and_then(|text| text.trim().parse().ok()) == Some(*wanted),
            Self::Node(_) => false,
        }
    }

    /// Whether the term is to give nothing at all.
    fn is_negative(&self) -> bool {
        match self {
            Self::Truth(wanted) => !wanted,
            Self::Text(text) => *text == Text::Is(String::new()),
            Self::Number(_) | Self::Node(_) => false,
        }
    }

    /// The same for a term that gives a string.
    fn as_text(&self) -> Text {
        match self {
            Self::Text(text) => text.clone(),
            Self::Number(number) => Text::Is(number.to_string()),
            Self::Truth(false) => Text::Is(String::new()),
            Self::Truth(true) | Self::Node(_) => Text::Not(String::new()),
        }
    }
}

impl<'a, 'p> Aim<'a, 'p> {
    /// `interpreter` has run on `written`, which is the text of `original`.
    pub fn new(
        editor: Editor<'a>,
        interpreter: &'a mut Interpreter<'p>,
        core: &'p Core,
        (original, written): (&'a Draft, &'a Written),
    ) -> Self {
        let nodes = interpreter.input().into_iter().flat_map(Node::all);
        let seen = nodes.filter_map(|node| Some((written.origin(node.in_input()?)?, node))).collect();
        Self {
            editor,
            interpreter,
            core,
            written,
            original,
            seen,
            is_bold: false,
            excluded: Vec::new(),
            open: Vec::new(),
            goals: 0,
            depth: 0,
            work: 0,
        }
    }

    /// Makes the edits to the original, and gives the result.
    pub fn edited(&mut self, edit: impl FnOnce(&mut Self) -> Option<()>) -> Option<Draft> {
        (self.editor.draft, self.goals) = (self.original.clone(), 0);
        self.excluded.clear();
        edit(self)?;
        let draft = std::mem::take(&mut self.editor.draft);
        Editor::new(self.editor.shapes, draft, self.editor.random.u64(..)).finish()
    }

    /// Gives a test an outcome, and keeps the earlier ones of its conditional false.
    pub fn test(&mut self, at: &At<'p>, test: TermId, outcome: bool, earlier: &[TermId]) -> Option<()> {
        at.node.into_iter().for_each(|focus| _ = self.editor.draft.pin(focus));
        self.attempt(|this| this.want(at, test, &Goal::Truth(outcome))).or_else(|| {
            // The test may rule out its own context node.
            self.editor.draft = self.original.clone();
            self.want(at, test, &Goal::Truth(outcome))
        })?;
        earlier.iter().for_each(|test| _ = self.attempt(|this| this.want(at, *test, &Goal::Truth(false))));
        Some(())
    }

    /// Makes a term give a node.
    pub fn items(&mut self, at: &At<'p>, items: TermId) -> Option<()> {
        self.want(at, items, &Goal::Node(Wanted::default())).map(drop)
    }

    fn attempt<T>(&mut self, change: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let (before, excluded) = (self.editor.draft.clone(), self.excluded.len());
        let outcome = change(self);
        if outcome.is_none() {
            self.excluded.truncate(excluded);
            self.editor.draft = before;
        }
        outcome
    }

    /// Does the work for one of the options, tried in a random order.
    fn any<O, T>(
        &mut self,
        options: impl IntoIterator<Item = O>,
        mut work: impl FnMut(&mut Self, O) -> Option<T>,
    ) -> Option<T> {
        self.editor.shuffled(options).into_iter().find_map(|option| self.attempt(|this| work(this, option)))
    }

    /// The value in the run, which the edits since then may have outdated.
    fn value(&mut self, at: &At<'p>, term: TermId) -> Items {
        let items = self.interpreter.value_in(&at.scope, term, VALUE_BUDGET);
        self.work += VALUE_BUDGET - self.interpreter.budget().min(VALUE_BUDGET);
        items
    }

    /// The string that the term gives, if that is known.
    fn string(&mut self, at: &At<'p>, term: TermId) -> Option<String> {
        self.value(at, term).first().map_or(Some(String::new()), |item| Some(item.text()?.to_string()))
    }

    fn number(&mut self, at: &At<'p>, term: TermId) -> Option<f64> {
        self.string(at, term)?.trim().parse().ok().filter(|number: &f64| number.is_finite())
    }

    fn want(&mut self, at: &At<'p>, term: TermId, goal: &Goal) -> Option<Met> {
        (self.goals, self.work) = (self.goals + 1, self.work + GOAL_WORK);
        if self.goals > GOALS || self.depth > DEEPEST {
            return None;
        }
        if !matches!(goal, Goal::Node(_)) && goal.is_met_by(&self.value(at, term)) {
            return MET;
        }
        self.depth += 1;
        let met = match goal {
            // The type of the node may take only whole numbers.
            Goal::Number(number) if number.fract() != 0.0 && nodes::is_selection(at.scope.body, term) => {
                let mut pursue = |number: f64| self.attempt(|this| this.pursue(at, term, &Goal::Number(number)));
                pursue(*number).or_else(|| {
                    self.any([number.ceil(), number.floor()], |this, whole| this.pursue(at, term, &Goal::Number(whole)))
                })
            }
            _ => self.pursue(at, term, goal),
        };
        self.depth -= 1;
        met
    }

    fn pursue(&mut self, at: &At<'p>, term: TermId, goal: &Goal) -> Option<Met> {
        let (body, core) = (at.scope.body, self.core);
        match (&body[term], goal) {
            (Term::Local(local), _) => match self.meaning(at, *local) {
                Some(Meaning::Term(at, term)) => self.existing(&at, term, goal).or_else(|| self.want(&at, term, goal)),
                Some(Meaning::Node(node)) => self.of_node(node, goal),
                None => self.of_value(at, term, goal),
            },
            (Term::Global(name), _) => {
                let declared = &*core.routine(core.in_force(Space::Variable, name)?).body;
                self.want(&self.top(declared), declared.code.result, goal)
            }
            (Term::Sequence(parts), _) => self.sequence(at, parts, goal),
            (Term::If(arms, otherwise), _) => self.conditional(at, arms, *otherwise, goal),
            (Term::And(all), Goal::Truth(true)) | (Term::Or(all), Goal::Truth(false)) => {
                all.iter().try_fold(Met(None), |_, operand| self.want(at, *operand, goal))
            }
            (Term::And(all) | Term::Or(all), Goal::Truth(_)) => self.any(all, |this, one| this.want(at, *one, goal)),
            (Term::Compare(comparison, left, right), Goal::Truth(holds)) => {
                self.compare(at, *comparison, [*left, *right], *holds)
            }
            (Term::Arithmetic(operator, left, right), _) => self.arithmetic(at, *operator, [*left, *right], goal),
            (Term::Exists { local, items, test }, Goal::Truth(holds)) => self.exists(at, *local, *items, *test, *holds),
            (Term::Construct { kind: NodeKind::Element, .. } | Term::ShallowCopy { .. }, Goal::Node(_)) => MET,
            (Term::Join { items, .. }, _) => self.want(at, *items, &Goal::Text(goal.as_text())),
            (Term::Cast(one, _), Goal::Truth(_)) => self.want(at, *one, &Goal::Text(goal.as_text())),
            (
                Term::Require { operand: one, .. }
                | Term::Construct { content: one, .. }
                | Term::ShallowCopy { content: one, .. }
                | Term::Cast(one, _)
                | Term::Enclosed(one)
                | Term::Unescaped(one)
                | Term::Sort(one, _),
                _,
            ) => self.want(at, *one, goal),
            (Term::Castable(operand, target), Goal::Truth(holds)) => {
                let sample = xpa_schema::Datatype::xsd(target)?.sample().filter(|_| *holds);
                self.want(at, *operand, &Goal::Text(Text::Is(sample.unwrap_or("not valid".into()))))
            }
            (Term::InstanceOf(operand, expected), Goal::Truth(holds)) => self.instance(at, *operand, expected, *holds),
            (Term::ForEach(items, each) | Term::ForEachGroup { items, body: each, .. }, _) => {
                self.for_each(at, *items, *each, goal)
            }
            (Term::Flwor(clauses, result), _) => self.flwor(at, clauses, *result, goal),
            (Term::Apply { items, mode, arguments }, _) => self.apply(at, *items, mode.as_ref(), arguments, goal),
            (Term::CallTemplate(name, arguments), _) => {
                let callee = &*core.routine(core.in_force(Space::Template, name)?).body;
                let inside = self.enter(at, at, callee, |parameter, _| scope::argument(arguments, parameter));
                self.call(&inside, goal)
            }
            (Term::Call(name, arguments), _) => match core.in_force(Space::Function(arguments.len()), name) {
                Some(id) => {
                    let callee = &*core.routine(id).body;
                    let inside = self.enter(at, at, callee, |_, position| arguments.get(position).copied());
                    self.call(&inside, goal)
                }
                None => self.function(at, term, &name.local, arguments, goal),
            },
            (
                Term::ContextItem | Term::Root | Term::Path(..) | Term::Step(..) | Term::Filter(..) | Term::Set(..),
                _,
            ) => self.selection(at, term, goal),
            (Term::String(_) | Term::Number(_), Goal::Node(Wanted { test, types: None, .. }))
                if test.kind.is_none() =>
            {
                MET
            }
            _ => None,
        }
    }

    /// A goal for the result of a routine. One that calls itself is seldom followed, since that may not end.
    fn call(&mut self, inside: &At<'p>, goal: &Goal) -> Option<Met> {
        let callee = inside.scope.body;
        if self.open.iter().any(|open| std::ptr::eq(*open, callee)) && !self.editor.one_in(4) {
            return MET.filter(|_| goal.is_met_by(&self.value(inside, callee.code.result)));
        }
        self.open.push(callee);
        let met = self.want(inside, callee.code.result, goal);
        self.open.pop();
        met
    }

    fn sequence(&mut self, at: &At<'p>, parts: &[TermId], goal: &Goal) -> Option<Met> {
        let (mut at, mut givers) = (at.clone(), Vec::new());
        for part in parts {
            match &at.scope.body[*part] {
                Term::Bind(local, value) => at = self.define(&at, *local, at.clone(), *value),
                Term::Emit(_) => {}
                _ => givers.push(*part),
            }
        }
        match goal.is_negative() {
            true => givers.iter().try_fold(Met(None), |_, part| self.want(&at, *part, goal)),
            false => self.any(givers, |this, part| this.want(&at, part, goal)),
        }
    }

    /// The value comes before the tests, since it often makes them hold.
    fn conditional(&mut self, at: &At<'p>, arms: &[Arm], otherwise: TermId, goal: &Goal) -> Option<Met> {
        let taken = arms.iter().position(|arm| truth(&self.value(at, arm.test)) != Some(false)).unwrap_or(arms.len());
        let mut order = self.editor.shuffled(0..=arms.len());
        if self.editor.random.bool() {
            order.sort_by_key(|arm| *arm != taken);
        }
        order.into_iter().find_map(|chosen| {
            self.attempt(|this| {
                let met = this.want(at, arms.get(chosen).map_or(otherwise, |arm| arm.body), goal)?;
                for (index, arm) in arms.iter().enumerate().take(chosen + 1) {
                    // With no goals left to spend, the next run may show that the value was enough.
                    let held = this.attempt(|this| this.want(at, arm.test, &Goal::Truth(index == chosen)));
                    (held.is_some() || this.goals > GOALS).then_some(())?;
                }
                Some(met)
            })
        })
    }

    fn for_each(&mut self, at: &At<'p>, items: TermId, each: TermId, goal: &Goal) -> Option<Met> {
        if goal.is_negative() {
            let emptied = self.attempt(|this| this.want(at, items, &Goal::Truth(false)));
            return emptied.or_else(|| {
                let nodes = self.select(at, items, false);
                nodes.into_iter().try_fold(Met(None), |_, node| self.want(&self.on(at, node), each, goal))
            });
        }
        let (first, wanted) = (self.value(at, items).into_iter().next(), self.leading_to(at, each, goal));
        let inside = match first.filter(|first| !first.is_hole() && self.origin(first).is_none()) {
            Some(foreign) => At { scope: at.scope.on(foreign), node: None, ..at.clone() },
            None => {
                let node = self.want(at, items, &Goal::Node(wanted))?.0?;
                self.on(at, node)
            }
        };
        self.want(&inside, each, goal)
    }

    fn flwor(&mut self, at: &At<'p>, clauses: &[Clause], result: TermId, goal: &Goal) -> Option<Met> {
        let mut at = at.clone();
        for clause in clauses {
            match clause {
                Clause::For { items, .. } if goal.is_negative() => return self.want(&at, *items, &Goal::Truth(false)),
                Clause::For { local, items, .. } => at = self.with_one_of(&at, *local, *items)?,
                Clause::Let(local, value) => at = self.define(&at, *local, at.clone(), *value),
                Clause::Where(test) if !goal.is_negative() => _ = self.want(&at, *test, &Goal::Truth(true))?,
                _ => {}
            }
        }
        self.want(&at, result, goal)
    }

    fn exists(&mut self, at: &At<'p>, local: xpa_ir::LocalId, items: TermId, test: TermId, holds: bool) -> Option<Met> {
        if holds {
            let inside = self.with_one_of(at, local, items)?;
            return self.want(&inside, test, &Goal::Truth(true));
        }
        let mut insides: Vec<_> =
            self.select(at, items, false).into_iter().map(|it| self.with_node(at, local, it)).collect();
        for item in self.value(at, items).into_iter().filter(|item| matches!(item, Item::Atomic(_))) {
            insides.push(at.with_item(local, item));
        }
        let each =
            |this: &mut Self| insides.iter().try_fold(Met(None), |_, it| this.want(it, test, &Goal::Truth(false)));
        self.attempt(each).or_else(|| self.want(at, items, &Goal::Truth(false)))
    }

    fn apply(
        &mut self,
        at: &At<'p>,
        items: TermId,
        mode: Option<&xpa_ir::ModeName>,
        arguments: &[xpa_ir::Argument],
        goal: &Goal,
    ) -> Option<Met> {
        let emptied = goal.is_negative().then(|| self.attempt(|this| this.want(at, items, &Goal::Truth(false))));
        emptied.flatten().or_else(|| {
            let node = self.want(at, items, &Goal::Node(Wanted::default()))?.0?;
            let focus = self.on(at, node);
            let Some(rule) = self.interpreter.rule_in(&focus.scope, mode.unwrap_or(at.scope.mode()), VALUE_BUDGET)
            else {
                return if matches!(goal, Goal::Node(_)) { MET } else { self.of_node(node, goal) };
            };
            let callee = &*self.core.routine(rule.routine).body;
            let inside = self.enter(at, &focus, callee, |parameter, _| scope::argument(arguments, parameter));
            self.call(&inside, goal)
        })
    }
}
