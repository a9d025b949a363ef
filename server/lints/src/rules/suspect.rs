//! An axis step that selects no declared node, and the words for it.

use text_size::TextRange;
use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds, Shape};
use xpa_program::Diagnostic;
use xpa_syntax::{Axis, AxisStep, QName};
use xpa_xml::Name;

use super::cause::{name_of, suggest};
use super::check::Check;
use super::repair::Repair;
use crate::describe::{self, Declared};
use xpa_infer::flow::{Presence, Selection, StageKind, Tree, TreeId};
use xpa_infer::vocabulary::Word;
use xpa_program::Text;

const RULED_OUT: &str = "the path or the conditions around it rule that out";

pub struct Suspect<'s> {
    pub check: &'s Check<'s, 's>,
    pub selection: &'s Selection<'s>,
    /// Its place among the stages.
    pub at: usize,
    pub step: &'s AxisStep,
    pub is_anchor: bool,
    pub word: Option<Word>,
    /// How much it leaves.
    pub left: Presence,
    /// The declared nodes before it, in each kind of tree that has some.
    pub trees: Vec<(TreeId, &'s Formula)>,
    pub repair: Option<Repair>,
}

/// A suspect in the first kind of tree that has declared nodes before it.
struct InTree<'s> {
    check: &'s Check<'s, 's>,
    id: TreeId,
    tree: &'s Tree,
    before: &'s Formula,
    step: &'s AxisStep,
    is_anchor: bool,
    text: Text<'s>,
}

impl<'s> Suspect<'s> {
    /// `None` if the stage is no axis step.
    pub fn new(check: &'s Check<'s, 's>, selection: &'s Selection<'s>, at: usize, left: Presence) -> Option<Self> {
        let stage = &selection.stages[at];
        let (step, is_anchor) = (stage.axis_step()?, matches!(stage.kind, StageKind::Anchor(_)));
        let trees = check.prover.known_trees(selection.before(at)).collect();
        let suspect = Self { check, selection, at, step, is_anchor, word: Word::of(step), left, trees, repair: None };
        let key = (std::ptr::from_ref(selection.expr), at, left);
        let known = check.repairs.borrow().get(&key).cloned();
        let repair = known.unwrap_or_else(|| suspect.find_repair());
        check.repairs.borrow_mut().insert(key, repair.clone());
        Some(Self { repair, ..suspect })
    }

