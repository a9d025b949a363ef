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
use check::Check;
use xpa_infer::flow::{Prover, Walker};
use xpa_program::Text;

/// One cause gives one finding, so a rule keeps quiet about what an earlier one has explained.
const ROUTINE_RULES: &[fn(&mut Check)] = &[
    dead_template::check,
    shadowed_template::check,
    unreachable_template::check,
    misspelt_mode::check,
    ambiguous_match::check,
    dead_pattern::check,
    unhandled_mode::check,
    undeclared_key::check,
    empty_path::check,
    lost_prefix::check,
    tree_as_test::check,
    constant_test::check_comparisons,
    unreachable_branch::check,
    constant_test::check,
    constant_test::check_tokens,
    redundant_predicate::check,
    type_mismatch::check,
    context_free_predicate::check,
    dropped_parameter::check,
    ignored_parameter::check,
    misplaced_attribute::check,
    missing_braces::check,
    endless_recursion::check,
];

pub fn check_routine(
    prover: &Prover,
    program: &Program,
    lexicon: &OnceLock<Lexicon>,
    id: RoutineId,
) -> Vec<Diagnostic> {
    // Schematron's rules share code, so they are judged together.
    if program.schematron.is_some() {
        return Vec::new();
    }
    let mut found = run_rules(prover, program, lexicon, id);
    schematron::excuse_boilerplate(program, id, &mut found);
    found
}

fn run_rules(prover: &Prover, program: &Program, lexicon: &OnceLock<Lexicon>, id: RoutineId) -> Vec<Diagnostic> {
    let facts = Walker::judge(prover, id);
    let mut check = Check::new(prover, program, lexicon, id, &facts);
    for rule in ROUTINE_RULES {
        if !check.is_dead {
            rule(&mut check);
        }
    }
    if facts.focus.is_nothing() && check.found.is_empty() {
        return slips_in_idle(prover, program, lexicon, id);
    }
    check.found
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

pub fn check_declarations(program: &Program, wanted: &dyn Fn(&Path) -> bool) -> Vec<Diagnostic> {
    [unused_declaration::check(program, wanted), misspelt_value::check(program, wanted)].concat()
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
