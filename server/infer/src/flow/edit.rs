//! Keeps the cells of a program across an edit that changes nothing that flows.
//!
//! Most keystrokes change a name or a string inside one routine. If its summary then does the same to every set of
//! types, as when `titl` becomes `title` in an `xsl:value-of`, the fixpoint would give the cells that it gave before.

use std::mem::discriminant;
use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_engine::Formula;
use xpa_ir::{Body, Core, RoutineId, Span, Syntax, Term};
use xpa_xml::Source;

use super::summary::{Action, Operation};
use super::tree::{TreeId, Trees};
use super::{Flow, Value, Walker};

/// The one stretch of a file that differs between two versions.
pub(super) struct Edit {
    old: Arc<Source>,
    new: Arc<Source>,
    /// In the old text.
    replaced: TextRange,
}

impl Edit {
    fn between(old: &Arc<Source>, new: &Arc<Source>) -> Self {
        let (before, after) = (old.text.as_bytes(), new.text.as_bytes());
        let start = before.iter().zip(after).take_while(|(a, b)| a == b).count();
        let kept = before[start..].iter().rev().zip(after[start..].iter().rev()).take_while(|(a, b)| a == b).count();
        let replaced = TextRange::new(TextSize::new(start as u32), TextSize::new((before.len() - kept) as u32));
        Self { old: old.clone(), new: new.clone(), replaced }
    }

    pub fn is_in(&self, source: &Arc<Source>) -> bool {
        Arc::ptr_eq(source, &self.old)
    }

    /// `None` if the range starts or ends in the edit.
    fn moved_range(&self, range: TextRange) -> Option<TextRange> {
        let moved = |offset: TextSize| match () {
            () if offset < self.replaced.start() => Some(offset),
            () if offset > self.replaced.end() => {
                Some(offset + TextSize::of(&*self.new.text) - TextSize::of(&*self.old.text))
            }
            () => None,
        };
        Some(TextRange::new(moved(range.start())?, moved(range.end())?))
    }

    pub fn moved(&self, span: &Span) -> Option<Span> {
        if self.is_in(&span.source) {
            Some(Span::new(&self.new, self.moved_range(span.range)?))
        } else {
            Some(span.clone())
        }
    }
}

impl Flow {
    /// Takes over the cells of the program as it was before an edit. `None`, and no change, unless they are the ones
    /// that the fixpoint would give.
    pub(crate) fn take_over(&mut self, earlier: &Flow) -> Option<()> {
        let (old, new) = (&earlier.core, &self.core);
        is_linked_alike(old, new).then_some(())?;
        let relowered =
            Vec::from_iter(new.ids().filter(|id| !Arc::ptr_eq(&old.routine(*id).body, &new.routine(*id).body)));
        let edit = relowered.first().map(|id| Edit::between(&earlier.body(*id).source, &self.body(*id).source))?;
        let is_in_edit =
            |id: &RoutineId| edit.is_in(&earlier.body(*id).source) && Arc::ptr_eq(&self.body(*id).source, &edit.new);
        let changed =
            Vec::from_iter(relowered.iter().copied().filter(|id| !is_same(earlier.body(*id), self.body(*id))));
        let is_alike = edit.old.path == edit.new.path
            && relowered.iter().all(is_in_edit)
            && changed.iter().all(|id| has_same_shape(earlier.body(*id), self.body(*id)))
            && earlier.built.as_ref().is_none_or(|built| !changed.iter().any(|id| built.routines.contains(id)))
            && (&self.index, &self.graph) == (&earlier.index, &earlier.graph)
            && self.assumed.is_like(&earlier.assumed)
            && self.schemas.is_like(&earlier.schemas)
            && self.trees.is_like(&earlier.trees);
        is_alike.then_some(())?;
        let trees = self.trees.with_built(earlier.trees[TreeId::BUILT].moved(&edit)?);
        let comparison = Comparison { old: &earlier.trees, new: &trees, edit: &edit };
        changed.iter().all(|id| comparison.does_the_same(earlier, self, *id)).then_some(())?;
        self.solution = earlier.solution.moved(&edit)?;
        (self.trees, self.built) = (trees, earlier.built.clone());
        // The rankings hold the formulas of patterns.
        if changed.iter().all(|id| patterns(earlier, *id) == patterns(self, *id)) {
            self.dispatch = earlier.dispatch.clone();
        }
        Some(())
    }
}

/// Whether two programs are alike in all that the flow reads of them, but for their routines' code and their modes.
fn is_linked_alike(old: &Core, new: &Core) -> bool {
    let place = |routine: &xpa_ir::Linked| (routine.precedence, routine.conditional, routine.public);
    let start = |core: &Core| (core.language, core.initial_mode.clone(), core.declarations.has_other_global_item);
    start(old) == start(new)
        && [old, new].iter().all(|core| core.gap.is_none() && core.context_item.is_empty())
        && old.routines.iter().map(place).eq(new.routines.iter().map(place))
}

