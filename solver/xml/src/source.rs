//! The decoded text of a file, and positions in it.

use std::fmt;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use text_size::{TextRange, TextSize};

use crate::encoding::{self, EncodeError, Encoding};
use crate::error::Error;

/// A file as UTF-8, with its original line ends and without its byte-order mark.
#[derive(Debug)]
pub struct Source {
    pub path: Arc<Path>,
    pub text: String,
    /// How the file is stored.
    pub encoding: Encoding,
    /// Set where the bytes contradict the declared encoding; `text` is then a best effort.
    /// [`Document::parse`](crate::Document::parse) and [`Dtd::parse`](crate::Dtd::parse) repeat it among their
    /// errors. Readers of other formats report it themselves.
    pub fault: Option<Error>,
    /// Whether it was given as text that began with U+FEFF, which an editor's positions then count.
    pub had_mark_as_text: bool,
    line_starts: OnceLock<Vec<TextSize>>,
}

/// A line and a column, both from 1. Columns count Unicode characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

/// A place in a file. It displays as `name.dtd:5`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Location {
    pub path: Arc<Path>,
    pub range: TextRange,
    /// The line on which `range` starts, from 1.
    pub line: u32,
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.path.file_name().unwrap_or(self.path.as_os_str());
        write!(f, "{}:{}", name.display(), self.line)
    }
}

impl Source {
    /// Text that is already decoded, such as an editor's buffer.
    pub fn new(path: impl AsRef<Path>, text: impl Into<String>) -> Self {
        let mut text = text.into();
        let had_mark_as_text = text.starts_with('\u{feff}');
        if had_mark_as_text {
            text.remove(0);
        }
        let (path, fault) = (path.as_ref().into(), encoding::unknown_label(&text));
        Self { path, text, encoding: Encoding::UTF_8, fault, had_mark_as_text, line_starts: OnceLock::new() }
    }

    /// Decodes XML or plain text, by its byte-order mark or its XML or XQuery declaration.
    pub fn decode(path: impl AsRef<Path>, bytes: Vec<u8>) -> Self {
        let encoding::Decoded { text, encoding, fault } = encoding::decode(path.as_ref(), bytes);
        Self {
            path: path.as_ref().into(),
            text,
            encoding,
            fault,
            had_mark_as_text: false,
            line_starts: OnceLock::new(),
        }
    }

    /// The bytes to store for `edited`, a changed copy of the text, in this file's encoding.
    pub fn encode(&self, edited: &str) -> Result<Vec<u8>, EncodeError> {
        self.encoding.encode(edited)
    }

    /// The offset of each line. A line ends with LF, CRLF or CR.
    pub fn line_starts(&self) -> &[TextSize] {
        self.line_starts.get_or_init(|| {
            let bytes = self.text.as_bytes();
            let ends = memchr::memchr2_iter(b'\n', b'\r', bytes)
                .filter(|&at| bytes[at] == b'\n' || bytes.get(at + 1) != Some(&b'\n'));
            std::iter::once(0).chain(ends.map(|at| at + 1)).map(size).collect()
        })
    }

    /// The line of `offset`, from 1.
    pub fn line(&self, offset: TextSize) -> u32 {
        self.line_starts().partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: TextSize) -> Position {
        let line = self.line(offset);
        let start = usize::from(self.line_starts()[line as usize - 1]);
        let end = self.text.floor_char_boundary(offset.into());
        Position { line, column: self.text[start..end].chars().count() as u32 + 1 }
    }

    pub fn location(&self, range: TextRange) -> Location {
        Location { path: self.path.clone(), range, line: self.line(range.start()) }
    }
}

/// An offset as a `TextSize`. The limit on the size of a file keeps it in range.
pub(crate) fn size(offset: usize) -> TextSize {
    TextSize::new(offset as u32)
}

pub(crate) fn span(start: usize, end: usize) -> TextRange {
    TextRange::new(size(start), size(end))
}
