//! The `evolve` command.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;

use serde_json::{Value, json};
use xpa_infer::Schema;
use xpa_program::{Diagnostic, Severity};
use xpa_project::{Choice, Options};
use xpa_schema::{Grammar, GrammarBuilder, Included};

use super::check::open;
use super::validate::{Format, load};
use crate::output::{self, count, printable, shown};

#[derive(clap::Args)]
pub struct Arguments {
    /// Stylesheets, queries or folders that read documents of the schema
    #[arg(value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// The old schema (.dtd, .xsd, .rng or .rnc)
    #[arg(long, value_name = "OLD")]
    from: PathBuf,
    /// The new schema, in any of those languages
    #[arg(long, value_name = "NEW")]
    to: PathBuf,
    /// Allowed document element, as a local name or Q{uri}name; repeatable
    #[arg(long, value_name = "NAME")]
    root: Vec<String>,
    #[arg(long, value_enum, default_value = "text")]
    format: Format,
}

pub fn run(arguments: Arguments) -> anyhow::Result<ExitCode> {
    let (old, new) = rayon::join(|| load(&arguments.from), || load(&arguments.to));
    let [old, new] = with_roots([old?.grammar, new?.grammar], &arguments.root)?;
    let (backward, forward) = rayon::join(|| old.included_in(&new), || new.included_in(&old));
    let findings = changes(&arguments, old, new)?;

    let report = match arguments.format {
        Format::Json => {
            let diagnostics: Value = findings.iter().map(output::json::diagnostic).collect();
            format!(
                "{}\n",
                json!({"backward": as_json(&backward), "forward": as_json(&forward), "diagnostics": diagnostics})
            )
        }
        Format::Text => {
            let (from, to) = (shown(&arguments.from), shown(&arguments.to));
            let mut text = as_text("Backward", &backward, &from, &to) + &as_text("Forward", &forward, &to, &from);
            text.extend(findings.iter().map(output::text::diagnostic));
            text.extend(
                (!arguments.paths.is_empty()).then(|| format!("{} in the code.\n", count(findings.len(), "finding"))),
            );
            text
        }
    };
    anstream::stdout().lock().write_all(report.as_bytes())?;
    Ok(ExitCode::from(u8::from(!matches!(backward, Included::Yes) || !findings.is_empty())))
}

/// A root that only one version allows is a difference between them, and no mistake of the user's.
fn with_roots(grammars: [Arc<Grammar>; 2], roots: &[String]) -> anyhow::Result<[Arc<Grammar>; 2]> {
    for root in roots {
        grammars[1].with_roots(&[root]).or_else(|_| grammars[0].with_roots(&[root]))?;
    }
    let [old, new] = grammars.map(|grammar| {
        let known: Vec<&String> = roots.iter().filter(|root| grammar.with_roots(&[root]).is_ok()).collect();
        if known.is_empty() && !roots.is_empty() {
            Ok(GrammarBuilder::new().finish())
        } else {
            grammar.with_roots(&known)
        }
    });
    Ok([old?, new?])
}

fn changes(arguments: &Arguments, old: Arc<Grammar>, new: Arc<Grammar>) -> anyhow::Result<Vec<Diagnostic>> {
    if arguments.paths.is_empty() {
        return Ok(Vec::new());
    }
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let (old, new) = (Schema::new(old, name(&arguments.from)), Schema::new(new, name(&arguments.to)));
    let input = Choice { schemas: vec![arguments.from.to_string_lossy().into_owned()], ..Choice::default() };
    let (workspace, paths) = open(Options { input, ..Options::default() }, &arguments.paths)?;
    let mut findings = workspace.check_with(&paths, |analysis| analysis.schema_changes(&old, &new))?.diagnostics;
    findings.retain(|finding| finding.severity > Severity::Hint);
    Ok(findings)
}

fn as_json(included: &Included) -> Value {
    match included {
        Included::Yes => json!({"answer": "yes"}),
        Included::Unknown(reason) => json!({"answer": "unknown", "reason": reason}),
        Included::No(counterexample) => {
            let (document, violation) = (&counterexample.completed.document, &counterexample.violation);
            let witness = json!({"xml": document.to_xml(), "context": "/", "target": document.path_of(violation.node)});
            json!({"answer": "no", "reason": violation.message, "witness": witness})
        }
    }
}

fn as_text(direction: &str, included: &Included, from: &str, to: &str) -> String {
    match included {
        Included::Yes => format!("{direction} compatible: yes. Every document of {from} is valid under {to}.\n\n"),
        Included::Unknown(reason) => format!("{direction} compatible: unknown, because {}.\n\n", printable(reason)),
        Included::No(counterexample) => {
            let violation = &counterexample.violation;
            let indented = counterexample.completed.document.to_indented(&[(violation.node, "refused")]);
            let lines: String = indented.lines().map(|line| format!("    {}\n", printable(line))).collect();
            format!(
                "{direction} compatible: no. This document is valid under {from}:\n\n{lines}\n{to} refuses it: {}\n\n",
                printable(&violation.message)
            )
        }
    }
}
