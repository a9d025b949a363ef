//! Findings in Schematron's words.

use xpa_program::schematron::Rule;
use xpa_program::{Code, Diagnostic, Place, Program};

use crate::describe;

pub fn reword(program: &Program, rule: &Rule, finding: &mut Diagnostic) {
    match finding.code {
        Code::DeadTemplate => {
            finding.message = format!("the context {}", finding.message);
            finding.notes.push("a rule that never fires passes every document".into());
        }
        Code::ShadowedTemplate => hidden(program, rule, finding),
        Code::ConstantTest => constant(rule, finding),
        Code::TypeMismatch => finding.notes.push("the error stops validation, so no assertion is reported".into()),
        _ => {}
    }
}

fn hidden(program: &Program, rule: &Rule, finding: &mut Diagnostic) {
    let context = program.routine(rule.routine).rule().map_or("", |rule| rule.pattern.snippet.text());
    finding.message = format!("the rule for `{}` never fires", describe::excerpt(context));
    finding.label = Some(match &finding.related[..] {
        [only] if let Place::Code(span) = &only.place => {
            format!("the earlier rule at {} takes all its nodes", describe::place(span))
        }
        _ => "earlier rules take all its nodes between them".into(),
    });
    let winners = finding.related.iter_mut().filter(|related| related.message.contains("priority"));
    winners.for_each(|related| related.message = "this rule fires in its place".into());
    finding.help =
        Some("only the first matching rule of a pattern fires; move this one up, or to a pattern of its own".into());
    finding.fixes.clear();
}

fn constant(rule: &Rule, finding: &mut Diagnostic) {
    let Some(assertion) = rule.assertions.iter().find(|assertion| assertion.test.span() == finding.span) else {
        return;
    };
    let consequence = match (assertion.is_report, finding.message.ends_with("true")) {
        (false, true) => "the assertion can never fail",
        (false, false) => "the assertion can never pass",
        (true, true) => "the report is always made",
        (true, false) => "the report is never made",
    };
    finding.message = format!("{consequence}, since {}", finding.message);
}
