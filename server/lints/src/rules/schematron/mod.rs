//! The findings of a Schematron schema: those of the rules for routines, judged over all uses of a macro.

mod compiled;
mod signs;
mod wording;

use std::sync::OnceLock;

use rayon::prelude::*;
use rustc_hash::FxHashSet;
use xpa_infer::flow::Prover;
use xpa_program::schematron::Schematron;
use xpa_program::{Code, Diagnostic, Program, RoutineId, RoutineKind};

pub use compiled::excuse_boilerplate;

use crate::Stats;

/// A rule can have findings in any file of the schema.
pub fn check(prover: &Prover, program: &Program, schema: &Schematron, stats: &mut Stats) -> Vec<Diagnostic> {
    let (flow, cancel, lexicon) = (prover.flow, prover.cancel, OnceLock::new());
    let routines: Vec<_> =
        program.routines().filter(|(_, routine)| !matches!(routine.kind, RoutineKind::Main)).collect();
    let judge = |(id, _)| {
        let prover = Prover::new(flow, cancel);
        (super::run_rules(&prover, program, &lexicon, id, crate::precedent::Open::ALL), prover.counts())
    };
    let mut found = vec![Vec::new(); program.routines.len()];
    for ((id, _), (findings, (calls, undecided))) in
        routines.iter().zip(routines.par_iter().copied().map(judge).collect::<Vec<_>>())
    {
        found[id.0 as usize] = findings;
        stats.solver_calls += calls;
        stats.undecided += undecided;
    }
    let (mut kept, mut seen) = (Vec::new(), FxHashSet::default());
    for (id, _) in routines {
        for finding in &found[id.0 as usize] {
            let Some(mut finding) = over_all_uses(program, schema, &found, id, finding) else { continue };
            if !seen.insert((finding.code, finding.span.clone())) {
                continue;
            }
            if let Some(rule) = schema.rule(id) {
                signs::weigh(rule, &mut finding);
                if schema.is_embedded && finding.code == Code::DeadTemplate {
                    signs::weigh_embedded(
                        program.routine(id),
                        lexicon.get_or_init(|| super::Lexicon::new(program, flow)),
                        &mut finding,
                    );
                }
                wording::reword(program, rule, &mut finding);
            }
            kept.push(finding);
        }
    }
    kept
}

/// A claim about code that several routines share stands if each of them that can run makes it.
fn over_all_uses(
    program: &Program,
    schema: &Schematron,
    found: &[Vec<Diagnostic>],
    id: RoutineId,
    finding: &Diagnostic,
) -> Option<Diagnostic> {
    let mut finding = finding.clone();
    let users: Vec<RoutineId> = match schema.rule(id) {
        Some(_) => {
            let users = schema.rules.iter().filter(|rule| rule.written.iter().any(|text| text.contains(&finding.span)));
            users.map(|rule| rule.routine).collect()
        }
        None => program.routines().filter(|(_, it)| it.span == program.routine(id).span).map(|(id, _)| id).collect(),
    };
    let never_fires = |it: &Diagnostic| matches!(it.code, Code::DeadTemplate | Code::ShadowedTemplate);
    let is_universal = finding.code.is_universal();
    for user in users.iter().filter(|user| **user != id && is_universal).copied() {
        let own = &found[user.0 as usize];
        match own.iter().find(|it| it.code == finding.code && it.span == finding.span) {
            // A test can be always true in one use, and always false in another.
            Some(other) if other.message.ends_with("true") != finding.message.ends_with("true") => return None,
            Some(other) if finding.proved && !other.proved => finding = other.clone(),
            Some(_) => {}
            None if !never_fires(&finding)
                && own.iter().any(|it| never_fires(it) && it.proved && is_whole(program, user, it)) => {}
            None => return None,
        }
    }
    // One rule gives one finding for a place, so its other uses of the text may be sound, unless a name is wrong.
    let holds = |text: &&xpa_program::Span| text.contains(&finding.span);
    let is_repeated = schema.rules.iter().any(|rule| rule.written.iter().filter(holds).count() > 1);
    if is_repeated && is_universal && !never_fires(&finding) && finding.lacking.is_none() && finding.help.is_none() {
        return None;
    }
    if is_repeated || users.len() > 1 {
        finding.fixes.retain(|fix| fix.kind == xpa_program::FixKind::Guess);
    }
    if users.len() > 1 {
        finding.notes.extend(is_universal.then(|| format!("this holds for all {} uses of it", users.len())));
    }
    // Removing a rule or an assertion can change what is reported, and a macro has other uses.
    finding.unnecessary = finding.unnecessary.filter(|span| users.len() == 1 && span.contains(&finding.span));
    Some(finding)
}

/// Whether a finding about a rule's context is about all of it.
fn is_whole(program: &Program, id: RoutineId, finding: &Diagnostic) -> bool {
    finding.code == Code::ShadowedTemplate
        || program.routine(id).rule().is_some_and(|it| it.pattern.tree.alternatives.len() == 1)
}
