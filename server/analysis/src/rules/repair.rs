//! The step that the author of a failing one probably meant.

use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds};
use xpa_schema::NameClass;
use xpa_syntax::{Axis, ExprKind, PathStart};
use xpa_xml::Name;

use super::spelling::{self, Likeness};
use super::suspect::Suspect;
use crate::describe::{self, Declared};
use crate::flow::{Evaluation, Presence, StageKind, Tree};
use crate::vocabulary::Term;

/// But for [`Repair::Misplaced`], the repaired step selects something, or nothing is known of its context.
pub enum Repair {
    /// `$total` for `total`.
    Variable,
    /// `true()` for `true`.
    Call,
    /// `tei:p` for `p`.
    Namespace(Term),
    /// `@rend` for `rend`, or the reverse.
    Kind(Term),
    /// `title` for `titel`.
    Spelling(Term, Likeness),
    /// The same, where `title` would select nothing either.
    Misplaced(Term),
    /// What must stand before a child that is really a descendant: `info/`, `/` or `.//`. With whether
    /// that is the only way down.
    Descendant(String, bool),
    /// `title` for `item/title` in the rule for `item`.
    Repeat,
}

impl Suspect<'_> {
    pub fn find_repair(&self) -> Option<Repair> {
        let (term, lexicon) = (self.term.as_ref()?, self.check.lexicon());
        let is_lacking = !lexicon.terms().declares(term);
        if self.selection.names_variable && self.at == 0 && !self.trees.is_empty() && (is_lacking || lexicon.fits) {
            return Some(Repair::Variable);
        }
        let is_whole = self.text().snippet.slice(self.selection.expr.range) == term.name.local;
        if is_lacking
            && is_whole
            && !self.is_anchor
            && matches!(term.name.local.as_str(), "true" | "false" | "position" | "last")
        {
            return Some(Repair::Call);
        }
        if self.trees.is_empty() {
            let typo = lexicon.near_miss(term).map(|meant| Repair::Spelling(meant.clone(), Likeness::Typo));
            let neighbour =
                || lexicon.neighbour(term).map(|(meant, likeness)| Repair::Spelling(meant.clone(), likeness));
            return typo.or_else(|| self.lost_mark(term)).or_else(neighbour);
        }
        let mut fitting =
            self.trees.iter().filter_map(|(id, before)| self.repair_in(&self.check.flow.trees[*id], before, term));
        let is_weak = |repair: &Repair| matches!(repair, Repair::Spelling(_, Likeness::Loose) | Repair::Descendant(..));
        match (fitting.next(), lexicon.near_miss(term)) {
            (Some(repair), _) if !is_weak(&repair) => Some(repair),
            (_, Some(meant)) if self.left == Presence::Absent || lexicon.terms().declares(meant) => {
                fitting.find(|repair| !is_weak(repair)).or(Some(Repair::Misplaced(meant.clone())))
            }
            (_, Some(meant)) => Some(Repair::Spelling(meant.clone(), Likeness::Typo)),
            (weak, None) => weak,
        }
    }

    /// A lost prefix or `@` where nothing is known of the context, in a routine that is otherwise about the input.
    fn lost_mark(&self, term: &Term) -> Option<Repair> {
        let (lexicon, facts) = (self.check.lexicon(), self.check.facts);
        let meant = lexicon
            .unmarked(term)
            .filter(|meant| !meant.is_attribute || (self.step.axis == Axis::Child && !self.is_anchor))?;
        let steps =
            facts.selections.iter().flat_map(|one| &one.stages).filter_map(|stage| Term::of(stage.axis_step()?));
        let names: Vec<Term> = steps.filter(|other| !other.is_attribute && other != term).collect();
        let is_own = |other: &Term| lexicon.terms().declares(other);
        let opens = |one: &Evaluation| matches!(one.expr.as_standard_call(), Some(("doc" | "document", _)));
        let is_native = matches!(&self.selection.expr.kind, ExprKind::Path(path) if path.start == PathStart::Context)
            && names.iter().any(is_own)
            && names.iter().all(|other| is_own(other) || !other.name.namespace.is_empty())
            && !facts.expressions.iter().any(opens);
        is_native
            .then(|| if meant.is_attribute { Repair::Kind(meant.clone()) } else { Repair::Namespace(meant.clone()) })
    }

    fn repair_in(&self, tree: &Tree, before: &Formula, term: &Term) -> Option<Repair> {
        let name = &term.name;
        let candidates = describe::names(tree, &self.reach(before));
        if candidates.iter().any(|known| known.name == *name) {
            return None;
        }
        let as_term = |known: &Declared| Term { name: known.name.clone(), is_attribute: known.is_attribute };
        let is_twin =
            |known: &&Declared| known.name.local == name.local && name.namespace != xpa_syntax::namespace::XML;
        // What passes add is allowed anywhere, so it says nothing that it would fit here.
        let is_added = |known: &&Declared| {
            tree.schema.is_some()
                && self.check.flow.assumed.added.contains(&as_term(known))
                && !self.check.lexicon().terms().declares(&as_term(known))
        };
        if let Some(twin) = candidates.iter().filter(|known| !is_added(known)).find(is_twin) {
            return Some(Repair::Namespace(as_term(twin)));
        }
        if let Some(other) = self.other_kind(tree, before, term) {
            return Some(Repair::Kind(other));
        }
        if self.repeats_context(tree, before, name) {
            return Some(Repair::Repeat);
        }
        let near = spelling::likeliest(
            &name.local,
            candidates.iter().filter(|known| known.name.namespace == name.namespace),
            |known| &known.name.local,
            |known| self.check.lexicon().uses(&as_term(known)),
        );
        let is_lacking = !self.check.lexicon().terms().declares(term);
        let near = near.filter(|(meant, likeness)| match likeness {
            Likeness::Typo | Likeness::Long => true,
            Likeness::Short | Likeness::Loose => is_lacking && self.leads_on(tree, &self.reach(before), &meant.name),
        });
        // In a schema where most things nest in most others, a near name is the better guess.
        match (self.descent(tree, before, name), near) {
            (Some(descent @ Repair::Descendant(_, true)), _) | (Some(descent), None) => Some(descent),
            (_, near) => near.map(|(meant, likeness)| Repair::Spelling(as_term(meant), likeness)),
        }
    }

    fn repeats_context(&self, tree: &Tree, before: &Formula, name: &Name) -> bool {
        self.step.axis == Axis::Child
            && !self.is_anchor
            && tree.types(before).kinds() == Kinds::ELEMENT
            && matches!(&*describe::names(tree, before), [only] if only.name == *name)
    }

    /// Whether the rest of the path can select something from those of `nodes` that have this name.
    pub fn leads_on(&self, tree: &Tree, nodes: &Formula, name: &Name) -> bool {
        let start = nodes.and(&Formula::named(Kinds::ELEMENT | Kinds::ATTRIBUTE, name));
        let end = self.selection.stages[self.at + 1..].iter().try_fold(start, |nodes, stage| match &stage.kind {
            StageKind::Axis(step) => Some(along(step.axis, &nodes).and(&self.check.flow.translations.test(step).upper)),
            StageKind::Predicate(_, bounds) => Some(nodes.and(&bounds.upper)),
            StageKind::Anchor(_) | StageKind::Expr => None,
        });
        end.is_none_or(|end| tree.has_declared(&tree.types(&end)))
    }

    /// Whether the grammar declares a node of this name on an axis.
    fn is_on(&self, tree: &Tree, before: &Formula, axis: Axis, name: &Name) -> bool {
        let named = Formula::named(if axis == Axis::Attribute { Kinds::ATTRIBUTE } else { Kinds::ELEMENT }, name);
        let nodes = if self.is_anchor { named } else { along(axis, before).and(&named) };
        describe::names(tree, &nodes).iter().any(|known| known.name == *name)
    }

    /// A missing or stray `@`.
    fn other_kind(&self, tree: &Tree, before: &Formula, term: &Term) -> Option<Term> {
        let (axis, namespace) = match self.step.axis {
            Axis::Attribute => (Axis::Child, self.text().snippet.context.default_element_namespace.as_str()),
            Axis::Child if !self.is_anchor || self.selection.stages.len() == 1 => (Axis::Attribute, ""),
            _ => return None,
        };
        let is_plain = self.written()?.prefix.is_empty();
        let name = if is_plain { Name::new(namespace, term.name.local.clone()) } else { term.name.clone() };
        self.is_on(tree, before, axis, &name).then_some(Term { name, is_attribute: !term.is_attribute })
    }

    /// Deeper than three levels, a name occurs below nearly any element of a large schema.
    fn descent(&self, tree: &Tree, before: &Formula, name: &Name) -> Option<Repair> {
        // What passes add may hold anything.
        let added = self.check.flow.assumed.added.iter().filter(|term| !self.check.lexicon().terms().declares(term));
        let added = NameClass::names(added.filter(|_| tree.schema.is_some()).map(|term| term.name.clone()));
        let below = |parents: &Formula| along(Axis::Child, parents).and(&!Formula::in_class(Kinds::ELEMENT, &added));
        let children = below(before);
        let grandchildren = below(&children);
        let has_it = |parents: &Formula| {
            let nodes = along(Axis::Child, parents).and(&Formula::named(Kinds::ELEMENT, name));
            tree.has_declared(&tree.solver.without_wildcards().types(&nodes))
                && self.is_on(tree, parents, Axis::Child, name)
                && self.leads_on(tree, &along(Axis::Child, parents), name)
        };
        if self.step.axis != Axis::Child || self.is_anchor || !(has_it(&children) || has_it(&grandchildren)) {
            return None;
        }
        let holds = Formula::exists(xpa_engine::Axis::Child, Formula::named(Kinds::ELEMENT, name));
        let snippet = self.text().snippet;
        let follows_slash = snippet.text()[..usize::from(self.step.range.start())].trim_end().ends_with('/');
        Some(match &*describe::names(tree, &children.and(&holds)) {
            [only] => {
                Repair::Descendant(format!("{}/", describe::spelling(&only.name, false, &snippet.context)?), true)
            }
            _ => Repair::Descendant(if follows_slash { "/" } else { ".//" }.to_owned(), false),
        })
    }
}