    pub fn text(&self) -> Text<'s> {
        self.selection.text
    }

    pub fn written(&self) -> Option<&'s QName> {
        name_of(self.step)
    }

    /// The nodes that the step would select whatever its name.
    pub fn reach(&self, before: &Formula) -> Formula {
        let kind = Formula::kind(if self.step.axis == Axis::Attribute { Kinds::ATTRIBUTE } else { Kinds::ELEMENT });
        if self.is_anchor { kind } else { along(self.step.axis, before).and(&kind) }
    }

    /// Whether it runs on the input, or on another tree that was given a schema.
    pub fn has_input(&self) -> bool {
        let mut real = self.selection.before(self.at).nodes();
        real.any(|(tree, nodes)| !tree.can_block() && self.check.prover.may_hold(tree, nodes))
    }

    /// Whether the code before it has said which nodes of a grammar it means.
    pub fn is_narrow(&self) -> bool {
        let is_lookup = |id: TreeId| id.is_assumed() && id != TreeId::ALIKE;
        !self.is_anchor
            && self.trees.iter().any(|(id, nodes)| is_lookup(*id) || self.check.flow.trees[*id].is_narrow(nodes))
    }

    pub fn is_narrow_everywhere(&self) -> bool {
        self.is_narrow() && self.trees.iter().all(|(id, nodes)| self.check.flow.trees[*id].is_narrow(nodes))
    }

    /// Adds the label, the notes, the fixes and the sign.
    pub fn explain(&self, finding: Diagnostic) -> Diagnostic {
        let mut finding = finding.with_sign(self.sign());
        let lexicon = self.check.lexicon();
        if let Some(word) =
            self.word.as_ref().filter(|word| !lexicon.words().declares(word) || lexicon.is_outside_roots(word))
        {
            finding.lacking = self.check.flow.schemas.input.as_ref().map(|_| word.setting());
            finding.cause = finding.lacking.as_ref().map(|name| format!("name {name}"));
        }
        let main = self.trees.first().map(|&(id, before)| {
            let (check, step, is_anchor, text) = (self.check, self.step, self.is_anchor, self.text());
            InTree { check, id, tree: &check.flow.trees[id], before, step, is_anchor, text }
        });
        finding = match &main {
            Some(main) => main.describe(finding, &describe::names(main.tree, &self.reach(main.before))),
            None if self.left == Presence::Absent && self.has_input() => finding.with_label(RULED_OUT),
            None if self.left == Presence::Absent && self.selection.before(self.at).on(TreeId::BUILT).is_some() => {
                finding.with_label("the tree that the code builds has no such node there")
            }
            None if self.left == Presence::Absent => finding.with_label("no tree that gets here has such a node"),
            None if matches!(&self.repair, Some(Repair::Spelling(meant, _)) if !lexicon.words().declares(meant)) => {
                finding.with_label("neither the schema nor the rest of the code has this name")
            }
            None => finding.with_label("the schema has no such name"),
        };
        let (Some(written), Some(word), text) = (self.written(), &self.word, self.text()) else { return finding };
        let start = TextRange::new(self.step.range.start(), written.range.start());
        let spelt = |meant: &Word| {
            let before = text.snippet.slice(TextRange::new(written.range.start(), written.local_range().start()));
            format!("{}{before}{}", if meant.is_attribute { "@" } else { "" }, meant.name.local)
        };
        match (&self.repair, main) {
            (Some(Repair::Variable), _) => suggest(finding, text, start, "$", &format!("${written}")),
            (Some(Repair::Namespace(twin)), _) => {
                if lexicon.mistakes_namespace {
                    finding.cause = Some(format!("namespace {}", twin.name.namespace));
                }
                self.other_namespace(finding, written, twin)
            }
            (Some(Repair::Kind(meant)), _) => {
                suggest(finding, text, start, if meant.is_attribute { "@" } else { "" }, &spelt(meant))
            }
            (Some(Repair::Spelling(meant, _)), _) => {
                suggest(finding, text, written.local_range(), &meant.name.local, &spelt(meant))
            }
            (Some(Repair::Misplaced(meant)), _) => {
                finding.with_note(format!("it looks like `{}`, which does not occur there either", spelt(meant)))
            }
            (Some(Repair::Call), _) => {
                suggest(finding, text, TextRange::empty(written.range.end()), "()", &format!("{written}()"))
            }
            (Some(Repair::Repeat), Some(main)) => {
                let finding = finding.with_note(format!("the context node is itself the `{written}`"));
                let is_bare = self.selection.stages[self.at].step.is_some_and(|step| step.predicates.is_empty());
                match is_bare && self.leads_on(main.tree, main.before, &word.name) {
                    true => suggest(finding, text, self.step.range, ".", "."),
                    false => finding,
                }
            }
            (Some(Repair::Descendant(prefix, _)), _) => {
                let shown = format!("{}{written}", if prefix == "/" { "//" } else { prefix });
                let finding = finding.with_note(format!("`{written}` is a descendant there, but no child"));
                suggest(finding, text, start, prefix, &shown)
            }
            (_, Some(main)) if finding.label.as_deref() != Some(RULED_OUT) => main.with_home(finding, &word.name),
            _ => finding,
        }
    }
}

