//! The rules.

use xpa_program::Code;

/// The manual page of a rule, in Markdown. `docs/rules.md` has it under the heading `## CODE`.
pub fn manual(code: Code) -> String {
    todo!("{code:?}")
}
