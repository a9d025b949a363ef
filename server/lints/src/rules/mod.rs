//! The rules. Each is one file, with its manual page at the top, and serves both languages.

/// Makes its doc comment the manual page of the rule.
macro_rules! manual {
    ($(#[doc = $line:literal])*) => { pub const MANUAL: &[&str] = &[$($line),*]; };
    ($name:ident: $(#[doc = $line:literal])*) => { pub const $name: &[&str] = &[$($line),*]; };
}

mod ambiguous_match;
mod assumption;
mod branch;
mod cause;
mod check;
mod constant_test;
mod context_free_predicate;
mod dead_pattern;
mod dead_template;
mod dropped_parameter;
mod edit;
mod elsewhere;
mod empty_path;
mod endless_recursion;
mod ignored_parameter;
mod invalid_output;
mod lexicon;
mod listed;
mod lost_prefix;
mod misplaced_attribute;
mod missing_braces;
mod misspelt_mode;
mod misspelt_value;
mod nesting;
pub mod policy;
mod prefix;
mod receivers;
mod redundant_predicate;
mod removal;
mod repair;
mod schematron;
mod shadowed_template;
mod signs;
mod spelling;
mod suspect;
#[cfg(test)]
mod testing;
mod tokens;
mod tree_as_test;
mod trial;
mod type_mismatch;
mod typed;
mod undeclared_key;
mod unhandled_mode;
mod unreachable_branch;
mod unreachable_template;
mod unused_declaration;

use std::path::Path;
use std::sync::OnceLock;

use xpa_program::{Code, Diagnostic, Program, RoutineId, Sign};

pub use lexicon::Lexicon;
pub use typed::{assuming_untyped, may_compare_typed_values};

use crate::Stats;
use crate::precedent::Open;
use check::Check;
use xpa_infer::flow::{Flow, Prover, Walker};
use xpa_program::Text;

/// What a rule's findings say, which decides whether a program needs it for code that another has judged.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    /// Something of all runs.
    Claim,
    /// That one run goes wrong.
    Fault,
    /// The same, where a claim depends on whether it is found.
    Both,
}

type Rule = fn(&mut Check);

/// One cause gives one finding, so a rule keeps quiet about what an earlier one has explained.
const ROUTINE_RULES: &[(Rule, Kind)] = &[
    (dead_template::check, Kind::Claim),
    (shadowed_template::check, Kind::Claim),
    (unreachable_template::check, Kind::Claim),
    (misspelt_mode::check, Kind::Claim),
    (ambiguous_match::check, Kind::Fault),
    (dead_pattern::check, Kind::Claim),
    (unhandled_mode::check, Kind::Claim),
    (undeclared_key::check, Kind::Claim),
    (empty_path::check, Kind::Claim),
    (lost_prefix::check, Kind::Claim),
    (tree_as_test::check, Kind::Claim),
    (constant_test::check_comparisons, Kind::Claim),
    (unreachable_branch::check, Kind::Claim),
    (constant_test::check, Kind::Claim),
    (constant_test::check_tokens, Kind::Claim),
    (redundant_predicate::check, Kind::Claim),
    (type_mismatch::check, Kind::Fault),
    (context_free_predicate::check, Kind::Claim),
    (dropped_parameter::check, Kind::Both),
    (ignored_parameter::check, Kind::Claim),
    (misplaced_attribute::check, Kind::Fault),
    (missing_braces::check, Kind::Claim),
    (endless_recursion::check, Kind::Fault),
];

pub fn check_routine(
    prover: &Prover,
    program: &Program,
    lexicon: &OnceLock<Lexicon>,
    id: RoutineId,
    open: Open,
) -> Vec<Diagnostic> {
    // Schematron's rules share code, so they are judged together.
    if program.schematron.is_some() || !(open.claims || open.faults) {
        return Vec::new();
    }
    let mut found = run_rules(prover, program, lexicon, id, open);
    schematron::excuse_boilerplate(program, id, &mut found);
    found
}

fn run_rules(
    prover: &Prover,
    program: &Program,
    lexicon: &OnceLock<Lexicon>,
    id: RoutineId,
    open: Open,
) -> Vec<Diagnostic> {
    let facts = Walker::judge(prover, id);
    let run = |left_out: Option<Kind>| {
        let mut check = Check::new(prover, program, lexicon, id, &facts);
        for (rule, _) in ROUTINE_RULES.iter().filter(|(_, kind)| Some(*kind) != left_out) {
            if !check.is_dead {
                rule(&mut check);
            }
        }
        check.found
    };
    // A claim may explain a fault away, so the claims are looked for if there is one.
    if !open.claims && run(Some(Kind::Claim)).is_empty() {
        return Vec::new();
    }
    match run((!open.faults).then_some(Kind::Fault)) {
        found if found.is_empty() && facts.focus.is_nothing() => slips_in_idle(prover, program, lexicon, id),
        found => found,
    }
}

/// A routine that does not run here, as when it is overridden, runs in other programs or is about to. Its typos count.
fn slips_in_idle(prover: &Prover, program: &Program, lexicon: &OnceLock<Lexicon>, id: RoutineId) -> Vec<Diagnostic> {
    if prover.flow.schemas.input.is_none() {
        return Vec::new();
    }
    let facts = Walker::explore(prover, id);
    let mut check = Check::new(prover, program, lexicon, id, &facts);
    // Its pattern was judged already.
    facts
        .patterns
        .iter()
        .filter_map(|used| Some((Text::of(used.pattern), used.pattern.tree.range()?)))
        .for_each(|(text, range)| check.explain(text, range));
    empty_path::check(&mut check);
    check.found.retain(|finding| finding.sign == Sign::Slip && finding.lacking.is_some());
    let assumed = |mut finding: Diagnostic| {
        finding.assumes.push("code that never runs here is meant for the same schema; `allow` silences it".into());
        finding.unproved("it does not run in this program")
    };
    check.found.into_iter().map(assumed).collect()
}

pub fn check_declarations(program: &Program, flow: &Flow, wanted: &dyn Fn(&Path) -> bool) -> Vec<Diagnostic> {
    [unused_declaration::check(program, wanted), misspelt_value::check(program, flow, wanted)].concat()
}

/// The findings that take the whole program, whichever file is asked for.
pub fn check_whole(prover: &Prover, program: &Program, stats: &mut Stats) -> Vec<Diagnostic> {
    match &program.schematron {
        Some(schema) => schematron::check(prover, program, schema, stats),
        None => invalid_output::check(prover, program, stats),
    }
}

/// The manual page of a rule, in Markdown. `docs/rules.md` has it under the heading `## CODE`.
pub fn manual(code: Code) -> String {
    let lines = match code {
        Code::SyntaxError => elsewhere::SYNTAX_ERROR,
        Code::StaticError => elsewhere::STATIC_ERROR,
        Code::SchemaError => elsewhere::SCHEMA_ERROR,
        Code::InternalError => elsewhere::INTERNAL_ERROR,
        Code::SchemaChange => elsewhere::SCHEMA_CHANGE,
        Code::EmptyPath => empty_path::MANUAL,
        Code::DeadTemplate => dead_template::MANUAL,
        Code::DeadPattern => dead_pattern::MANUAL,
        Code::ShadowedTemplate => shadowed_template::MANUAL,
        Code::UnreachableTemplate => unreachable_template::MANUAL,
        Code::AmbiguousMatch => ambiguous_match::MANUAL,
        Code::UnreachableBranch => unreachable_branch::MANUAL,
        Code::ConstantTest => constant_test::MANUAL,
        Code::UnhandledMode => unhandled_mode::MANUAL,
        Code::RedundantPredicate => redundant_predicate::MANUAL,
        Code::TypeMismatch => type_mismatch::MANUAL,
        Code::InvalidOutput => invalid_output::MANUAL,
        Code::IgnoredParameter => ignored_parameter::MANUAL,
        Code::DroppedParameter => dropped_parameter::MANUAL,
        Code::UndeclaredKey => undeclared_key::MANUAL,
        Code::MisplacedAttribute => misplaced_attribute::MANUAL,
        Code::MissingBraces => missing_braces::MANUAL,
        Code::EndlessRecursion => endless_recursion::MANUAL,
        Code::ContextFreePredicate => context_free_predicate::MANUAL,
        Code::UnusedDeclaration => unused_declaration::MANUAL,
    };
    lines.iter().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
}
