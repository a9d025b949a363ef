//! Where lines break, and how far each is indented.
//!
//! An element that is written on one line stays so while it fits. In any other, each child has a line of its own. No
//! line break is removed, and none is added beside text.

use std::sync::Arc;

use text_size::{TextRange, TextSize};
use xpa_program::{Edit, Span};
use xpa_xml::{Node, Source, is_space};

use crate::Formatted;
use crate::content::{Gap, gaps, written_attributes};
use crate::lines::{BLANKS, BREAKS, indent_of, line_before, line_end, line_ends, width};
use crate::significance::{Spacing, literals_of_expression};
use crate::style::Style;

/// How many blank lines in a row are kept.
const BLANK_LINES: usize = 2;

/// Copies the source from front to back, and changes white space on the way.
pub(crate) struct Layout<'a> {
    root: Node<'a>,
    source: &'a Arc<Source>,
    style: &'a Style,
    line_end: &'a str,
    /// Only white space that ends in this range is changed.
    range: TextRange,
    result: Formatted,
    /// How much of the source the result stands for.
    copied: TextSize,
    /// Where the last line of the result starts.
    line_start: usize,
}

impl<'a> Layout<'a> {
    pub(crate) fn new(root: Node<'a>, style: &'a Style, range: Option<TextRange>) -> Self {
        let source = root.document().source();
        let range = range.unwrap_or(TextRange::up_to(TextSize::of(&source.text)));
        let result = Formatted { text: String::new(), edits: Vec::new() };
        Self { root, source, style, line_end: line_end(source), range, result, copied: 0.into(), line_start: 0 }
    }

    pub(crate) fn document(mut self) -> Formatted {
        let (text, start) = (&self.source.text, self.root.range().start());
        let before = TextRange::new(TextSize::of(text[..start.into()].trim_end_matches(is_space)), start);
        match before.start() == 0.into() && !self.has_break(before) {
            true => self.replace(before, String::new()),
            false => self.break_line(before, ""),
        }
        self.element(self.root);
        let end = TextSize::of(text);
        if self.style.final_newline && !text.ends_with(BREAKS) {
            self.replace(TextRange::new(TextSize::of(text.trim_end_matches(BLANKS)), end), self.line_end.into());
        }
        self.copy_to(end);
        self.result
    }

    /// The children of `parent` in `range`, the first of which is to follow `indent`.
    pub(crate) fn part(mut self, parent: Node<'a>, range: TextRange, indent: &str) -> String {
        self.push(indent);
        self.copied = range.start();
        for gap in gaps(parent, self.style.significance.spacing(parent)) {
            let Some(child) = gap.next.filter(|child| range.contains_range(child.range())) else { continue };
            if gap.is_free && gap.range.start() > range.start() && self.has_break(gap.range) {
                self.break_line(gap.range, indent);
            }
            self.element(child);
        }
        self.copy_to(range.end());
        self.result.text.split_off(indent.len())
    }

    fn element(&mut self, element: Node<'a>) {
        let Some(spacing) = self.spacing(element).filter(|spacing| *spacing != Spacing::Data) else { return };
        self.copy_to(element.range().start());
        let indent = indent_of(self.line()).to_owned();
        let gaps = if spacing == Spacing::Text { Vec::new() } else { gaps(element, spacing) };
        let is_block = gaps.len() > 1
            && (self.is_block(&gaps) || (all_free(&gaps) && (element == self.root || self.is_too_long(element))));
        self.start_tag(element, &indent);
        let is_flush = element == self.root && self.style.is_flush;
        let inner = if is_flush { indent.clone() } else { indent.clone() + &self.style.step };
        for gap in &gaps {
            // A comment or a reference may stay at the end of a line.
            let wants_line = is_block && gap.next.is_none_or(|next| self.spacing(next).is_some());
            if gap.is_free && self.has_break(gap.range) && gap.next.is_some_and(|next| self.keeps_its_place(next)) {
                self.break_line(gap.range, line_before(self.source, gap.range.end()));
            } else if gap.is_free && (wants_line || self.has_break(gap.range)) {
                self.break_line(gap.range, if gap.next.is_some() { &inner } else { &indent });
            }
            gap.next.into_iter().for_each(|child| self.element(child));
        }
    }

    /// `None` for a node that is not an element, or is not written in the file.
    fn spacing(&self, node: Node<'_>) -> Option<Spacing> {
        (node.is_element() && !node.is_generated()).then(|| self.style.significance.spacing(node))
    }

    /// The later lines of a comment or of data cannot move, so the first does not either.
    fn keeps_its_place(&self, node: Node<'_>) -> bool {
        self.spacing(node).is_none_or(|spacing| spacing == Spacing::Data) && self.has_break(node.range())
    }

