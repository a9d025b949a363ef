//! Finds the types of all elements.
//!
//! Candidates flow down and the types that fit flow up, so each element is read once however ambiguous the grammar is.
//! When no candidate is left the document is invalid: the fault is recorded, and the candidates are kept.

use rustc_hash::FxHashMap;
use xpa_xml::{Document, NameId, Node, NodeKind};

use super::{Validation, Violation, attributes, prefixes_at, wording};
use crate::grammar::{Grammar, TypeId, TypeSet};
use crate::terms::{Letters, Term, Terms};

/// A type that the open element may have, and what remains of its content.
#[derive(Clone, Copy)]
struct Run {
    id: TypeId,
    rest: Term,
}

pub(super) struct Validator<'a> {
    grammar: &'a Grammar,
    terms: Terms,
    starts: FxHashMap<TypeId, Term>,
    named: FxHashMap<NameId, TypeSet>,
    /// By node: the types that an element fits.
    fits: Vec<Option<Letters>>,
    violations: Vec<Violation>,
}

/// Moves the runs on. If none can move, it leaves them as they are and returns false.
fn advance(runs: &mut Vec<Run>, mut step: impl FnMut(Run) -> Term) -> bool {
    let moved = runs.iter().map(|&run| Run { id: run.id, rest: step(run) });
    let alive: Vec<Run> = moved.filter(|run| run.rest != Term::NOT_ALLOWED).collect();
    let is_alive = !alive.is_empty();
    if is_alive {
        *runs = alive;
    }
    is_alive
}

/// As [`advance`], for a test that reads no child.
fn narrow(runs: &mut Vec<Run>, mut test: impl FnMut(Run) -> bool) -> bool {
    advance(runs, |run| if test(run) { run.rest } else { Term::NOT_ALLOWED })
}

impl<'a> Validator<'a> {
    pub fn new(grammar: &'a Grammar, document: &Document) -> Self {
        let fits = vec![None; document.node_count()];
        Validator {
            grammar,
            terms: Terms::new(),
            starts: FxHashMap::default(),
            named: FxHashMap::default(),
            fits,
            violations: Vec::new(),
        }
    }

    pub fn run(mut self, top: Node<'_>, types: &TypeSet) -> Validation {
        let candidates = if top.is_element() { self.named(top, types) } else { types.clone() };
        let mut assigned = vec![None; self.fits.len()];
        if candidates.is_empty() {
            self.violations.push(wording::unexpected(self.grammar, top, None, types, false));
        } else {
            assigned[top.id().index()] = self.element(top, &candidates).first();
            for parent in std::iter::once(top).chain(top.descendants()) {
                if let Some(id) = assigned[parent.id().index()] {
                    self.assign_children(parent, id, &mut assigned);
                }
            }
        }
        Validation { violations: self.violations, types: assigned }
    }

    fn start(&mut self, id: TypeId) -> Term {
        *self.starts.entry(id).or_insert_with(|| self.terms.content(&self.grammar[id].content))
    }

    fn named(&mut self, element: Node<'_>, among: &TypeSet) -> TypeSet {
        self.named.entry(element.name_id()).or_insert_with(|| self.grammar.written(element.qname())).intersection(among)
    }

    fn expected(&mut self, runs: &[Run]) -> TypeSet {
        runs.iter().fold(TypeSet::new(), |types, run| types.union(&self.terms.first(run.rest)))
    }

