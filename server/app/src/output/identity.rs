//! How a finding is known again after lines have moved.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};
use xpa_program::Diagnostic;
use xpa_project::relative;

/// How much of a line is kept, so that a minified file gives a small baseline.
const EXCERPT_LENGTH: usize = 200;

/// A finding without its position. It is the same on every system, and baselines store it.
#[derive(Serialize, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// Relative to a folder, with slashes.
    pub file: String,
    code: String,
    /// The code that is reported.
    text: String,
    /// The line on which that starts.
    line: String,
}

impl Key {
    pub fn of(finding: &Diagnostic, folder: &Path) -> Self {
        let excerpt = |text: &str| {
            let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
            words.skip(1).take(EXCERPT_LENGTH).collect()
        };
        let (source, start) = (&finding.span.source, finding.span.range.start());
        let from_line = &source.text[source.line_starts()[source.line(start) as usize - 1].into()..];
        Self {
            file: relative(folder, &source.path),
            code: finding.code.name().into(),
            text: excerpt(finding.span.text()),
            line: excerpt(from_line.split(['\n', '\r']).next().unwrap_or_default()),
        }
    }

    /// FNV-1a, because the standard library's hashes may change with the compiler.
    fn digest(&self) -> u64 {
        let bytes = [&self.file, &self.code, &self.text, &self.line].into_iter().flat_map(|it| it.bytes().chain([0]));
        bytes.fold(0xcbf2_9ce4_8422_2325, |hash, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3))
    }
}

/// Each finding with a string that no other has. Findings with one key are numbered in their order.
pub(super) fn fingerprinted<'a>(
    findings: &'a [Diagnostic],
    folder: &'a Path,
) -> impl Iterator<Item = (&'a Diagnostic, String)> {
    let mut seen = BTreeMap::<u64, usize>::new();
    findings.iter().map(move |finding| {
        let digest = Key::of(finding, folder).digest();
        let number = seen.entry(digest).and_modify(|count| *count += 1).or_insert(1);
        (finding, format!("{digest:016x}:{number}"))
    })
}
