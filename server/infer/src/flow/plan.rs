//! What is worked out once for a routine, whatever flows into it and whichever program it is in: which terms matter, and their formulas.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use rustc_hash::FxHashMap;
use xpa_engine::{Bounds, Formula, Kinds};
use xpa_ir::functions::{self, Nodes};
use xpa_ir::{Body, LocalId, NodeTest, Syntax, Term, TermId};
use xpa_syntax::{Axis, Expr, ExprKind, QName};

use super::{Mentions, translation, walk};

pub struct Plan {
    body: Arc<Body>,
    terms: Vec<Planned>,
    /// The variables that `xsl:next-iteration` sets.
    pub(super) iterated: Vec<LocalId>,
    /// Whether its pattern can match an item that the logic has no node for.
    pub(super) matches_other_items: bool,
    matched: OnceLock<Formula>,
    mentions: OnceLock<Mentions>,
    /// What a test says of a variable in it.
    claims: Mutex<FxHashMap<(TermId, LocalId), Bounds>>,
}

struct Planned {
    /// The lowest id among it and its parts.
    first: TermId,
    has_effect: bool,
    calls_library: bool,
    looks_inside: bool,
    /// As a step's node test, a predicate, a condition or a pattern: its one parent makes it only one of these.
    bounds: OnceLock<Box<Bounds>>,
}

impl Plan {
    pub(crate) fn new(body: &Arc<Body>) -> Self {
        let (mut terms, mut iterated) = (Vec::<Planned>::with_capacity(body.code.terms.len()), Vec::new());
        for (id, term) in body.terms() {
            let (has_effect, looks_inside) = (has_effect(term), looks_inside(body, term));
            let calls_library = matches!(term, Term::Call(name, _) if name.namespace != xpa_syntax::namespace::FN);
            let mut own = Planned { first: id, has_effect, calls_library, looks_inside, bounds: OnceLock::new() };
            for part in term.parts().into_iter().map(|part| &terms[part.0 as usize]) {
                own.first = own.first.min(part.first);
                own.has_effect |= part.has_effect;
                own.calls_library |= part.calls_library;
                own.looks_inside |= part.looks_inside;
            }
            if let Term::NextIteration(values) = term {
                iterated.extend(values.iter().map(|(local, _)| *local));
            }
            terms.push(own);
        }
        let (matches_other_items, matched, mentions, claims) = Default::default();
        let plan = Self { body: body.clone(), terms, iterated, matches_other_items, matched, mentions, claims };
        let matches_other_items = body.pattern().into_iter().flatten().any(|test| plan.may_match_other_items(test));
        Self { matches_other_items, ..plan }
    }

    /// Whether anything else has its body.
    pub(crate) fn is_used(&self) -> bool {
        Arc::strong_count(&self.body) > 1
    }

    pub fn mentions(&self) -> &Mentions {
        self.mentions.get_or_init(|| Mentions::of(&self.body))
    }

    fn may_match_other_items(&self, test: TermId) -> bool {
        let body = &self.body;
        let Some((path, _)) = body.alternative(test) else { return false };
        let is_item = |term| body[term] == Term::ContextItem;
        is_item(path)
            || matches!(body[path], Term::Filter(base, _) if is_item(base))
            || self.within(path).any(|(_, term)| walk::selects_namespaces(term))
    }

    /// A property of every node that the routine's pattern matches.
    pub(super) fn matched(&self) -> &Formula {
        let tests = || self.body.pattern().into_iter().flatten();
        self.matched.get_or_init(|| Formula::any(tests().map(|test| self.matches(test).upper)))
    }

    fn of(&self, id: TermId) -> &Planned {
        &self.terms[id.0 as usize]
    }

    /// The term and all that is inside it.
    pub fn within(&self, id: TermId) -> impl Iterator<Item = (TermId, &Term)> {
        (self.of(id).first.0..=id.0).map(|at| (TermId(at), &self.body[TermId(at)]))
    }

    /// Whether evaluating it may put something into a cell, in a program that does or does not declare a function that
    /// processors have too, such as one of EXSLT.
    pub(super) fn has_effect(&self, id: TermId, redefines_library: bool) -> bool {
        self.of(id).has_effect || (redefines_library && self.of(id).calls_library)
    }

    /// Whether it may look into a built tree, which then needs a grammar.
    pub(super) fn looks_inside(&self, id: TermId) -> bool {
        self.of(id).looks_inside
    }

    fn bounds(&self, id: TermId, translate: impl FnOnce() -> Option<Bounds>) -> Bounds {
        let unknown = || Bounds::unknown("what is not written as an expression");
        Bounds::clone(self.of(id).bounds.get_or_init(|| Box::new(translate().unwrap_or_else(unknown))))
    }

    /// The node test of a step.
    pub fn test(&self, step: TermId) -> Bounds {
        self.bounds(step, || if let Term::Step(_, test, _) = &self.body[step] { Some(node_test(test)) } else { None })
    }