    /// Whether content without text is spread over lines already.
    fn is_block(&self, content: &[Gap<'_>]) -> bool {
        let is_block = |child| self.spacing(child).is_some_and(|spacing| self.is_block(&gaps(child, spacing)));
        all_free(content)
            && (content.iter().any(|gap| self.has_break(gap.range))
                || content.iter().filter_map(|gap| gap.next).any(is_block))
    }

    /// For an element at the end of the result so far.
    fn is_too_long(&self, element: Node<'_>) -> bool {
        let length = || width(self.line(), self.style.tab_width) + self.source.text[element.range()].chars().count();
        indent_of(self.line()) == self.line() && !self.has_break(element.range()) && length() > self.style.line_length
    }

    /// Further lines of attributes are either aligned with the first attribute or indented by one level, whichever is
    /// nearer to how they were.
    fn start_tag(&mut self, element: Node<'a>, indent: &str) {
        let (tag, text) = (element.start_tag_range(), &self.source.text);
        if !self.has_break(tag) {
            return;
        }
        let parts = written_attributes(element);
        let mut at = element.name_range().end();
        let mut continued = indent.to_owned() + &self.style.step;
        if let Some(first) = parts.first().filter(|first| !self.has_break(TextRange::new(at, first.start())))
            && let Some(later) = parts.iter().find(|part| crate::starts_line(self.source, part.start()))
        {
            self.copy_to(first.start());
            let (hanging, aligned) = (width(&continued, self.style.tab_width), self.column());
            let old_hanging = width(crate::indent_at(self.source, tag.start()), self.style.old_tab_width) + hanging
                - width(indent, self.style.tab_width);
            let old = self.old_column(later.start());
            if aligned != hanging && old.abs_diff(self.old_column(first.start())) < old.abs_diff(old_hanging) {
                continued = self.style.reaching(aligned, indent);
            }
        }
        for range in parts {
            if self.has_break(TextRange::new(at, range.start())) {
                self.break_line(TextRange::new(at, range.start()), &continued);
            }
            if self.has_break(range) {
                element.attributes().filter(|it| it.range() == range).for_each(|it| self.expression(it, indent));
            }
            at = range.end();
        }
        let last = TextRange::at(at, TextSize::of(text[TextRange::new(at, tag.end())].trim_end_matches(['/', '>'])));
        if self.has_break(last) {
            self.break_line(last, indent);
        }
    }

    /// The further lines of an expression move as far as its attribute does, but not inside a string.
    fn expression(&mut self, attribute: Node<'a>, indent: &str) {
        let Some(literals) = literals_of_expression(attribute) else { return };
        self.copy_to(attribute.range().start());
        let (old, new) = (self.old_column(attribute.range().start()), self.column());
        let (written, map) = (attribute.value_range(), attribute.value_map());
        let starts = self.source.line_starts();
        for &start in &starts[self.source.line(written.start()) as usize..self.source.line(written.end()) as usize] {
            let rest = &self.source.text[start.into()..];
            let blanks = TextRange::at(start, TextSize::of(indent_of(rest)));
            let is_in_string = literals.iter().any(|literal| map.range(*literal).contains(start - TextSize::new(1)));
            if !is_in_string && !rest.trim_start_matches(BLANKS).starts_with(BREAKS) {
                let column = (self.old_column(blanks.end()) + new).saturating_sub(old);
                self.replace(blanks, self.style.reaching(column, indent));
            }
        }
    }

    /// Makes the white space in `gap` end with a line break and `indent`. Its line ends stay as they are.
    fn break_line(&mut self, gap: TextRange, indent: &str) {
        let ends: String = line_ends(&self.source.text[gap]).take(BLANK_LINES + 1).collect();
        let last_line = self.source.text[gap].rsplit(BREAKS).next().unwrap_or_default();
        if gap.start() < self.range.start() && !ends.is_empty() {
            self.replace(TextRange::new(gap.end() - TextSize::of(last_line), gap.end()), indent.into());
        } else {
            self.replace(gap, [if ends.is_empty() { self.line_end } else { &ends }, indent].concat());
        }
    }

    fn replace(&mut self, range: TextRange, text: String) {
        let old = &self.source.text[range];
        if old == text || !self.range.contains_inclusive(range.end()) {
            return;
        }
        self.copy_to(range.start());
        self.push(&text);
        self.copied = range.end();
        // An edit that spares the line ends leaves an editor's cursor and marks in their lines.
        let lines = |text| str::split_inclusive(text, '\n');
        let same = lines(old).zip(lines(&text)).take_while(|(old, new)| old == new && old.ends_with('\n'));
        let same: TextSize = same.map(|(line, _)| TextSize::of(line)).sum();
        let span = Span::new(self.source, TextRange::new(range.start() + same, range.end()));
        self.result.edits.push(Edit { span, text: text[same.into()..].into() });
    }

    fn copy_to(&mut self, offset: TextSize) {
        self.push(&self.source.text[TextRange::new(self.copied, offset)]);
        self.copied = offset;
    }

    fn push(&mut self, text: &str) {
        if let Some(last) = text.rfind(BREAKS) {
            self.line_start = self.result.text.len() + last + 1;
        }
        self.result.text.push_str(text);
    }

    /// The last line of the result so far.
    fn line(&self) -> &str {
        &self.result.text[self.line_start..]
    }

    fn column(&self) -> usize {
        width(self.line(), self.style.tab_width)
    }

    fn old_column(&self, offset: TextSize) -> usize {
        width(line_before(self.source, offset), self.style.old_tab_width)
    }

    fn has_break(&self, range: TextRange) -> bool {
        self.source.text[range].contains(BREAKS)
    }
}

fn all_free(gaps: &[Gap<'_>]) -> bool {
    gaps.iter().all(|gap| gap.is_free)
}
