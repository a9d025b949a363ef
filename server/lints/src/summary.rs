//! The start of a rule's manual page, for lists of rules.

use xpa_program::Code;

use crate::manual;

/// The first paragraph, in one line.
pub fn introduction(code: Code) -> String {
    let page = manual(code);
    let paragraph = page.split("\n\n").map(str::trim).find(|it| !it.is_empty() && !it.starts_with('#'));
    paragraph.unwrap_or_default().replace('\n', " ")
}

/// The first sentence.
pub fn summary(code: Code) -> String {
    introduction(code).split_inclusive(". ").next().unwrap_or_default().trim().into()
}
