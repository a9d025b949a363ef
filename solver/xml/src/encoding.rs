//! Bytes to text and back (XML 1.0 appendix F; XQuery 3.1 section 4.1).

use std::ops::Range;
use std::path::Path;

use encoding_rs::{DecoderResult, SHIFT_JIS, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::{Error, ErrorKind};
use crate::name::is_space;
use crate::source::span;

type Charset = &'static encoding_rs::Encoding;

/// Formats whose files seldom declare their encoding, so that it is guessed. An XML document without one is UTF-8.
const PLAIN_TEXT: [&str; 10] = ["xq", "xql", "xqm", "xqy", "xquery", "rnc", "toml", "dtd", "ent", "mod"];

/// How a file is stored.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encoding {
    charset: Charset,
    byte_order_mark: bool,
}

/// Text that cannot be stored in a file's encoding.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the text has a character that {0} cannot store")]
pub struct EncodeError(&'static str);

pub(crate) struct Decoded {
    pub text: String,
    pub encoding: Encoding,
    pub fault: Option<Error>,
}

impl Encoding {
    pub const UTF_8: Self = Self { charset: UTF_8, byte_order_mark: false };

    pub(crate) fn encode(&self, text: &str) -> Result<Vec<u8>, EncodeError> {
        let text = [if self.byte_order_mark { "\u{feff}" } else { "" }, text].concat();
        if self.charset == UTF_16LE {
            return Ok(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        }
        if self.charset == UTF_16BE {
            return Ok(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        }
        match self.charset.encode(&text) {
            (bytes, _, false) => Ok(bytes.into_owned()),
            (_, _, true) => Err(EncodeError(self.charset.name())),
        }
    }
}

pub(crate) fn decode(path: &Path, mut bytes: Vec<u8>) -> Decoded {
    if let [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] | [b'<', 0, 0, 0, ..] | [0, 0, 0, b'<', ..] = bytes[..] {
        let message = "the file is in UTF-32, which is not supported; save it as UTF-8";
        return Decoded { text: String::new(), encoding: Encoding::UTF_8, fault: Some(fault(0..0, message)) };
    }
    match (encoding_rs::Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((charset, length)), _) => {
            bytes.drain(..length);
            decode_unicode(bytes, Encoding { charset, byte_order_mark: true })
        }
        (None, [1..0x80, 0, _, 0, ..]) => decode_unicode(bytes, Encoding { charset: UTF_16LE, byte_order_mark: false }),
        (None, [0, 1..0x80, 0, ..]) => decode_unicode(bytes, Encoding { charset: UTF_16BE, byte_order_mark: false }),
        (None, _) => {
            let head = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]).into_owned();
            match declared_label(&head) {
                Some(label) => decode_declared(bytes, &head[label]),
                None => decode_undeclared(path, bytes),
            }
        }
    }
}

fn fault(range: Range<usize>, message: impl Into<String>) -> Error {
    Error::new(ErrorKind::Encoding, span(range.start, range.end), message)
}

/// The first bytes show the encoding, and a declaration can only agree or contradict.
fn decode_unicode(bytes: Vec<u8>, encoding: Encoding) -> Decoded {
    let name = encoding.charset.name();
    let (text, malformed) = convert(bytes, encoding.charset);
    let is_wide = |charset: Charset| charset == UTF_16LE || charset == UTF_16BE;
    let agrees = |label: &str| match charset_of(label) {
        Some(declared) if is_wide(declared) || is_wide(encoding.charset) => {
            is_wide(declared) == is_wide(encoding.charset)
        }
        Some(declared) => declared == UTF_8 || text.is_ascii(),
        None => false,
    };
    let fault = match (declared_label(&text), malformed) {
        (Some(label), _) if !agrees(&text[label.clone()]) => {
            let message =
                format!("the file declares the encoding `{}`, but its bytes are {name}", &text[label.clone()]);
            Some(fault(label, message))
        }
        (_, Some(range)) => {
            Some(fault(range, format!("the file starts in the encoding {name}, but these bytes are not")))
        }
        _ => None,
    };
    Decoded { text, encoding, fault }
}

fn decode_declared(bytes: Vec<u8>, label: &str) -> Decoded {
    let declared = charset_of(label);
    let charset = declared.filter(|&charset| charset != UTF_16LE && charset != UTF_16BE);
    let (text, malformed) = convert(bytes, charset.unwrap_or(UTF_8));
    // The Encoding Standard reads ASCII as Windows-1252, which accepts every byte.
    let is_ascii = ["ascii", "us-ascii"].iter().any(|ascii| label.eq_ignore_ascii_case(ascii));
    let malformed = malformed.or_else(|| first_non_ascii(&text).filter(|_| is_ascii));
    let at_label = |message| declared_label(&text).map(|range| fault(range, message));
    let fault = match (declared, charset) {
        (None, _) => unknown_label(&text),
        (_, None) => at_label(format!("the file declares the encoding `{label}`, but has one byte a character")),
        _ => malformed.map(|range| {
            fault(range, format!("the file declares the encoding `{label}`, but these bytes are not in it"))
        }),
    };
    Decoded { text, encoding: Encoding { charset: charset.unwrap_or(UTF_8), byte_order_mark: false }, fault }
}

