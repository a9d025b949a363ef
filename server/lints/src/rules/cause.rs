//! Where a path stops selecting, and whether that is worth a finding.

use text_size::TextRange;
use xpa_program::{Diagnostic, Fix, FixKind, Sign};
use xpa_syntax::{Axis, AxisStep, NameTest, NodeTest, QName};

use super::check::Check;
use super::listed::explain_values;
use super::signs::is_beside_live;
use super::suspect::Suspect;
use super::tokens;
use crate::describe;
use xpa_infer::flow::{Presence, Selection, Stage, StageKind, TreeId};
use xpa_infer::vocabulary::Word;
use xpa_program::Text;

/// A stage of a selection that loses what the one before had.
#[derive(Clone, Copy)]
pub struct Loss {
    pub stage: usize,
    pub left: Presence,
}

impl Loss {
    /// The kind of tree whose grammar lacks what the stage asks for.
    pub fn tree(self, check: &Check, selection: &Selection) -> Option<TreeId> {
        check.prover.main_tree(selection.before(self.stage)).map(|(tree, _)| tree)
    }
}

pub fn name_of(step: &AxisStep) -> Option<&QName> {
    match &step.test {
        NodeTest::Name(NameTest::Name(name)) => Some(name),
        _ => None,
    }
}

/// The first loss. Unknown nodes can pass it, so a typo in a later step is a loss too, and a cause of its own.
pub fn losses(check: &Check, selection: &Selection) -> Vec<Loss> {
    let mut losses: Vec<Loss> = Vec::new();
    let is_plain = selection.stages.iter().all(|stage| !matches!(stage.kind, StageKind::Expr));
    let is_present = |value| check.prover.presence(value) == Presence::Present;
    // An element of open content can have a declared attribute.
    let is_attribute = |stage: &Stage| stage.axis_step().is_some_and(|step| step.axis == Axis::Attribute);
    let owners = selection.stages.iter().position(is_attribute).filter(|at| *at > 0).map(|at| selection.before(at));
    let is_masked = |at: usize| is_masked(check, selection, at);
    if is_plain
        && is_present(selection.end())
        && owners.is_none_or(is_present)
        && !(0..selection.stages.len()).any(is_masked)
    {
        return losses;
    }
    for (at, stage) in selection.stages.iter().enumerate().filter(|(_, stage)| !matches!(stage.kind, StageKind::Expr)) {
        let before = check.prover.presence(&selection.before(at).map(|_, formula| formula.clone()));
        let left = match losses.is_empty() && is_masked(at) {
            true => check.prover.presence(&stage.value.clone().without(TreeId::ALIKE)),
            false => check.prover.presence(&stage.value),
        };
        let suspect = || Suspect::new(check, selection, at, left);
        let is_loss = match (before, left) {
            _ if stage.axis_step().is_some_and(|step| step.axis == Axis::Namespace) => false,
            (Presence::Absent, _) | (_, Presence::Present) => false,
            (_, Presence::Absent) => losses.is_empty(),
            (Presence::Present, _) => match suspect() {
                Some(suspect) => suspect.is_slip() || !is_foreign(&suspect),
                None => left == Presence::Unknown && has_sure_grammar(check, selection, at),
            },
            (_, _) => stage.axis_step().and_then(Word::of).is_some_and(|word| {
                let lexicon = check.lexicon();
                let is_lacking = !lexicon.words().declares(&word);
                let is_stray =
                    lexicon.is_own(&word) && !word.is_attribute && losses.is_empty() && !lexicon.is_elsewhere(&word);
                is_lacking
                    && (is_stray
                        || suspect().is_some_and(|suspect| {
                            suspect.repair.is_some() && matches!(suspect.sign(), Sign::Slip | Sign::None)
                        }))
            }),
        };
        if is_loss {
            losses.push(Loss { stage: at, left });
        }
    }
    losses
}