    /// What a node satisfies if it passes the predicate at `index` of the step at `place` of a path.
    pub fn step_predicate(&self, path: TermId, place: usize, index: usize, predicate: TermId) -> Bounds {
        self.bounds(predicate, || {
            let ExprKind::Path(written) = &self.body.syntax(path)?.kind else { return None };
            let step = written.steps.get(place)?;
            let translate = |translator: &mut xpa_engine::translate::Translator| translator.step_predicate(step, index);
            Some(translation::with(&step.predicates.get(index)?.expr, self.body.context(predicate), false, translate))
        })
    }

    pub(super) fn filter_predicate(&self, filter: TermId, index: usize, predicate: TermId) -> Bounds {
        self.bounds(predicate, || {
            let ExprKind::Filter { predicates, .. } = &self.body.syntax(filter)?.kind else { return None };
            let (written, context) = (predicates.get(index)?, self.body.context(predicate));
            Some(translation::with(&written.expr, context, false, |translator| translator.filter_predicate(written)))
        })
    }

    /// The context nodes at which a test holds.
    pub fn condition(&self, test: TermId) -> Bounds {
        self.bounds(test, || {
            let (expr, text) = self.body.syntax(test).zip(self.body.text(test)).filter(|(_, text)| !text.broken)?;
            // In a whole XSLT expression, the context item is `current()`.
            let is_whole = self.body.whole(test).is_some();
            Some(translation::with(expr, &text.snippet.context, is_whole, |translator| translator.condition(expr)))
        })
    }

    /// The values of a variable of one item for which a test holds. `reference` is a use of it in the test.
    pub(super) fn condition_on(&self, test: TermId, local: LocalId, reference: TermId) -> Option<Bounds> {
        let known = self.claims.lock().unwrap_or_else(PoisonError::into_inner).get(&(test, local)).cloned();
        known.or_else(|| {
            let (expr, name): (&Expr, &QName) = match (self.body.syntax(test)?, &self.body.syntax(reference)?.kind) {
                (expr, ExprKind::Variable(name)) => (expr, name),
                _ => return None,
            };
            let context = self.body.context(test);
            let bounds = translation::with(expr, context, false, |translator| translator.condition_on(name, expr));
            self.claims.lock().unwrap_or_else(PoisonError::into_inner).insert((test, local), bounds.clone());
            Some(bounds)
        })
    }

    /// The nodes that match one alternative of a pattern.
    pub fn matches(&self, test: TermId) -> Bounds {
        self.bounds(test, || {
            let (path, _) = self.body.alternative(test)?;
            let Syntax::Pattern(pattern, at) = self.body.tree(path)? else { return None };
            let (alternative, context) = (&pattern.tree.alternatives[*at], &pattern.snippet.context);
            Some(match pattern.broken {
                true => Bounds::unknown("a pattern that does not parse"),
                false => {
                    translation::with(&alternative.expr, context, false, |translator| translator.pattern(alternative))
                }
            })
        })
    }
}

/// The nodes that pass a test.
pub fn node_test(test: &NodeTest) -> Bounds {
    let kinds = test.kind.map_or(Kinds::ALL, Kinds::of);
    let own =
        Formula::test(xpa_engine::NodeTest { kinds, namespace: test.namespace.clone(), local: test.local.clone() });
    match &test.document_element {
        Some(element) => {
            let has_it = Formula::exists(xpa_engine::Axis::Child, node_test(element).upper);
            Bounds::at_most(own.and(&has_it), "the test of a document's element")
        }
        None if test.is_partial => Bounds::at_most(own, "a test of a type"),
        None => Bounds::exact(own),
    }
}

fn has_effect(term: &Term) -> bool {
    match term {
        Term::Call(name, arguments) => {
            let function = functions::find(&name.namespace, &name.local, arguments.len());
            function.is_none_or(|function| matches!(function.nodes, Nodes::Key | Nodes::Accumulator))
        }
        _ => matches!(
            term,
            Term::Apply { .. }
                | Term::NextMatch { .. }
                | Term::CallTemplate(..)
                | Term::AttributeSet(_)
                | Term::NextIteration(_)
        ),
    }
}

fn looks_inside(body: &Body, term: &Term) -> bool {
    // `$rows/*` alone has no name that could be wrong.
    let is_particular = |step: &TermId| match &body[*step] {
        Term::Step(axis, test, predicates) => {
            !predicates.is_empty() || *axis == Axis::Namespace || test.local.is_some() || test.namespace.is_some()
        }
        _ => true,
    };
    match term {
        Term::Path(start, steps) => {
            !matches!(body[*start], Term::ContextItem | Term::Root) && steps.iter().any(is_particular)
        }
        Term::Filter(..) | Term::Flwor(..) | Term::Exists { .. } | Term::Sort(..) => true,
        Term::ForEach(..) | Term::ForEachGroup { .. } | Term::Iterate { .. } => true,
        _ => false,
    }
}
