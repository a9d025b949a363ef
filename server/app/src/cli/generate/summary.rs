//! What `generate` prints.

use std::path::Path;

use xpa_generate::{Coverage, Obstacle, Status};

use super::{Generated, entry};
use crate::output::{count, printable, shown};

/// How many of the places without a document are listed.
const LISTED: usize = 5;

type Test = fn(&Status) -> bool;

pub fn render(all: &[Generated], folder: &Path) -> String {
    let programs: String = all.iter().map(program).collect();
    format!("{programs}{} has the status of each place.\n", shown(&folder.join("coverage.json")))
}

fn program(generated: &Generated) -> String {
    let (suite, documents) = (&generated.suite, &generated.suite.documents);
    let those = |test: Test| Vec::from_iter(suite.places.iter().filter(|it| test(&it.status)));
    let (covered, missing) =
        (those(|it| matches!(it, Status::Covered { .. })), those(|it| matches!(it, Status::NotFound(_))));
    let (existing, reachable) =
        (documents.iter().filter(|it| it.text.is_none()).count(), covered.len() + missing.len());
    let mut text = format!(
        "{}: wrote {}. {} of the {} that an input may reach {} run ({}%).\n",
        shown(entry(&generated.program)),
        count(documents.len() - existing, "document"),
        covered.len(),
        count(reachable, "place"),
        if covered.len() == 1 { "is" } else { "are" },
        (covered.len() * 100).checked_div(reachable).unwrap_or(100),
    );
    let rows: [(Test, &str); 7] = [
        (|it| matches!(it, Status::Covered { is_confirmed: true, .. }), "run, as the interpreter confirmed"),
        (|it| matches!(it, Status::Covered { is_confirmed: false, .. }), "run only with guesses about the processor"),
        (|it| matches!(it, Status::NotFound(_)), "with no document found"),
        (|it| matches!(it, Status::Unreachable(Obstacle::Parameter(_))), "in need of a parameter or an extension"),
        (|it| *it == Status::Unreachable(Obstacle::Tree), "in need of another tree"),
        (|it| *it == Status::Unreachable(Obstacle::Caller), "in need of a caller from outside"),
        (|it| *it == Status::Unreachable(Obstacle::Dead), "dead"),
    ];
    let rows = rows.iter().map(|(test, words)| (those(*test).len(), words)).filter(|(number, _)| *number > 0);
    text.extend(rows.map(|(number, words)| format!("{number:>7} {words}\n")));
    if existing > 0 {
        let own = covered.iter().filter(|it| it.runs.iter().any(|document| *document < existing)).count();
        text += &format!("  Your {}: {} run.\n", count(existing, "existing document"), count(own, "place"));
    }
    let assertions = Vec::from_iter(suite.places.iter().filter(|it| it.place.kind.is_assertion()));
    if !assertions.is_empty() {
        let failures = suite.failures();
        let having = |test: &dyn Fn(&Coverage) -> bool| assertions.iter().filter(|it| test(it)).count();
        text += &format!(
            "  Of {}, a document fails {}, {} of them alone, and a document passes {}.\n",
            count(assertions.len(), "assertion"),
            having(&|it| !it.runs.is_empty()),
            having(&|it| it.runs.iter().any(|document| failures[*document].len() == 1)),
            having(&|it| !it.passes.is_empty()),
        );
    }
    if suite.is_every_document {
        text += "  The query has no context item, so a document stands for all that `doc()` and `collection()` give.\n";
    }
    let stopping = documents.iter().filter(|it| it.stop.is_some()).count();
    text.extend(
        (stopping > 0)
            .then(|| format!("  The run stops with an error, or may do so, on {}.\n", count(stopping, "document"))),
    );
    for (_, path) in documents.iter().zip(&generated.paths).filter(|(document, _)| document.is_cut_short) {
        text += &format!("  The interpreter gave up before the end of {}, which may run more.\n", shown(path));
    }
    for Coverage { place, .. } in missing.iter().take(LISTED) {
        let (path, line) = (shown(place.span.path()), place.span.source.line(place.span.range.start()));
        text += &format!("  Not found: {path}:{line}: {} `{}`\n", place.kind.name(), printable(&place.label));
    }
    text.extend((missing.len() > LISTED).then(|| format!("  And {} more.\n", missing.len() - LISTED)));
    text
}
