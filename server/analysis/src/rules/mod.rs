//! The rules. Each is one file, with its manual page at the top, and serves both languages.

/// Makes its doc comment the manual page of the rule.
macro_rules! manual {
    ($(#[doc = $line:literal])*) => { pub const MANUAL: &[&str] = &[$($line),*]; };
    ($name:ident: $(#[doc = $line:literal])*) => { pub const $name: &[&str] = &[$($line),*]; };
}

mod ambiguous_match;
mod branch;
mod cause;
mod check;
mod constant_test;
mod dead_pattern;
mod dead_template;
mod edit;
mod elsewhere;
mod empty_path;
mod invalid_output;
mod lexicon;
mod listed;
mod redundant_predicate;
mod shadowed_template;
mod suspect;
mod type_mismatch;
mod unhandled_mode;
mod unreachable_branch;
mod unreachable_template;
mod unused_declaration;

use std::path::Path;
use std::sync::OnceLock;

use xpa_program::{Code, Diagnostic, Program, RoutineId};

pub use lexicon::Lexicon;

use crate::Stats;
use crate::flow::{Prover, Walker};
use check::Check;

/// One cause gives one finding, so a rule keeps quiet about what an earlier one has explained.
const ROUTINE_RULES: &[fn(&mut Check)] = &[
    dead_template::check,
    shadowed_template::check,
    unreachable_template::check,
    ambiguous_match::check,
    dead_pattern::check,
    unhandled_mode::check,
    empty_path::check,
    constant_test::check_comparisons,
    unreachable_branch::check,
    constant_test::check,
    redundant_predicate::check,
    type_mismatch::check,
];

pub fn check_routine(
    prover: &Prover,
    program: &Program,
    lexicon: &OnceLock<Lexicon>,
    id: RoutineId,
) -> Vec<Diagnostic> {
    let facts = Walker::judge(prover, program, id);
    let mut check = Check::new(prover, program, lexicon, id, &facts);
    for rule in ROUTINE_RULES {
        if !check.is_dead {
            rule(&mut check);
        }
    }
    check.found
}

pub fn check_program(
    prover: &Prover,
    program: &Program,
    wanted: &dyn Fn(&Path) -> bool,
    stats: &mut Stats,
) -> Vec<Diagnostic> {
    let mut found = unused_declaration::check(program, wanted);
    found.extend(
        invalid_output::check(prover, program, stats).into_iter().filter(|finding| wanted(finding.span.path())),
    );
    found
}

/// The manual page of a rule, in Markdown. `docs/rules.md` has it under the heading `## CODE`.
pub fn manual(code: Code) -> String {
    let lines = match code {
        Code::SyntaxError => elsewhere::SYNTAX_ERROR,
        Code::StaticError => elsewhere::STATIC_ERROR,
        Code::SchemaError => elsewhere::SCHEMA_ERROR,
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
        Code::UnusedDeclaration => unused_declaration::MANUAL,
    };
    lines.iter().flat_map(|line| [line.strip_prefix(' ').unwrap_or(line), "\n"]).collect()
}