impl InTree<'_> {
    fn describe(&self, finding: Diagnostic, candidates: &[Declared]) -> Diagnostic {
        // What the types before the step allow, the conditions that got there may still rule out.
        let by_types = self.tree.solver.formula(&self.tree.types(self.before));
        let test = xpa_engine::translate::node_test(self.step).upper;
        let is_open = self.tree.schema.is_none() && self.id != TreeId::BUILT;
        let is_allowed =
            !self.is_anchor && self.tree.has_declared(&self.tree.types(&along(self.step.axis, &by_types).and(&test)));
        let is_denied = |part: &Formula| matches!(part.shape(), Shape::Not(denied) if *denied == test);
        let is_allowed =
            is_allowed || (self.step.axis == Axis::SelfAxis && self.before.conjuncts().iter().any(is_denied));
        if is_allowed || (is_open && self.tree.types(self.before).kinds().intersects(Kinds::ELEMENT)) {
            return finding.with_label(RULED_OUT);
        }
        let finding = finding.with_label(self.lack(&format!("such {}", self.relative())));
        if name_of(self.step).is_some() { self.with_allowed(finding, candidates) } else { finding }
    }

    fn context(&self) -> &xpa_program::StaticContext {
        &self.text.snippet.context
    }

    fn relative(&self) -> &'static str {
        match self.step.axis {
            Axis::Attribute => "attribute",
            _ if self.is_anchor => "element",
            Axis::Child => "child",
            Axis::Descendant | Axis::DescendantOrSelf => "descendant",
            Axis::Parent => "parent",
            Axis::Ancestor | Axis::AncestorOrSelf => "ancestor",
            Axis::FollowingSibling => "later sibling",
            Axis::PrecedingSibling => "earlier sibling",
            Axis::Following => "node after it",
            Axis::Preceding => "node before it",
            Axis::SelfAxis | Axis::Namespace => "name",
        }
    }

    fn has_few_owners(&self) -> bool {
        self.tree.solver.members(&self.tree.types(self.before)).nth(32).is_none()
    }

    /// "`item` has no such child".
    fn lack(&self, what: &str) -> String {
        let owners = if self.has_few_owners() || self.step.axis == Axis::SelfAxis {
            describe::node_tests(self.tree, self.before, self.context())
        } else {
            Vec::new()
        };
        let file = self.tree.schema.as_ref().filter(|_| self.id.is_assumed() && self.id != TreeId::ALIKE);
        let has_wildcard = owners.iter().any(|owner| owner.ends_with('*'));
        match owners.as_slice() {
            _ if self.is_anchor
                && let Some(file) = file =>
            {
                format!("{} has no {what}", file.name)
            }
            [only]
                if only == "/"
                    && let Some(file) = file =>
            {
                format!("{} has no {what} there", file.name)
            }
            _ if self.step.axis == Axis::SelfAxis && (has_wildcard || owners.len() > 8) => {
                "no node that gets here has that name".into()
            }
            _ if has_wildcard && !self.is_anchor => format!("the nodes before this step have no {what}"),
            _ if self.is_anchor && self.id == TreeId::BUILT => format!("the trees that are built have no {what}"),
            _ if self.is_anchor => format!("no valid document has {}", what.replace("such", "such an")),
            [_, ..] if self.step.axis == Axis::SelfAxis => {
                format!("the context node is {}", describe::list(&owners, "or"))
            }
            [only] if only == "/" && self.id == TreeId::BUILT => format!("the tree that is built has no {what}"),
            [only] if only == "/" && self.step.axis == Axis::Child => "no document has such a root".into(),
            [only] if only == "/" => format!("the document node has no {what}"),
            [only] => format!("`{only}` has no {what}"),
            [_, _] | [_, _, _] => format!("{} have no {what}", describe::list(&owners, "and")),
            _ => format!("the nodes before this step have no {what}"),
        }
    }

    fn with_allowed(&self, finding: Diagnostic, candidates: &[Declared]) -> Diagnostic {
        let is_added = |known: &&Declared| {
            let word = Word { name: known.name.clone(), is_attribute: known.is_attribute };
            self.id == TreeId::ALIKE && self.check.flow.assumed.added.contains(&word)
        };
        let mut allowed: Vec<String> = candidates
            .iter()
            .filter(|known| !is_added(known))
            .map(|known| describe::step(known, self.context()))
            .collect();
        if self.is_anchor || self.step.axis == Axis::SelfAxis || allowed.is_empty() {
            return finding;
        }
        allowed.sort_unstable();
        let allowed = describe::list(&allowed, "and");
        let owners = if self.has_few_owners() { describe::declarations(self.tree, self.before) } else { Vec::new() };
        let is_declared_there = matches!(self.step.axis, Axis::Child | Axis::Attribute)
            && owners.windows(2).all(|pair| pair[0].location == pair[1].location);
        match (
            owners.first().filter(|_| is_declared_there).and_then(|owner| Some((owner, owner.location.as_ref()?))),
            &self.tree.schema,
        ) {
            (Some((owner, at)), _) => finding
                .with_related(at.clone(), format!("`{}` allows {allowed}", describe::step(owner, self.context()))),
            (None, None) if self.id == TreeId::BUILT => {
                finding.with_note(format!("the code builds only {allowed} there"))
            }
            (None, None) => finding,
            (None, Some(schema)) => finding.with_note(format!("{} allows {allowed} there", schema.name)),
        }
    }

    /// Says where the name does occur.
    fn with_home(&self, finding: Diagnostic, name: &Name) -> Diagnostic {
        let kind = if self.step.axis == Axis::Attribute { Kinds::ATTRIBUTE } else { Kinds::ELEMENT };
        let everywhere = Formula::named(kind, name);
        let tree = if self.id == TreeId::ALIKE { &self.check.flow.trees[TreeId::INPUT] } else { self.tree };
        if tree.schema.is_none() || !tree.has_declared(&tree.types(&everywhere)) {
            return finding;
        }
        let mut homes = describe::node_tests(tree, &along(Axis::Parent, &everywhere), self.context());
        homes.retain(|home| home != "*");
        if homes.is_empty() {
            return finding;
        }
        finding.with_note(format!("`{}` occurs in {}", name.local, describe::list(&homes, "and")))
    }
}
