//! `--format sarif`: SARIF 2.1.0.

use std::path::Path;

use serde_json::{Value, json};
use xpa_lints::{introduction, summary};
use xpa_program::{Code, Diagnostic, Fix, Severity, Span};
use xpa_project::Report;

use super::identity::fingerprinted;
use super::{long_message, path_from, positions, span_of};
use crate::uri::{file_uri, uri_path};

pub(super) fn report(report: &Report, root: &Path) -> Value {
    let mut schemas = Vec::new();
    let results = fingerprinted(&report.diagnostics, root).map(|(finding, fingerprint)| {
        let related = finding
            .related
            .iter()
            .filter_map(|related| Some((span_of(&related.place, &mut schemas)?, &related.message)));
        let related = related.enumerate().map(
            |(id, (span, text))| json!({"id": id, "physicalLocation": location(&span, root), "message": message(text)}),
        );
        result(finding, &fingerprint, related.collect(), root)
    });
    json!({
        "$schema": "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": {"driver": {
                "name": env!("CARGO_PKG_NAME"),
                "version": env!("CARGO_PKG_VERSION"),
                "rules": Value::from_iter(Code::ALL.iter().copied().map(rule)),
            }},
            "columnKind": "unicodeCodePoints",
            "newlineSequences": ["\r\n", "\n", "\r"],
            "results": Value::from_iter(results),
            "properties": {"schemas": Value::from_iter(report.schemas.iter().map(super::json::schema))},
        }],
    })
}

fn rule(code: Code) -> Value {
    let manual = xpa_lints::manual(code).replace('{', "{{").replace('}', "}}");
    json!({
        "id": code.name(),
        "shortDescription": message(&summary(code)),
        "fullDescription": message(&introduction(code)),
        "help": {"text": manual, "markdown": manual},
        "defaultConfiguration": {"level": level(code.severity())},
    })
}

fn result(finding: &Diagnostic, fingerprint: &str, related: Value, root: &Path) -> Value {
    json!({
        "ruleId": finding.code.name(),
        "ruleIndex": Code::ALL.iter().position(|code| *code == finding.code),
        "level": level(finding.severity),
        "message": message(&long_message(finding)),
        "locations": [{"physicalLocation": location(&finding.span, root)}],
        "partialFingerprints": {"sourceText/v1": fingerprint},
        "relatedLocations": related,
        "fixes": Value::from_iter(finding.fixes.iter().filter(|fix| !fix.edits.is_empty()).map(|it| fix(it, root))),
        "properties": {"proved": finding.proved, "cause": finding.cause(), "assumes": finding.assumes},
    })
}

fn fix(fix: &Fix, root: &Path) -> Value {
    let changes = fix.edits.chunk_by(|a, b| a.span.path() == b.span.path()).map(|edits| {
        let replacements =
            edits.iter().map(|it| json!({"deletedRegion": region(&it.span), "insertedContent": {"text": it.text}}));
        json!({"artifactLocation": artifact(edits[0].span.path(), root), "replacements": Value::from_iter(replacements)})
    });
    json!({"description": message(&fix.title), "artifactChanges": Value::from_iter(changes)})
}

fn level(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Information | Severity::Hint => "note",
    }
}

/// Braces would be placeholders (section 3.11.5), and `[text](target)` a link (section 3.11.6).
fn message(text: &str) -> Value {
    let text = text.replace('{', "{{").replace('}', "}}");
    let has_link = text.contains("](");
    json!({"text": if has_link { text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") } else { text }})
}

fn location(span: &Span, root: &Path) -> Value {
    json!({"artifactLocation": artifact(span.path(), root), "region": region(span)})
}

fn artifact(path: &Path, root: &Path) -> Value {
    let uri = match path.is_absolute() && !path.starts_with(root) {
        true => file_uri(path),
        false => uri_path(&path_from(root, path)),
    };
    json!({"uri": uri})
}

fn region(span: &Span) -> Value {
    let (start, end) = positions(span);
    json!({"startLine": start.line, "startColumn": start.column, "endLine": end.line, "endColumn": end.column})
}
