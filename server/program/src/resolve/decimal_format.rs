//! The symbols of a decimal format (XPath Functions 3.1, 4.7.1).

/// The properties that have a meaning in a picture, with their defaults.
const PICTURE_CHARACTERS: [(&str, char); 8] = [
    ("decimal-separator", '.'),
    ("grouping-separator", ','),
    ("exponent-separator", 'e'),
    ("percent", '%'),
    ("per-mille", '‰'),
    ("zero-digit", '0'),
    ("digit", '#'),
    ("pattern-separator", ';'),
];

/// Unicode lays out each script's digits in a row from zero, which stands at a multiple of 16 or 6 after it. The
/// mathematical digits are five rows without a gap.
pub(crate) fn is_zero_digit(character: char) -> bool {
    let code = u32::from(character);
    let is_digit = |code| char::from_u32(code).is_some_and(char::is_numeric);
    match code {
        0x1D7CE..=0x1D7FF => (code - 0x1D7CE).is_multiple_of(10),
        _ => matches!(code % 16, 0 | 6) && (code..code + 10).all(is_digit) && (code % 16 == 0 || !is_digit(code - 1)),
    }
}

/// Two properties that stand for the same character in a picture.
pub(crate) fn clashing_symbols(given: impl Fn(&str) -> Option<char>) -> Option<(&'static str, &'static str)> {
    let codes = PICTURE_CHARACTERS.map(|(name, default)| {
        let first = u32::from(given(name).unwrap_or(default));
        (name, first..first + if name == "zero-digit" { 10 } else { 1 })
    });
    codes.iter().enumerate().find_map(|(index, (name, own))| {
        let (other, _) = codes[..index].iter().find(|(_, other)| own.start < other.end && other.start < own.end)?;
        Some((*other, *name))
    })
}
