//! Code whose findings are marked in it, checked under the schema of the demo project.
//!
//! A line such as `^^^^^ empty-path` marks the text above it. `code?` expects an unproved finding, and any words after
//! the code must be in its message, its notes or the title of one of its fixes. `code:warning` also expects that
//! severity. Hints need no mark.

use crate::harness::{Finding, Project, Report, repository_path};

const NAMESPACES: &str = "xmlns:xsl=\"http://www.w3.org/1999/XSL/Transform\" xmlns:exsl=\"http://exslt.org/common\" \
    xmlns:xs=\"http://www.w3.org/2001/XMLSchema\" xmlns:f=\"urn:f\" exclude-result-prefixes=\"exsl xs f\"";

pub struct Marked {
    pub project: Project,
    pub name: &'static str,
    arguments: Vec<&'static str>,
    /// Each as `line:column-column code`, with the words.
    marks: Vec<(String, String)>,
    /// For the marks that give one.
    severities: Vec<(String, String)>,
}

impl Marked {
    pub fn xslt(version: &str, body: &str) -> Self {
        Self::new("main.xsl", &format!("<xsl:stylesheet version=\"{version}\" {NAMESPACES}>{body}\n</xsl:stylesheet>"))
    }

    /// `attributes` are those of the `schema` element.
    pub fn schematron(attributes: &str, body: &str) -> Self {
        Self::new("main.sch", &crate::harness::schematron(attributes, body))
    }

    pub fn query(text: &str) -> Self {
        Self::new("main.xq", text)
    }

    fn new(name: &'static str, text: &str) -> Self {
        let (mut lines, mut marks, mut severities) = (Vec::new(), Vec::new(), Vec::new());
        for line in text.lines() {
            let Some(start) = line.find('^').filter(|start| line[..*start].trim().is_empty()) else {
                lines.push(line);
                continue;
            };
            let (carets, rest) = line[start..].split_once(' ').unwrap();
            let (code, words) = rest.split_once(' ').unwrap_or((rest, ""));
            let (code, severity) = code.split_once(':').map_or((code, None), |(code, severity)| (code, Some(severity)));
            let mark = format!("{}:{}-{} {code}", lines.len(), start + 1, start + 1 + carets.len());
            severities.extend(severity.map(|severity| (mark.clone(), severity.to_owned())));
            marks.push((mark, words.to_owned()));
        }
        let schema = std::fs::read_to_string(repository_path("fixtures/library/schema/library.dtd")).unwrap();
        let project = Project::new(&[(name, &lines.join("\n")), ("library.dtd", &schema)]);
        Self { project, name, arguments: vec!["--schema", "library.dtd", "--root", "library"], marks, severities }
    }

    pub fn with_file(self, name: &str, text: &str) -> Self {
        self.project.write(name, text);
        self
    }

    /// Replaces the arguments that name the schema.
    pub fn with_arguments(mut self, arguments: &[&'static str]) -> Self {
        self.arguments = arguments.to_vec();
        self
    }

    pub fn with_output(mut self, name: &'static str, schema: &str) -> Self {
        self.arguments.extend(["--output-schema", name]);
        self.with_file(name, schema)
    }

    pub fn report(&self) -> Report {
        self.project.check(&[self.arguments.as_slice(), &[self.name]].concat())
    }

    /// Asserts that the findings are the marked ones.
    #[track_caller]
    pub fn check(&self) -> Report {
        let report = self.report();
        let place = |one: &Finding| {
            format!("{}:{}-{} {}{}", one.line, one.column, one.end_column, one.code, if one.proved { "" } else { "?" })
        };
        let is_marked = |one: &&Finding| {
            one.severity != "hint"
                || self.marks.iter().any(|(mark, _)| mark.ends_with(&one.code) || *mark == place(one))
        };
        let found: Vec<&Finding> = report.diagnostics.iter().filter(is_marked).collect();
        let mut expected: Vec<&String> = self.marks.iter().map(|(mark, _)| mark).collect();
        let mut actual: Vec<String> = found.iter().map(|one| place(one)).collect();
        expected.sort();
        actual.sort();
        let listing: Vec<String> =
            found.iter().map(|one| format!("{} {} {:?}", place(one), one.message, one.notes)).collect();
        assert_eq!(actual.iter().collect::<Vec<_>>(), expected, "{listing:#?}");
        for (mark, severity) in &self.severities {
            assert!(
                found.iter().any(|one| place(one) == *mark && one.severity == *severity),
                "{mark} is no {severity}: {found:#?}"
            );
        }
        for (mark, words) in &self.marks {
            let says = |one: &&&Finding| {
                format!("{} {:?} {:?} {:?}", one.message, one.notes, one.fixes, one.related).contains(words)
            };
            assert!(found.iter().filter(says).any(|one| place(one) == *mark), "{mark} lacks {words:?}: {found:#?}");
        }
        report
    }

    /// The file after the fix with this title, which must leave no finding of its kind.
    #[track_caller]
    pub fn fixed(&self, title: &str) -> String {
        let report = self.check();
        let fixes = report.diagnostics.iter().flat_map(|finding| finding.fixes.iter().map(move |fix| (finding, fix)));
        let (finding, fix) = fixes
            .into_iter()
            .find(|(_, fix)| fix["title"] == title)
            .unwrap_or_else(|| panic!("no {title}: {report:#?}"));
        let before = self.project.read(self.name);
        let mut text = before.clone();
        let offset = |edit: &serde_json::Value, line: &str, column: &str| {
            let above = before.split_inclusive('\n').take(edit[line].as_u64().unwrap() as usize - 1);
            above.map(str::len).sum::<usize>() + edit[column].as_u64().unwrap() as usize - 1
        };
        let mut edits: Vec<_> = fix["edits"]
            .as_array()
            .unwrap()
            .iter()
            .map(|edit| {
                (offset(edit, "line", "column"), offset(edit, "end_line", "end_column"), edit["text"].as_str().unwrap())
            })
            .collect();
        edits.sort();
        edits.into_iter().rev().for_each(|(start, end, replacement)| text.replace_range(start..end, replacement));
        self.project.write(self.name, &text);
        let after = self.report();
        assert!(
            after.with_code(&finding.code).len() < report.with_code(&finding.code).len()
                && after.diagnostics.iter().all(|one| one.severity != "error"),
            "{text}\n{after:#?}"
        );
        self.project.write(self.name, before);
        text
    }
}
