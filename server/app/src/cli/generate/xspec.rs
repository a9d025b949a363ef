//! XSpec scenarios for the documents of a program.

use std::path::Path;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use xpa_generate::{Coverage, Kind, Status};
use xpa_program::Language;
use xpa_xml::escape_attribute;

use super::{Generated, entry};

const NAMESPACE: &str = "http://www.jenitennison.com/xslt/xspec";
const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_');
/// How many places the label of a scenario names.
const NAMED: usize = 3;

/// The text of a file in the folder, or why there is none.
pub fn render(generated: &Generated, folder: &Path) -> Result<String, &'static str> {
    let (program, suite) = (&generated.program, &generated.suite);
    let uri = |path: &Path| utf8_percent_encode(&xpa_project::relative(folder, path), ESCAPED).to_string();
    let subject = match (program.language, &program.schematron) {
        (Language::XQuery, _) => {
            return Err("XSpec calls the functions of library modules, and cannot run a main module");
        }
        (_, Some(_)) => format!("schematron=\"{}\"", uri(entry(program))),
        // Only then do global variables see the document.
        (_, None) => format!("stylesheet=\"{}\" run-as=\"external\"", uri(entry(program))),
    };
    let (failures, mut scenarios) = (suite.failures(), String::new());
    for (at, document) in suite.documents.iter().enumerate().filter(|(_, document)| document.text.is_some()) {
        let is_own = |it: &&Coverage| matches!(it.status, Status::Covered { document, .. } if document == at);
        let mut own = Vec::from_iter(suite.places.iter().filter(is_own));
        own.sort_by_key(|it| (!it.place.kind.is_assertion(), it.runs.len()));
        let named = Vec::from_iter(own.iter().take(NAMED).map(|it| it.place.id.as_deref().unwrap_or(&it.place.label)));
        let file = uri(&generated.paths[at]);
        let label = if named.is_empty() { file.clone() } else { format!("{file}: {}", named.join("; ")) };
        let catch = if document.stop.is_some() { " catch=\"yes\"" } else { "" };
        scenarios += &format!(
            "  <x:scenario label=\"{}\"{catch}>\n    <x:context href=\"{file}\"/>\n",
            escape_attribute(&label)
        );
        let expectations = match (&program.schematron, &failures[at][..]) {
            (None, _) if document.stop.is_some() => {
                vec![r#"<x:expect label="stops the run" test="exists(?err)"/>"#.into()]
            }
            (None, _) => vec![r#"<x:expect label="gives the expected result" pending="add the result here"/>"#.into()],
            (_, []) => vec!["<x:expect-valid/>".into()],
            (_, failed) => failed.iter().map(|it| failure(it)).collect(),
        };
        scenarios.extend(expectations.iter().map(|expectation| format!("    {expectation}\n")));
        scenarios += "  </x:scenario>\n";
    }
    if scenarios.is_empty() {
        return Err("there is no new document");
    }
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<x:description xmlns:x=\"{NAMESPACE}\" {subject}>\n{scenarios}</x:description>\n"
    ))
}

fn failure(Coverage { place, .. }: &Coverage) -> String {
    let element = if place.kind == Kind::Report { "expect-report" } else { "expect-assert" };
    match place.id.as_ref().filter(|id| xpa_xml::is_ncname(id)) {
        Some(id) => format!("<x:{element} id=\"{id}\"/>"),
        None => format!("<x:{element} label=\"{}\"/>", escape_attribute(&place.label)),
    }
}
