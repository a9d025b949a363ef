//! Lines, their ends and their indentation.

use text_size::{TextRange, TextSize};
use xpa_xml::Source;

pub(crate) const BREAKS: [char; 2] = ['\n', '\r'];
pub(crate) const BLANKS: [char; 2] = [' ', '\t'];

/// The line end that the file uses first.
pub fn line_end(source: &Source) -> &str {
    line_ends(&source.text).next().unwrap_or("\n")
}

pub(crate) fn line_ends(text: &str) -> impl Iterator<Item = &str> {
    let ends = text.match_indices(BREAKS).filter(|&(at, end)| end == "\r" || !text[..at].ends_with('\r'));
    ends.map(|(at, end)| if text[at..].starts_with("\r\n") { "\r\n" } else { end })
}

/// The text of the line before `offset`.
pub(crate) fn line_before(source: &Source, offset: TextSize) -> &str {
    &source.text[TextRange::new(source.line_starts()[source.line(offset) as usize - 1], offset)]
}

pub(crate) fn indent_of(line: &str) -> &str {
    &line[..line.len() - line.trim_start_matches(BLANKS).len()]
}

/// The indentation of the line that `offset` is in.
pub fn indent_at(source: &Source, offset: TextSize) -> &str {
    indent_of(line_before(source, offset))
}

/// Whether only indentation stands before `offset` in its line.
pub fn starts_line(source: &Source, offset: TextSize) -> bool {
    line_before(source, offset).trim_start_matches(BLANKS).is_empty()
}

/// The columns that the start of a line takes.
pub(crate) fn width(line: &str, tab_width: usize) -> usize {
    line.chars().fold(0, |column, c| if c == '\t' { (column / tab_width + 1) * tab_width } else { column + 1 })
}

/// The lines that `range` touches, without the last line end. A range that ends at the start of a line leaves it out.
pub(crate) fn whole_lines(source: &Source, range: TextRange) -> TextRange {
    let start = range.start() - TextSize::of(line_before(source, range.start()));
    let end = range.start() + TextSize::of(source.text[range].trim_end_matches(BREAKS));
    let rest = source.text[end.into()..].split(BREAKS).next().unwrap_or_default();
    TextRange::new(start, end + TextSize::of(rest))
}