/// The solver translates what is written, which says more than an opaque term does.
fn is_same(old: &Body, new: &Body) -> bool {
    fn written(tree: &Syntax) -> &str {
        match tree {
            Syntax::Expression(expression) => expression.snippet.slice(tree.root().range),
            Syntax::Pattern(pattern, _) => pattern.snippet.text(),
        }
    }
    old.code == new.code && old.trees.iter().map(written).eq(new.trees.iter().map(written))
}

/// Whether only node tests, literals and references to variables differ. Then each term keeps its number, and what a
/// summary [derives](Action::Derive) is derived in the same way.
fn has_same_shape(old: &Body, new: &Body) -> bool {
    let is_alike = |(old, new): (&Term, &Term)| match (old, new) {
        (Term::Step(axis, _, predicates), Term::Step(new_axis, _, new)) => (axis, predicates) == (new_axis, new),
        (Term::String(_) | Term::Number(_), Term::String(_) | Term::Number(_)) => true,
        (Term::Local(_) | Term::Global(_), Term::Local(_) | Term::Global(_)) => true,
        _ => old == new,
    };
    let (old, new) = (&old.code, &new.code);
    (&old.role, &old.parameters, old.result, old.terms.len())
        == (&new.role, &new.parameters, new.result, new.terms.len())
        && old.terms.iter().zip(&new.terms).all(|(old, new)| old.1 == new.1 && is_alike((&old.0, &new.0)))
}

fn patterns(flow: &Flow, id: RoutineId) -> Vec<xpa_engine::Bounds> {
    flow.body(id).pattern().into_iter().flatten().map(|test| flow.plan(id).matches(test)).collect()
}

struct Comparison<'c> {
    old: &'c Trees,
    new: &'c Trees,
    edit: &'c Edit,
}

impl Comparison<'_> {
    fn does_the_same(&self, earlier: &Flow, flow: &Flow, id: RoutineId) -> bool {
        let is_rule = !flow.index.modes_of(id).is_empty();
        let matches_alike = |(old, new): (xpa_engine::Bounds, xpa_engine::Bounds)| {
            let surely =
                |tree: TreeId| self.old[tree].certain_types(&old.lower) == self.new[tree].certain_types(&new.lower);
            // Other routines' summaries have the pattern of a key in them, and built trees rest on those of rules.
            old == new
                || (is_rule
                    && earlier.built.is_none()
                    && self.have_same_types(&old.upper, &new.upper)
                    && self.new.iter().all(|(tree, _)| surely(tree)))
        };
        let summarises_alike = |is_wanted| {
            let [old, new] = [earlier, flow].map(|flow| Walker::summary(flow, id, is_wanted).0);
            old.len() == new.len() && old.iter().zip(&new).all(|(old, new)| self.operate_alike(old, new))
        };
        earlier.matches_other_items(id) == flow.matches_other_items(id)
            && patterns(earlier, id).into_iter().zip(patterns(flow, id)).all(matches_alike)
            && summarises_alike(false)
            && (!earlier.solution.wanted.contains(&id) || summarises_alike(true))
    }

    fn have_same_types(&self, old: &Formula, new: &Formula) -> bool {
        old == new || self.new.iter().all(|(id, tree)| self.old[id].types(old) == tree.types(new))
    }

    fn operate_alike(&self, old: &Operation, new: &Operation) -> bool {
        use Action::*;
        let is_alike = match (&old.action, &new.action) {
            (Known(old), Known(new)) | (IfHiding(old), IfHiding(new)) => self.are_alike(old, new),
            (Read(old), Read(new)) | (Write(old, _), Write(new, _)) => old == new,
            (Narrow(old), Narrow(new)) => self.have_same_types(old, new),
            (Step(axis, old), Step(new_axis, new)) => {
                (axis, old.kinds()) == (new_axis, new.kinds()) && self.have_same_types(old, new)
            }
            (Guard(old), Guard(new)) => old == new,
            (old, new) => discriminant(old) == discriminant(new),
        };
        is_alike && (&old.operands, old.need) == (&new.operands, new.need)
    }

    fn are_alike(&self, old: &Value, new: &Value) -> bool {
        let types =
            |trees: &Trees, value: &Value| Vec::from_iter(value.all_nodes().map(|(id, it)| (id, trees[id].types(it))));
        let blocker = old.blocker.as_ref().map(|it| (self.edit.moved(&it.span), it.cause));
        (old.other, old.hides_nodes, old.fresh()) == (new.other, new.hides_nodes, new.fresh())
            && blocker == new.blocker.as_ref().map(|it| (Some(it.span.clone()), it.cause))
            && types(self.old, old) == types(self.new, new)
    }
}
