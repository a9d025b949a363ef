//! The step that the author of a failing one probably meant.

use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds};
use xpa_syntax::{Axis, ExprKind, PathStart};
use xpa_xml::Name;

use super::spelling::{self, Likeness};
use super::suspect::Suspect;
use crate::describe::{self, Declared};
use xpa_infer::flow::{Evaluation, Presence, StageKind, Tree};
use xpa_infer::vocabulary::Word;

/// But for [`Repair::Misplaced`], the repaired step selects something, or nothing is known of its context.
#[derive(Clone)]
pub enum Repair {
    /// `$total` for `total`.
    Variable,
    /// `true()` for `true`.
    Call,
    /// `tei:p` for `p`.
    Namespace(Word),
    /// `@rend` for `rend`, or the reverse.
    Kind(Word),
    /// `title` for `titel`.
    Spelling(Word, Likeness),
    /// The same, where `title` would select nothing either.
    Misplaced(Word),
    /// What must stand before a child that is really a descendant: `info/`, `/` or `.//`. With whether
    /// that is the only way down.
    Descendant(String, bool),
    /// `title` for `item/title` in the rule for `item`.
    Repeat,
}

impl Suspect<'_> {
    pub fn find_repair(&self) -> Option<Repair> {
        let (word, lexicon) = (self.word.as_ref()?, self.check.lexicon());
        let is_lacking = !lexicon.words().declares(word);
        if !self.trees.is_empty() && (is_lacking || lexicon.fits) && self.names_variable() {
            return Some(Repair::Variable);
        }
        let is_whole = self.text().snippet.slice(self.selection.expr.range) == word.name.local;
        if is_lacking
            && is_whole
            && !self.is_anchor
            && matches!(word.name.local.as_str(), "true" | "false" | "position" | "last")
        {
            return Some(Repair::Call);
        }
        if self.trees.is_empty() {
            let typo = lexicon.near_miss(word).map(|meant| Repair::Spelling(meant, Likeness::Typo));
            let neighbour =
                || lexicon.neighbour(word).map(|(meant, likeness)| Repair::Spelling(meant.clone(), likeness));
            return typo.or_else(|| self.lost_mark(word)).or_else(neighbour);
        }
        let mut fitting =
            self.trees.iter().filter_map(|(id, before)| self.repair_in(&self.check.flow.trees[*id], before, word));
        let is_weak = |repair: &Repair| matches!(repair, Repair::Spelling(_, Likeness::Loose) | Repair::Descendant(..));
        match (fitting.next(), lexicon.near_miss(word)) {
            (Some(repair), _) if !is_weak(&repair) => Some(repair),
            (_, Some(meant)) if self.left == Presence::Absent || lexicon.words().declares(&meant) => {
                fitting.find(|repair| !is_weak(repair)).or(Some(Repair::Misplaced(meant)))
            }
            (_, Some(meant)) => Some(Repair::Spelling(meant, Likeness::Typo)),
            (weak, None) => weak,
        }
    }

    /// Whether the path begins with a bare name that is also that of a variable in scope.
    fn names_variable(&self) -> bool {
        let (program, span) = (self.check.program, self.text().span(self.step.range));
        let is_first = self.at == 0
            && self.step.abbreviated
            && self.step.axis == Axis::Child
            && !self.is_anchor
            && matches!(&self.selection.expr.kind, ExprKind::Path(path) if path.start == PathStart::Context);
        let Some(name) = self.written().filter(|name| is_first && name.prefix.is_empty()) else { return false };
        let name = Name::local(name.local.clone());
        let mut declarations = program.module(span.path()).into_iter().flat_map(|module| &module.symbols.declarations);
        !program.core().named(xpa_ir::Space::Variable, &name).is_empty()
            || declarations.any(|it| it.name == name && it.scope.as_ref().is_some_and(|scope| scope.contains(&span)))
    }

    /// A lost prefix or `@` where nothing is known of the context, in a routine that is otherwise about the input.
    fn lost_mark(&self, word: &Word) -> Option<Repair> {
        let (lexicon, facts) = (self.check.lexicon(), self.check.facts);
        let meant = lexicon
            .unmarked(word)
            .filter(|meant| !meant.is_attribute || (self.step.axis == Axis::Child && !self.is_anchor))?;
        let steps =
            facts.selections.iter().flat_map(|one| &one.stages).filter_map(|stage| Word::of(stage.axis_step()?));
        let names: Vec<Word> = steps.filter(|other| !other.is_attribute && other != word).collect();
        let is_own = |other: &Word| lexicon.words().declares(other);
        let opens = |one: &Evaluation| matches!(one.expr.as_standard_call(), Some(("doc" | "document", _)));
        let is_native = matches!(&self.selection.expr.kind, ExprKind::Path(path) if path.start == PathStart::Context)
            && names.iter().any(is_own)
            && names.iter().all(|other| is_own(other) || !other.name.namespace.is_empty())
            && !facts.expressions.iter().any(opens);
        is_native
            .then(|| if meant.is_attribute { Repair::Kind(meant.clone()) } else { Repair::Namespace(meant.clone()) })
    }

    fn repair_in(&self, tree: &Tree, before: &Formula, word: &Word) -> Option<Repair> {
        let name = &word.name;
        let candidates = describe::names(tree, &self.reach(before));
        if candidates.iter().any(|known| known.name == *name) {
            return None;
        }
        let as_term = |known: &Declared| Word { name: known.name.clone(), is_attribute: known.is_attribute };
        let is_twin =
            |known: &&Declared| known.name.local == name.local && name.namespace != xpa_syntax::namespace::XML;
        // What passes add is allowed anywhere, so it says nothing that it would fit here.
        let is_added = |known: &&Declared| {
            tree.schema.is_some()
                && self.check.flow.assumed.added.contains(&as_term(known))
                && !self.check.lexicon().words().declares(&as_term(known))
        };
        if let Some(twin) = candidates.iter().filter(is_twin).find(|known| !is_added(known)) {
            return Some(Repair::Namespace(as_term(twin)));
        }
        if let Some(other) = self.other_kind(tree, before, word) {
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
        let is_lacking = !self.check.lexicon().words().declares(word);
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
            StageKind::Axis(step) => Some(along(step.axis, &nodes).and(&xpa_engine::translate::node_test(step).upper)),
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
    fn other_kind(&self, tree: &Tree, before: &Formula, word: &Word) -> Option<Word> {
        let (axis, namespace) = match self.step.axis {
            Axis::Attribute => (Axis::Child, self.text().snippet.context.default_element_namespace.as_str()),
            Axis::Child if !self.is_anchor || self.selection.stages.len() == 1 => (Axis::Attribute, ""),
            _ => return None,
        };
        let is_plain = self.written()?.prefix.is_empty();
        let name = if is_plain { Name::new(namespace, word.name.local.clone()) } else { word.name.clone() };
        self.is_on(tree, before, axis, &name).then_some(Word { name, is_attribute: !word.is_attribute })
    }

    /// Deeper than three levels, a name occurs below nearly any element of a large schema.
    fn descent(&self, tree: &Tree, before: &Formula, name: &Name) -> Option<Repair> {
        let is_declared = tree.grammar().named(name).iter().any(|id| !tree.grammar()[id].names.is_wildcard());
        if self.step.axis != Axis::Child || self.is_anchor || !is_declared {
            return None;
        }
        // What passes add may hold anything.
        let added = self.check.lexicon().added.as_ref().filter(|_| tree.schema.is_some());
        let declared = added.map_or_else(Formula::truth, |added| !added);
        let below = |parents: &Formula| along(Axis::Child, parents).and(&declared);
        let children = below(before);
        let has_it = |parents: &Formula| {
            let nodes = along(Axis::Child, parents).and(&Formula::named(Kinds::ELEMENT, name));
            tree.has_declared(&tree.solver.without_wildcards().types(&nodes))
                && self.is_on(tree, parents, Axis::Child, name)
                && self.leads_on(tree, &along(Axis::Child, parents), name)
        };
        if !has_it(&children) && !has_it(&below(&children)) {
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
