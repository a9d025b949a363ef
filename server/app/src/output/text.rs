//! A finding as text, with its source excerpt.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Element, Level, Origin, Renderer, Snippet};
use xpa_lints::UNKNOWN_SOURCE;
use xpa_program::{Diagnostic, Place, Severity, Span};

use super::{positions, printable, shown};

/// How many lines of a span are shown.
const EXCERPT_LINES: usize = 3;
/// How many bytes are shown on each side of a span's start, which matters in a minified file.
const EXCERPT_REACH: usize = 1000;

/// One finding with all that is known of it.
pub fn diagnostic(finding: &Diagnostic) -> String {
    let blocker = finding.blocker.iter().map(|blocker| format!("not proved: {blocker}"));
    let assumes = finding.assumes.iter().map(|sentence| format!("assumed: {sentence}"));
    with_notes(finding, blocker.chain(assumes).collect())
}

/// One finding as rustc would print it, with colours, and an empty line after it. `more` follows its own notes.
pub(super) fn with_notes(finding: &Diagnostic, more: Vec<String>) -> String {
    let level = match finding.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
        Severity::Information => Level::INFO.with_name("information"),
        Severity::Hint => Level::HELP.with_name("hint"),
    };
    let (start, path) = (positions(&finding.span).0, shown(finding.span.path()));
    let Excerpt { lines, range, is_clipped } = Excerpt::of(&finding.span);
    let annotation = AnnotationKind::Primary.span(range).label(finding.label.as_deref().map(printable));
    let snippet = Snippet::source(lines).line_start(start.line as usize).annotation(annotation);
    let place: Vec<Element<'_>> = match is_clipped {
        true => {
            vec![Origin::path(path).line(start.line as usize).char_column(start.column as usize).into(), snippet.into()]
        }
        false => vec![snippet.path(path).into()],
    };
    let related = finding.related.iter().filter_map(|related| match &related.place {
        // The reason why it is not proved names that place.
        _ if related.message == UNKNOWN_SOURCE => None,
        Place::Code(span) => {
            Some(format!("{}:{}: {}", shown(span.path()), span.source.line(span.range.start()), related.message))
        }
        Place::Schema(location) => {
            let place = location.to_string();
            let is_mentioned = finding.notes.iter().chain([&finding.message]).any(|text| text.contains(&place));
            (!is_mentioned).then(|| format!("{place}: {}", related.message))
        }
    });
    let code = finding.spec_code.iter().map(|code| format!("the specifications call this {code}"));
    let notes = finding
        .notes
        .iter()
        .cloned()
        .chain(related)
        .chain(code)
        .chain(finding.intent())
        .chain(more)
        .map(|note| Level::NOTE.message(printable(&note)));
    let witness = finding.witness.iter().map(|witness| {
        let lines: Vec<String> = witness.display.lines().map(printable).collect();
        Level::NOTE.message(format!("this valid document shows it:\n{}", lines.join("\n")))
    });
    let help = finding.help.iter().map(|help| Level::HELP.message(printable(help)));
    let title = level.primary_title(printable(&finding.message)).id(finding.code.name());
    let group = title.elements(place).elements(notes.chain(witness).chain(help).map(Element::from));
    Renderer::styled().render(&[group]) + "\n\n"
}

/// The first lines of a span, without control characters.
struct Excerpt {
    lines: String,
    /// The span in them.
    range: Range<usize>,
    /// Whether the start of the first line is left out.
    is_clipped: bool,
}

impl Excerpt {
    fn of(span: &Span) -> Self {
        let (source, range) = (&span.source, Range::<usize>::from(span.range));
        let (first, last) = (source.line(span.range.start()) as usize, source.line(span.range.end()) as usize);
        let line_start = usize::from(source.line_starts()[first - 1]);
        let start = source.text.floor_char_boundary(line_start.max(range.start.saturating_sub(EXCERPT_REACH)));
        let next_line =
            source.line_starts().get(last.min(first + EXCERPT_LINES - 1)).map_or(usize::MAX, |&end| end.into());
        let end = source.text.floor_char_boundary(next_line.min(range.start + EXCERPT_REACH));
        let lines = source.text[start..end].trim_end_matches(['\n', '\r']);
        let clean = |text: &str| {
            let text = text.replace("\r\n", "\n").replace('\r', "\n");
            text.replace(|c: char| c.is_control() && c != '\n' && c != '\t', "\u{fffd}")
        };
        let at = |offset: usize| clean(&lines[..lines.floor_char_boundary(offset - start)]).len();
        Self { lines: clean(lines), range: at(range.start)..at(range.end), is_clipped: start > line_start }
    }
}