    /// The candidates that the element fits, or the nearest ones if it fits none.
    fn element(&mut self, node: Node<'_>, candidates: &TypeSet) -> TypeSet {
        let grammar = self.grammar;
        let candidates = attributes::select(grammar, node, candidates, &mut self.violations);
        let mut runs: Vec<Run> = candidates.iter().map(|id| Run { id, rest: self.start(id) }).collect();
        let mut in_order = true;
        for child in node.children() {
            let text = |run: Run| &grammar[run.id].content.text;
            let fits = match child.kind() {
                NodeKind::Element => {
                    in_order = self.child(node, child, &mut runs, in_order);
                    true
                }
                NodeKind::Text if child.is_whitespace() => narrow(&mut runs, |run| text(run).allows_whitespace()),
                NodeKind::Text => advance(&mut runs, |run| self.terms.after_text(run.rest)),
                _ => narrow(&mut runs, |run| text(run).allows_comments()),
            };
            if !fits {
                self.violations.push(wording::stray(child, node));
            }
        }
        if in_order && !narrow(&mut runs, |run| self.terms.is_nullable(run.rest)) {
            let expected = self.expected(&runs);
            self.violations.push(wording::incomplete(grammar, node, &expected));
        } else if in_order {
            self.value(node, &mut runs);
        }
        let types: TypeSet = runs.iter().map(|run| run.id).collect();
        self.fits[node.id().index()] = Some(self.terms.letters(&types));
        types
    }

    /// Reads a child element, and returns whether the children are still in order.
    /// Once they are not, only those are reported that are wrong in any order.
    fn child(&mut self, parent: Node<'_>, child: Node<'_>, runs: &mut Vec<Run>, in_order: bool) -> bool {
        let expected = self.expected(runs);
        let candidates = self.named(child, &expected);
        if in_order && !candidates.is_empty() {
            let types = self.element(child, &candidates);
            return advance(runs, |run| self.terms.after(run.rest, &types));
        }
        let possible = self.grammar.children_of(&runs.iter().map(|run| run.id).collect());
        let candidates = self.named(child, &possible);
        if in_order || candidates.is_empty() {
            let may_end = runs.iter().any(|run| self.terms.is_nullable(run.rest));
            let expected = if in_order { expected } else { possible };
            self.violations.push(wording::unexpected(
                self.grammar,
                child,
                Some(parent),
                &expected,
                in_order && may_end,
            ));
        }
        if !candidates.is_empty() {
            self.element(child, &candidates);
        }
        false
    }

    fn value(&mut self, node: Node<'_>, runs: &mut Vec<Run>) {
        let datatype = |run: Run| self.grammar[run.id].content.text.datatype();
        if runs.iter().all(|&run| datatype(run).is_none()) {
            return;
        }
        let text = node.string_value();
        let refusal = |run| datatype(run)?.check(&text, &prefixes_at(node)).err();
        if !narrow(runs, |run| refusal(run).is_none()) {
            self.violations.extend(refusal(runs[0]).map(|refusal| wording::bad_value(node, &text, &refusal)));
        }
    }

    /// Gives each child one of the types that it fits, so that together they follow the parent's type.
    fn assign_children(&mut self, parent: Node<'_>, id: TypeId, assigned: &mut [Option<TypeId>]) {
        let mut is_ambiguous = false;
        for child in parent.child_elements() {
            let fits = self.fits[child.id().index()].map(|letters| &self.terms[letters]);
            is_ambiguous |= fits.is_some_and(|types| types.len() > 1);
            assigned[child.id().index()] = fits.and_then(TypeSet::first);
        }
        if !is_ambiguous {
            return;
        }
        let children: Vec<Node> = parent
            .children()
            .filter(|child| child.is_element() || (child.is_text() && !child.is_whitespace()))
            .collect();
        // For each child, the terms that it can lead to, each with the term before and the type that was read.
        let mut layers = vec![FxHashMap::from_iter([(self.start(id), (Term::NOT_ALLOWED, None))])];
        for child in &children {
            let mut layer = FxHashMap::default();
            for &before in layers[layers.len() - 1].keys() {
                for step in self.terms.moves(before).iter() {
                    let read = step.letters.zip(self.fits[child.id().index()]);
                    let read =
                        read.and_then(|(wanted, fits)| self.terms[wanted].intersection(&self.terms[fits]).first());
                    if read.is_some() || (child.is_text() && step.letters.is_none()) {
                        layer.entry(step.target).or_insert((before, read));
                    }
                }
            }
            layers.push(layer);
        }
        let Some(mut term) = layers[children.len()].keys().copied().find(|&term| self.terms.is_nullable(term)) else {
            return;
        };
        for (child, layer) in children.iter().zip(&layers[1..]).rev() {
            (term, assigned[child.id().index()]) = layer[&term];
        }
    }
}
