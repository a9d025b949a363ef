//! The `empty-path` that needs no schema: one name without a prefix among others that have it, as in
//! `t:label[parent::p]`, in a program that elsewhere writes `t:p`.

use xpa_infer::flow::{Selection, Stage};
use xpa_infer::vocabulary::Word;
use xpa_ir::Term;
use xpa_program::{Code, Diagnostic, Sign, Text};
use xpa_syntax::{ExprKind, PathStart};
use xpa_xml::Name;

use super::cause::suggest;
use super::check::Check;
use super::nesting::Nesting;
use crate::describe;

/// A name that is tested more often than this is meant to have no namespace.
const RARE: usize = 2;

pub fn check(check: &mut Check) {
    if check.flow.schemas.input.is_some() {
        return;
    }
    for selection in &check.facts.selections {
        for stage in &selection.stages {
            if let Some(finding) = judge(check, selection, stage) {
                check.report(finding);
            }
        }
    }
}

fn element(stage: &Stage) -> Option<Word> {
    Word::of(stage.axis_step()?).filter(|word| !word.is_attribute)
}

fn starts_at_matched_node(check: &Check, selection: &Selection) -> bool {
    let body = check.facts.body;
    let moves = |outer: &Term| {
        matches!(
            outer,
            Term::Path(..)
                | Term::Filter(..)
                | Term::ForEach(..)
                | Term::ForEachGroup { .. }
                | Term::Sort(..)
                | Term::Iterate { .. }
                | Term::Opaque { .. }
        )
    };
    matches!(&selection.expr.kind, ExprKind::Path(path) if path.start == PathStart::Context)
        && body
            .term_of(selection.expr)
            .is_some_and(|id| !Nesting::of(body).around(id).any(|(outer, _)| moves(&body[outer])))
}

fn judge(check: &Check, selection: &Selection, stage: &Stage) -> Option<Diagnostic> {
    let (step, text) = (stage.axis_step()?, selection.text);
    let word = element(stage).filter(|word| word.name.namespace.is_empty())?;
    let lexicon = check.lexicon();
    if lexicon.uses(&word) > RARE || lexicon.is_elsewhere(&word) || check.is_explained(text, step.range) {
        return None;
    }
    // Only the paths around and inside this one are sure to be in the same tree.
    let is_nested = |other: &&Selection| {
        let (own, range) = (selection.expr.range, other.expr.range);
        other.text.is(text) && (own.contains_range(range) || range.contains_range(own))
    };
    let beside = check.facts.selections.iter().filter(is_nested).flat_map(|other| &other.stages).filter_map(element);
    let mut company: Vec<Word> = beside.filter(|other| *other != word).collect();
    if company.is_empty() && starts_at_matched_node(check, selection) {
        let pattern = check
            .facts
            .selections
            .iter()
            .filter(|it| check.routine.rule().is_some_and(|rule| it.text.is(Text::of(&rule.pattern))));
        company.extend(pattern.flat_map(|it| &it.stages).filter_map(element).filter(|other| *other != word));
    }
    let namespace = &company.first()?.name.namespace;
    let twin = Word { name: Name::new(namespace.clone(), word.name.local.clone()), is_attribute: false };
    if namespace.is_empty()
        || company.iter().any(|other| other.name.namespace != *namespace || *other == twin)
        || lexicon.uses(&twin) == 0
    {
        return None;
    }
    let meant = describe::spelling(&twin.name, false, &text.snippet.context)?;
    let message = format!("`{}` selects nothing", describe::excerpt(text.snippet.slice(step.range)));
    let mut finding = Diagnostic::new(Code::EmptyPath, text.span(step.range), message)
        .with_label(format!("everywhere else the code has `{meant}`"))
        .with_sign(Sign::Slip);
    finding.assumes.push("the input has the name in one namespace only; `--schema` names its schema".into());
    Some(suggest(finding, text, step.test_range, &meant, &meant).unproved("the input has no schema"))
}
