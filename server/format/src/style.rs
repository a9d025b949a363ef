//! How to indent: as EditorConfig says, or else as the editor does, or else as the file mostly is.

use std::collections::BTreeMap;
use std::path::Path;

use ec4rs::property::{FinalNewline, IndentSize, IndentStyle, MaxLineLen, TabWidth};
use xpa_xml::Node;

use crate::FormatError;
use crate::content::gaps;
use crate::lines::{indent_at, starts_line, width};
use crate::significance::{Significance, Spacing, holds_declarations};

const INDENT_SIZE: usize = 2;
const TAB_WIDTH: usize = 4;
const LINE_LENGTH: usize = 120;
/// A greater size of an indent or a tab is a slip, and is not followed.
const WIDEST_STEP: usize = 16;
/// What a tab stands for in a file that is indented with spaces, as Emacs and vi write it.
const TAB_AMONG_SPACES: usize = 8;
/// How many declarations in the first column show that to be the author's style.
const FLUSH_DECLARATIONS: usize = 3;

/// What the user has said of the style.
#[derive(Clone, Copy, Debug, Default)]
pub struct Preferences {
    pub uses_tabs: Option<bool>,
    pub indent_size: Option<usize>,
    pub tab_width: Option<usize>,
    pub line_length: Option<usize>,
    pub final_newline: Option<bool>,
}

impl Preferences {
    pub(crate) fn configured_for(path: &Path, fallback: Self) -> Result<Self, FormatError> {
        let mut found = ec4rs::properties_of(path).map_err(|error| FormatError::EditorConfig(error.to_string()))?;
        found.use_fallbacks();
        let tab_width = found.get().ok().map(|TabWidth::Value(width)| width).or(fallback.tab_width);
        Ok(Self {
            uses_tabs: found.get().ok().map(|style: IndentStyle| style == IndentStyle::Tabs).or(fallback.uses_tabs),
            indent_size: match found.get() {
                Ok(IndentSize::Value(size)) => Some(size),
                Ok(IndentSize::UseTabWidth) => tab_width,
                Err(_) => fallback.indent_size,
            },
            tab_width,
            line_length: match found.get() {
                Ok(MaxLineLen::Value(length)) => Some(length),
                Ok(MaxLineLen::Off) => Some(usize::MAX),
                Err(_) => fallback.line_length,
            },
            final_newline: found.get().ok().map(|FinalNewline::Value(is_on)| is_on).or(fallback.final_newline),
        })
    }
}

pub(crate) struct Style {
    /// One level of indentation.
    pub step: String,
    pub tab_width: usize,
    /// The width of a tab in the text as it was.
    pub old_tab_width: usize,
    pub line_length: usize,
    pub final_newline: bool,
    /// The children of the outermost element are not indented.
    pub is_flush: bool,
    pub significance: Significance,
}

/// One level of the indentation that the file of `node` mostly has.
pub fn indent_step(node: Node<'_>) -> String {
    Style::of(node.document().root_element().unwrap_or(node), Preferences::default()).step
}

impl Style {
    pub(crate) fn of(root: Node<'_>, preferences: Preferences) -> Self {
        let significance = Significance::of(root);
        let mut steps = BTreeMap::new();
        count_steps(root, significance, &mut steps);
        let own = steps.into_iter().rev().max_by_key(|&(_, count)| count).map(|(step, _)| step);
        let sensible = |size: Option<usize>| size.filter(|size| (1..=WIDEST_STEP).contains(size));
        let own_size = if let Some(Step::Spaces(size)) = own { Some(size) } else { None };
        let size = sensible(preferences.indent_size).or(own_size).unwrap_or(INDENT_SIZE);
        let uses_tabs = preferences.uses_tabs.unwrap_or(own == Some(Step::Tab));
        let tab_width = sensible(preferences.tab_width).unwrap_or(TAB_WIDTH);
        Self {
            step: if uses_tabs { "\t".into() } else { " ".repeat(size) },
            tab_width: if uses_tabs { tab_width } else { TAB_AMONG_SPACES },
            old_tab_width: if own_size.is_some() || (own.is_none() && !uses_tabs) {
                TAB_AMONG_SPACES
            } else {
                tab_width
            },
            line_length: preferences.line_length.unwrap_or(LINE_LENGTH),
            final_newline: preferences.final_newline == Some(true),
            is_flush: is_flush(root, significance),
            significance,
        }
    }

    /// The white space up to `column`, in a tag whose first line has `indent`. Tabs indent, and spaces align.
    pub(crate) fn reaching(&self, column: usize, indent: &str) -> String {
        match column.checked_sub(width(indent, self.tab_width)) {
            Some(rest) => indent.to_owned() + &" ".repeat(rest),
            None if self.step == "\t" => "\t".repeat(column / self.tab_width) + &" ".repeat(column % self.tab_width),
            None => " ".repeat(column),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Step {
    Spaces(usize),
    Tab,
}

/// The indentation of an element that starts its line.
fn own_indent(element: Node<'_>) -> Option<&str> {
    let (source, start) = (element.document().source(), element.range().start());
    starts_line(source, start).then(|| indent_at(source, start))
}

/// The children whose indentation is the formatter's to choose, each with whether that holds of the gap before it.
fn placed_children(element: Node<'_>, significance: Significance) -> impl Iterator<Item = (Node<'_>, bool)> {
    let gaps = gaps(element, significance.spacing(element)).into_iter();
    let children = gaps.filter_map(|gap| Some((gap.next?, gap.is_free)));
    children.filter(move |(it, _)| it.is_element() && !it.is_generated() && significance.spacing(*it) != Spacing::Data)
}

fn count_steps(element: Node<'_>, significance: Significance, counts: &mut BTreeMap<Step, usize>) {
    if significance.spacing(element) == Spacing::Text {
        return;
    }
    for (child, is_free) in placed_children(element, significance) {
        if let (true, Some(outer), Some(inner)) = (is_free, own_indent(element), own_indent(child)) {
            let size = width(inner, TAB_AMONG_SPACES).saturating_sub(width(outer, TAB_AMONG_SPACES));
            if inner.strip_prefix(outer) == Some("\t") {
                *counts.entry(Step::Tab).or_default() += 1;
            } else if (1..=TAB_AMONG_SPACES).contains(&size) {
                *counts.entry(Step::Spaces(size)).or_default() += 1;
            }
        }
        count_steps(child, significance, counts);
    }
}

/// Whether most declarations start in the first column although their content is indented, as in DocBook XSL.
fn is_flush(root: Node<'_>, significance: Significance) -> bool {
    let is_indented = |element| own_indent(element).is_some_and(|indent| !indent.is_empty());
    let (mut flush, mut indented) = (0, 0);
    for (declaration, _) in placed_children(root, significance).filter(|(_, is_free)| *is_free) {
        let mut content = placed_children(declaration, significance);
        if content.any(|(child, is_free)| is_free && is_indented(child)) {
            *if is_indented(declaration) { &mut indented } else { &mut flush } += 1;
        }
    }
    holds_declarations(root) && flush >= FLUSH_DECLARATIONS && flush > indented
}
