//! Paths, filters and patterns.

use xpa_engine::translate::along;
use xpa_engine::{Bounds, Formula, Kinds, Shape};
use xpa_ir::{Syntax, Term, TermId};
use xpa_syntax::{Axis, ExprKind, PathStart};

use super::Walker;
use crate::flow::facts::{Definition, PatternUse, Selection, Stage, StageKind};
use crate::flow::translation::counted_step;
use crate::flow::tree::TreeId;
use crate::flow::value::{Cause, Value};

/// The items after each stage of a path or a filter, with the bounds of a predicate.
type Stages = Vec<(Value, Option<Bounds>)>;

impl Walker<'_> {
    /// A pattern of `xsl:number` or of a grouping, which is tried on any node in the tree of the context node.
    pub(super) fn tried_pattern(&mut self, tests: &[TermId]) -> Value {
        self.pattern(tests, self.widened(&self.focus), false);
        Value::other()
    }

    /// The nodes among `trees` that match one of the alternatives.
    pub(super) fn pattern(&mut self, tests: &[TermId], trees: Value, is_rule: bool) -> Value {
        let (body, plan) = (self.body, self.plan);
        let matches: Vec<Value> =
            self.with_focus(trees.clone(), |walker| tests.iter().map(|test| walker.alternative(*test)).collect());
        let bounds: Vec<Bounds> = tests.iter().map(|test| plan.matches(*test)).collect();
        let matched = self.narrowed(&trees, &Formula::any(bounds.iter().map(|bounds| bounds.upper.clone())));
        let tree = tests.first().and_then(|first| body.tree(body.alternative(*first)?.0));
        if let Some(Syntax::Pattern(pattern, _)) = tree.filter(|_| self.records()) {
            self.facts.patterns.push(PatternUse { pattern, bounds, matches, is_rule });
        }
        matched
    }

    fn alternative(&mut self, test: TermId) -> Value {
        let Some((path, current)) = self.body.alternative(test) else { return Value::clone(&self.focus) };
        current.into_iter().for_each(|current| self.bind(current, Value::clone(&self.focus), Definition::default()));
        self.anchor(path);
        match &self.body[path] {
            Term::Path(start, steps) => self.path(path, *start, steps, true),
            // What else a pattern may begin with can match a node with no parent too.
            _ => self
                .value(path)
                .or(&self.widened(&self.derived(&self.focus, |_, it| it.clone().without(TreeId::INPUT)))),
        }
    }

    /// Notes the paths that a pattern starts with, as `a` and `b` in `(a | b)[1]/c` (XSLT 3.0, 5.5.3).
    fn anchor(&mut self, id: TermId) {
        match &self.body[id] {
            Term::Path(start, steps) => {
                self.anchored.push(id);
                self.anchor(*start);
                let first = steps.first().filter(|_| self.body[*start] == Term::ContextItem);
                first.into_iter().for_each(|first| self.anchor(*first));
            }
            Term::Filter(base, _) => self.anchor(*base),
            Term::Set(_, operands) => operands.iter().for_each(|operand| self.anchor(*operand)),
            _ => {}
        }
    }

    pub(super) fn path(&mut self, id: TermId, start: TermId, steps: &[TermId], is_pattern: bool) -> Value {
        let is_anchored = is_pattern && self.body[start] == Term::ContextItem && self.body.tree(start).is_none();
        let first = self.value(start);
        let first = self.open(first);
        let first = self.judged_by_steps(first, start, steps);
        let mut stages = Stages::new();
        for (place, step) in steps.iter().enumerate() {
            let from = self.open(stages.last().map_or(&first, |last| &last.0).clone());
            let Term::Step(_, _, predicates) = &self.body[*step] else {
                stages.push((self.for_each(from, |walker| walker.value(*step)), None));
                continue;
            };
            stages.push((self.along(*step, &from, is_anchored && place == 0), None));
            for (index, predicate) in predicates.iter().enumerate() {
                let bounds = self.plan.step_predicate(id, place, index, *predicate);
                let mut value = self.passing(&stages[stages.len() - 1].0, *predicate, &bounds.upper);
                if self.carries() && value.is_described() && matches!(self.body[*predicate], Term::Number(_)) {
                    value = self.counted(value, &from, id, place, index);
                }
                stages.push((value, Some(bounds)));
            }
        }
        self.finish(id, first, stages, is_anchored)
    }

    /// What a step selects from these nodes, before its predicates. An anchor tests the nodes themselves.
    pub(super) fn along(&self, step: TermId, from: &Value, is_anchor: bool) -> Value {
        let Term::Step(axis, written, _) = &self.body[step] else { return self.opaque(step) };
        if selects_namespaces(&self.body[step]) {
            // These nodes are outside the logic.
            return Value::unknown(self.body.span(step), Cause::Opaque);
        }
        let test = self.plan.test(step).upper;
        let (way, wanted) = match axis {
            Axis::Child if is_anchor => (Axis::SelfAxis, Formula::kind(Kinds::CHILDREN).and(&test)),
            Axis::Attribute if is_anchor => (Axis::SelfAxis, Formula::kind(Kinds::ATTRIBUTE).and(&test)),
            _ => (*axis, test.clone()),
        };
        let selected = match self.deferring(from) {
            Some(mut recorder) => recorder.step(from, way, wanted),
            None => {
                // The trees often have one formula, as they all have in a pattern.
                let mut last: Option<(Formula, Formula)> = None;
                from.map(|tree, formula| match &last {
                    _ if way == Axis::Child && tree == TreeId::BUILT => children_of_built(formula).and(&wanted),
                    Some((before, after)) if before == formula => after.clone(),
                    _ => last.insert((formula.clone(), along(way, formula).and(&wanted))).1.clone(),
                })
            }
        };
        // A namespace node has nothing below or beside it.
        let leaves =
            matches!(axis, Axis::Parent | Axis::Ancestor | Axis::AncestorOrSelf | Axis::Following | Axis::Preceding);
        let stays =
            matches!(axis, Axis::SelfAxis | Axis::AncestorOrSelf | Axis::DescendantOrSelf) && written.kind.is_none();
        let hidden = || {
            let around =
                if leaves { along(*axis, &Formula::kind(Kinds::ATTRIBUTE)).and(&test) } else { Formula::falsity() };
            let around = Value::unknown_nodes(around, self.body.span(step), Cause::Opaque);
            if stays { Value::hiding().or(&around) } else { around }
        };
        if leaves || stays { selected.or(&self.if_hiding(from, hidden)) } else { selected }
    }

    /// The nodes after a position such as that of `ancestor::*[1]`, which depends on where the step starts.
    fn counted(&self, value: Value, from: &Value, path: TermId, place: usize, index: usize) -> Value {
        let Some(ExprKind::Path(written)) = self.body.syntax(path).map(|expr| &expr.kind) else { return value };
        let (step, context) = (&written.steps[place], self.body.context(path));
        value.map(|tree, formula| {
            from.on(tree)
                .and_then(|from| counted_step(from, step, index + 1, context))
                .unwrap_or_else(|| formula.clone())
        })
    }

    pub(super) fn filter(&mut self, id: TermId, base: TermId, predicates: &[TermId]) -> Value {
        let first = self.value(base);
        let (first, mut stages) = (self.open(first), Stages::new());
        for (index, predicate) in predicates.iter().enumerate() {
            let bounds = self.plan.filter_predicate(id, index, *predicate);
            let value = self.passing(stages.last().map_or(&first, |last| &last.0), *predicate, &bounds.upper);
            stages.push((value, Some(bounds)));
        }
        self.finish(id, first, stages, false)
    }

    /// The items that pass a predicate, which implies `property`.
    fn passing(&mut self, items: &Value, predicate: TermId, property: &Formula) -> Value {
        if !matches!(self.body[predicate], Term::Number(_)) && !items.is_nothing() {
            self.with_focus(items.clone(), |walker| {
                walker.deferring(items).into_iter().for_each(|mut recorder| recorder.guard(items, None));
                walker.consume(predicate);
            });
        }
        let is_broken = self.body.text(predicate).is_some_and(|text| text.broken);
        if is_broken { items.clone() } else { self.narrowed(items, property) }
    }

    /// Records the stages beside what they are written as, and gives the last.
    fn finish(&mut self, id: TermId, start: Value, mut stages: Stages, is_anchored: bool) -> Value {
        let Some((expr, text)) = self.syntax.get(id.0 as usize).copied().flatten().zip(self.body.text(id)) else {
            return stages.pop().map_or(start, |last| last.0);
        };
        let mut written = Vec::new();
        match &expr.kind {
            ExprKind::Path(path) => {
                for (place, step) in path.steps.iter().enumerate() {
                    let is_anchor = is_anchored && place == 0 && path.start == PathStart::Context;
                    let kind = match step.as_axis() {
                        Some(own) if is_anchor && matches!(own.axis, Axis::Child | Axis::Attribute) => {
                            StageKind::Anchor(own)
                        }
                        Some(own) => StageKind::Axis(own),
                        None => StageKind::Expr,
                    };
                    written.push((Some(step), Ok(kind)));
                    written.extend(
                        step.predicates.iter().filter(|_| step.as_axis().is_some()).map(|one| (Some(step), Err(one))),
                    );
                }
            }
            ExprKind::Filter { predicates, .. } => written.extend(predicates.iter().map(|one| (None, Err(one)))),
            _ => {}
        }
        let end = stages.last().map_or(&start, |last| &last.0).clone();
        let stages = written.into_iter().zip(stages).map(|((step, kind), (value, bounds))| {
            let bounds = || bounds.unwrap_or_else(|| Bounds::constant(true));
            Stage { kind: kind.unwrap_or_else(|predicate| StageKind::Predicate(predicate, bounds())), step, value }
        });
        self.facts.selections.push(Selection { expr, text, start, stages: stages.collect() });
        end
    }

    /// Stops assuming the input's names of a tree whose paths use others, as `$settings/output/format` does.
    fn judged_by_steps(&self, value: Value, start: TermId, steps: &[TermId]) -> Value {
        let (flow, source) = (self.flow, &self.body[start]);
        let may_be_alike = value.on(TreeId::ALIKE).is_some() || value.is_pending();
        let Some(input) = flow.schemas.input.as_ref().filter(|_| may_be_alike) else { return value };
        let speaks = match source {
            Term::ContextItem | Term::Root => None,
            Term::Local(_) | Term::Global(_) => flow.assumed.variable_speaks(self.body.written_name(start)),
            // These stay in the tree of the context node, and a collection is where a query's data is.
            _ if matches!(source.standard_call(), Some(("id" | "key" | "root" | "collection", _))) => None,
            _ => flow.assumed.path_speaks(self.body, steps, input),
        };
        match (self.deferring(&value), value.on(TreeId::ALIKE)) {
            _ if speaks != Some(false) => value,
            (Some(mut recorder), _) => recorder.drop_vague(&value),
            (None, Some(nodes)) if !flow.trees[TreeId::ALIKE].is_narrow(nodes) => value.without(TreeId::ALIKE),
            (None, _) => value,
        }
    }
}

/// Whether it is a step that may select namespace nodes from other nodes.
pub fn selects_namespaces(term: &Term) -> bool {
    matches!(term, Term::Step(axis, test, _) if *axis == Axis::Namespace || (test.is_partial && test.kind.is_none()))
}

/// Built documents share one type, and are told apart by what all their children are. Saying that of the children
/// themselves keeps them apart where only types are passed on.
pub fn children_of_built(parents: &Formula) -> Formula {
    let denied = |part: &Formula| match part.shape() {
        Shape::Not(some) if let Shape::Exists(xpa_engine::Axis::Child, child) = some.shape() => Some(!child),
        _ => None,
    };
    let of =
        |parent: &Formula| along(Axis::Child, parent).and(&Formula::all(parent.conjuncts().iter().filter_map(denied)));
    Formula::any(parents.disjuncts().iter().map(of))
}