/// Whether a step is taken from particular nodes of the input, and from any node at all of other trees. That those
/// may have the name says nothing then.
fn is_masked(check: &Check, selection: &Selection, at: usize) -> bool {
    let (flow, stage, before) = (check.flow, &selection.stages[at], selection.before(at));
    let StageKind::Axis(step) = stage.kind else { return false };
    let Some((input, alike)) = before.on(TreeId::INPUT).zip(before.on(TreeId::ALIKE)) else { return false };
    flow.tokens().is_none()
        && stage.value.on(TreeId::INPUT).is_none_or(|nodes| flow.trees[TreeId::INPUT].types(nodes).is_empty())
        && !flow.trees[TreeId::INPUT].types(input).is_empty()
        && flow.trees[TreeId::INPUT].is_narrow(input)
        && !flow.trees[TreeId::ALIKE].is_narrow(alike)
        && Word::of(step).is_some_and(|word| !flow.assumed.added.contains(&word))
}

pub fn first_loss(check: &Check, selection: &Selection) -> Option<Loss> {
    losses(check, selection).first().copied()
}

/// Whether the nodes before a stage are of a grammar that says what cannot occur.
fn has_sure_grammar(check: &Check, selection: &Selection, at: usize) -> bool {
    let before = selection.before(at);
    let stands_for_input = check.flow.tokens().is_some() && before.on(TreeId::INPUT).is_some();
    check.prover.main_tree(before).is_some_and(|(id, nodes)| stands_for_input || check.flow.speaks_for_all(id, nodes))
}

/// Whether a step that keeps no declared node is meant for open content or for another tree.
fn is_foreign(suspect: &Suspect) -> bool {
    let Suspect { check, selection, at, left, .. } = *suspect;
    let (lexicon, Some(&(id, before))) = (check.lexicon(), suspect.trees.first()) else { return true };
    let Some(word) = &suspect.word else {
        return left == Presence::Wildcard || !has_sure_grammar(check, selection, at);
    };
    if !(has_sure_grammar(check, selection, at) || (id == TreeId::ALIKE && lexicon.is_own(word))) {
        return true;
    }
    let candidates = describe::names(&check.flow.trees[id], &suspect.reach(before));
    let has_twin = candidates.iter().any(|known| known.name.local == word.name.local);
    let is_open = left == Presence::Wildcard && candidates.is_empty();
    match word.name.namespace.as_str() {
        _ if left == Presence::Unknown
            && lexicon.is_elsewhere(word)
            && !lexicon.words().declares(word)
            && !suspect.is_narrow() =>
        {
            true
        }
        "" => !has_twin && is_open,
        namespace if has_twin => lexicon.is_beside_schema(namespace),
        _ => !lexicon.is_own(word) || is_open,
    }
}

/// Adds the label, notes, fixes and sign for a loss.
pub fn explain(check: &Check, selection: &Selection, loss: Loss, finding: Diagnostic) -> Diagnostic {
    if let Some(suspect) = Suspect::new(check, selection, loss.stage, loss.left) {
        return suspect.explain(finding);
    }
    let StageKind::Predicate(predicate, _) = &selection.stages[loss.stage].kind else { return finding };
    let text = describe::excerpt(selection.text.snippet.slice(predicate.range));
    let (label, sign) = match predicate.expr.as_number() {
        Some(_) => (format!("there is never a node at position `{}`", text.trim_matches(['[', ']'])), Sign::None),
        None if is_beside_live(check, selection) => (
            format!("`{text}` is never true here"),
            Sign::intent("it stands beside an alternative that selects something"),
        ),
        None => (format!("`{text}` is never true here"), check.lexicon().dead_code()),
    };
    let finding = explain_values(check, &predicate.expr, selection.text, finding.with_label(label).with_sign(sign));
    tokens::explain(check, &predicate.expr, selection.text, finding)
}

pub fn suggest(finding: Diagnostic, text: Text, range: TextRange, replacement: &str, meant: &str) -> Diagnostic {
    let finding = if finding.help.is_none() { finding.with_help(format!("did you mean `{meant}`?")) } else { finding };
    match text.snippet.edit(range, replacement) {
        Some(edit) => {
            finding.with_fix(Fix { title: format!("Change to `{meant}`"), kind: FixKind::Guess, edits: vec![edit] })
        }
        None => finding,
    }
}