/// The one fault of encoding that shows in text that is decoded already.
pub(crate) fn unknown_label(text: &str) -> Option<Error> {
    let label = declared_label(text).filter(|label| charset_of(&text[label.clone()]).is_none())?;
    Some(fault(label.clone(), format!("the declared encoding `{}` is not known", &text[label])))
}

fn decode_undeclared(path: &Path, bytes: Vec<u8>) -> Decoded {
    let (bytes, valid) = match String::from_utf8(bytes) {
        Ok(text) => return Decoded { text, encoding: Encoding::UTF_8, fault: None },
        Err(error) => {
            let valid = error.utf8_error().valid_up_to();
            (error.into_bytes(), valid)
        }
    };
    let guess = bytes[..valid].is_ascii().then(|| guess_legacy(&bytes)).flatten();
    let is_plain =
        path.extension().is_some_and(|actual| PLAIN_TEXT.iter().any(|plain| actual.eq_ignore_ascii_case(plain)));
    let charset = guess.unwrap_or(UTF_8);
    let (text, malformed) = convert(bytes, charset);
    let message = "these bytes are not UTF-8, and the file declares no other encoding; declare it, or save as UTF-8";
    let range = malformed.or_else(|| first_non_ascii(&text)).filter(|_| !is_plain || guess.is_none());
    Decoded {
        encoding: Encoding { charset, byte_order_mark: false },
        fault: range.map(|range| fault(range, message)),
        text,
    }
}

/// Shift JIS if that spells Japanese words, Windows-1252 if the other bytes stand among ASCII as accents do.
fn guess_legacy(bytes: &[u8]) -> Option<Charset> {
    if let Some(text) = SHIFT_JIS.decode_without_bom_handling_and_without_replacement(bytes) {
        let is_japanese = |c: char| matches!(c, '\u{3000}'..='\u{30ff}' | '\u{4e00}'..='\u{9fff}');
        let has_word = text.chars().zip(text.chars().skip(1)).any(|(a, b)| is_japanese(a) && is_japanese(b));
        if has_word && bytes.iter().any(|byte| (0x81..=0x9f).contains(byte)) {
            return Some(SHIFT_JIS);
        }
    }
    bytes.split(u8::is_ascii).all(|run| run.len() <= 3).then_some(WINDOWS_1252)
}

fn charset_of(label: &str) -> Option<Charset> {
    // Names that Java and Windows use, and the Encoding Standard lacks.
    match label.to_ascii_lowercase().as_str() {
        "utf16" | "iso-10646-ucs-2" => Some(UTF_16LE),
        "latin-1" | "iso8859_1" => Some(WINDOWS_1252),
        "cp932" => Some(SHIFT_JIS),
        label => encoding_rs::Encoding::for_label_no_replacement(label.as_bytes()),
    }
}

fn first_non_ascii(text: &str) -> Option<Range<usize>> {
    text.char_indices().find(|(_, c)| !c.is_ascii()).map(|(at, c)| at..at + c.len_utf8())
}

/// The text, and the range in it of the first character that stands for malformed bytes.
fn convert(bytes: Vec<u8>, charset: Charset) -> (String, Option<Range<usize>>) {
    let bytes = match charset == UTF_8 {
        true => match String::from_utf8(bytes) {
            Ok(text) => return (text, None),
            Err(error) => error.into_bytes(),
        },
        false => bytes,
    };
    let (text, has_malformed) = charset.decode_without_bom_handling(&bytes);
    let malformed = has_malformed.then(|| {
        let mut valid = String::with_capacity(text.len() + 8);
        let mut decoder = charset.new_decoder_without_bom_handling();
        let (result, _) = decoder.decode_to_string_without_replacement(&bytes, &mut valid, true);
        debug_assert!(matches!(result, DecoderResult::Malformed(..)));
        valid.len()..text.ceil_char_boundary(valid.len() + 1)
    });
    (text.into_owned(), malformed)
}

/// Where the XML or XQuery declaration at the start of `text` names an encoding.
fn declared_label(text: &str) -> Option<Range<usize>> {
    let mut rest = text;
    let terminator = if text.strip_prefix("<?xml").is_some_and(|after| after.starts_with(is_space)) {
        '>'
    } else {
        while let Some(comment) = rest.trim_start().strip_prefix("(:") {
            rest = comment.split_once(":)")?.1;
        }
        rest = rest.trim_start().strip_prefix("xquery").filter(|after| after.starts_with(is_space))?;
        ';'
    };
    let keyword = rest[..rest.find(terminator)?].find("encoding")?;
    let value = rest[keyword + "encoding".len()..].trim_start_matches(|c| is_space(c) || c == '=');
    let value = value.strip_prefix(['"', '\''])?;
    let length = value.find(|c: char| !c.is_ascii_alphanumeric() && !"._-:".contains(c))?;
    let start = text.len() - value.len();
    value[length..].starts_with(['"', '\'']).then_some(start..start + length)
}
