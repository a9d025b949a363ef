//! Where a path stops selecting, why, and what its author probably meant.

use text_size::TextRange;
use xpa_engine::translate::along;
use xpa_engine::{Formula, Kinds};
use xpa_program::{Diagnostic, Fix, FixKind};
use xpa_syntax::{Axis, AxisStep, NameTest, NodeTest, QName};

use super::check::Check;
use super::listed::explain_values;
use super::suspect::Suspect;
use crate::describe;
use crate::flow::{Presence, Selection, StageKind, Text, TreeId, expanded};

/// The first stage of a selection that loses what the one before had.
#[derive(Clone, Copy)]
pub struct Loss {
    pub stage: usize,
    pub left: Presence,
}

pub fn name_of(step: &AxisStep) -> Option<&QName> {
    match &step.test {
        NodeTest::Name(NameTest::Name(name)) => Some(name),
        _ => None,
    }
}

pub fn first_loss(check: &Check, selection: &Selection) -> Option<Loss> {
    let is_plain = selection.stages.iter().all(|stage| !matches!(stage.kind, StageKind::Expr));
    if is_plain && check.prover.presence(selection.end()) == Presence::Present {
        return None;
    }
    for (at, stage) in selection.stages.iter().enumerate().filter(|(_, stage)| !matches!(stage.kind, StageKind::Expr)) {
        let before = check.prover.presence(&selection.before(at).map(|_, formula| formula.clone()));
        let left = check.prover.presence(&stage.value);
        let step = stage.axis_step();
        let is_loss = match (before, left) {
            _ if step.is_some_and(|step| step.axis == Axis::Namespace) => false,
            (Presence::Absent, _) | (_, Presence::Present) => false,
            (_, Presence::Absent) => true,
            (Presence::Present, _) => !is_foreign(check, selection, at, left),
            (_, _) => step
                .and_then(|step| Some((expanded(name_of(step)?)?, step.axis == Axis::Attribute)))
                .is_some_and(|(name, is_attribute)| check.lexicon().is_suspect(&name, is_attribute)),
        };
        if is_loss {
            return Some(Loss { stage: at, left });
        }
    }
    None
}

/// Whether a stage that keeps no declared node is meant for open content or for another tree.
fn is_foreign(check: &Check, selection: &Selection, at: usize, left: Presence) -> bool {
    let Some((id, before)) = check.prover.main_tree(selection.before(at)) else { return true };
    let tree = &check.flow.trees[id];
    let stage = &selection.stages[at];
    if id == TreeId::BUILT && stage.value.on(id).is_some_and(|nodes| check.prover.may_hold(id, nodes)) {
        return true;
    }
    let Some((step, name)) = stage.axis_step().and_then(|step| Some((step, name_of(step)?))) else {
        return left == Presence::Wildcard || id == TreeId::BUILT;
    };
    let candidates = describe::names(tree, &reach(before, step, matches!(stage.kind, StageKind::Anchor(_))));
    let namespace = name.namespace.as_deref().unwrap_or_default();
    let has_twin = candidates.iter().any(|known| known.name.local == name.local);
    // Code that gets both built and unknown trees is mostly written for the unknown ones.
    if id == TreeId::BUILT {
        return describe::closest(&name.local, candidates.iter(), |known| &known.name.local).is_none();
    }
    match namespace {
        "" => !has_twin && left == Presence::Wildcard && candidates.is_empty(),
        _ if has_twin => check.lexicon().is_beside_schema(namespace),
        _ => !check.lexicon().covers(namespace) || (left == Presence::Wildcard && candidates.is_empty()),
    }
}

/// The nodes that a step would select whatever its name.
pub fn reach(before: &Formula, step: &AxisStep, is_anchor: bool) -> Formula {
    let kind = Formula::kind(if step.axis == Axis::Attribute { Kinds::ATTRIBUTE } else { Kinds::ELEMENT });
    if is_anchor { kind } else { along(step.axis, before).and(&kind) }
}

/// Adds the label, notes and fixes for a loss.
pub fn explain(check: &Check, selection: &Selection, loss: Loss, finding: Diagnostic) -> Diagnostic {
    let (stage, before) = (&selection.stages[loss.stage], selection.before(loss.stage));
    let main = check.prover.main_tree(before);
    match (&stage.kind, stage.axis_step(), main) {
        (StageKind::Predicate(predicate, _), ..) => {
            let text = describe::excerpt(selection.text.snippet.slice(predicate.range));
            let label = match predicate.expr.as_number() {
                Some(_) => format!("there is never a node at position `{}`", text.trim_matches(['[', ']'])),
                None => format!("`{text}` is never true here"),
            };
            explain_values(check, &predicate.expr, selection.text, finding.with_label(label))
        }
        (_, Some(step), Some((id, before))) => {
            let is_anchor = matches!(stage.kind, StageKind::Anchor(_));
            let names_variable = selection.names_variable && loss.stage == 0;
            Suspect { check, tree: &check.flow.trees[id], id, before, step, is_anchor, text: selection.text }
                .explain(finding, names_variable)
        }
        (_, Some(step), None) if loss.left != Presence::Absent => {
            let finding = finding.with_label("the schema has no such name");
            let meant = name_of(step).and_then(|name| {
                Some((name, check.lexicon().closest(&expanded(name)?, step.axis == Axis::Attribute)?))
            });
            match meant {
                Some((name, meant)) => {
                    let before =
                        selection.text.snippet.slice(TextRange::new(name.range.start(), name.local_range().start()));
                    suggest(
                        finding,
                        selection.text,
                        name.local_range(),
                        &meant.local,
                        &format!("{before}{}", meant.local),
                    )
                }
                None => finding,
            }
        }
        _ => finding.with_label("no tree that gets here has such a node"),
    }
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
