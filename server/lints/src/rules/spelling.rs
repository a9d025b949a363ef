//! How much one name looks like a slip of the fingers for another.

use xpa_program::Letters;

use crate::describe;

/// From the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Likeness {
    /// Worth a suggestion, and no sign of anything: `sect6` for `sect5`.
    Loose,
    /// One edit that often makes another word: `line` for `link`.
    Short,
    /// One edit of a long name: `authors` for `author`.
    Long,
    /// What hardly ever makes another word: `titel`, `Title` or `tile` for `title`.
    Typo,
}

/// The letters from which one edit seldom makes another name.
const LONG: usize = 6;

/// `None` if they are more than one edit or one repeated part apart, or differ in a number.
pub fn likeness(written: &str, meant: &str) -> Option<Likeness> {
    if stutters(written.as_bytes(), meant.as_bytes()) {
        return Some(Likeness::Typo);
    }
    if written == meant || written.len().abs_diff(meant.len()) > 2 || Letters::of(written).edits_to(meant) > 1 {
        return None;
    }
    let letters = |name: &str| -> Vec<char> {
        name.chars().filter(|c| !matches!(c, '-' | '_' | '.')).flat_map(char::to_lowercase).collect()
    };
    let (written, meant) = (letters(written), letters(meant));
    if written == meant {
        return Some(Likeness::Typo);
    }
    let before = written.iter().zip(&meant).take_while(|(a, b)| a == b).count();
    let after = written[before..].iter().rev().zip(meant[before..].iter().rev()).take_while(|(a, b)| a == b).count();
    let (wrong, right) = (&written[before..written.len() - after], &meant[before..meant.len() - after]);
    let is_inside = before > 0 && (after > 0 || wrong.first() == written.get(before - 1));
    match (wrong, right) {
        _ if wrong.iter().chain(right).any(char::is_ascii_digit) || meant.len() < 3 => None,
        ([a, b], [c, d]) if a == d && b == c => Some(Likeness::Typo),
        ([a, x, b], [c, y, d]) if a == d && b == c && x == y && before > 0 && meant.len() >= LONG => {
            Some(Likeness::Typo)
        }
        ([], [_]) | ([_], []) if is_inside && meant.len() > 3 => Some(Likeness::Typo),
        ([] | [_], [] | [_]) if meant.len() >= LONG => Some(Likeness::Long),
        ([] | [_], [] | [_]) => Some(Likeness::Short),
        _ => None,
    }
}

/// Whether a part of a long name is written twice, as in `itemlistlist`.
fn stutters(written: &[u8], meant: &[u8]) -> bool {
    let extra = written.len().saturating_sub(meant.len());
    if extra < 2 || meant.len() < LONG {
        return false;
    }
    let same = written.iter().zip(meant).take_while(|(a, b)| a == b).count();
    written[same + extra..] == meant[same..] && meant[..same].ends_with(&written[same..same + extra])
}

/// The candidate that `written` most likely stands for. Among equals, the one that `uses` counts highest.
pub fn likeliest<T: Copy>(
    written: &str,
    candidates: impl Iterator<Item = T> + Clone,
    spelling: impl Fn(&T) -> &str,
    uses: impl Fn(&T) -> usize,
) -> Option<(T, Likeness)> {
    let near = candidates.clone().filter_map(|one| Some((one, likeness(written, spelling(&one))?)));
    near.max_by_key(|(one, likeness)| (*likeness, uses(one)))
        .or_else(|| Some((describe::closest(written, candidates, spelling)?, Likeness::Loose)))
}

/// Whether a name says that it stands for nothing, as `NONODE`, `NotAnElement` and `foo` do.
pub fn is_dummy(name: &str) -> bool {
    const WHOLE: [&str; 9] = ["foo", "bar", "baz", "none", "null", "nil", "void", "empty", "nada"];
    const PARTS: [&str; 14] = [
        "dummy",
        "nothing",
        "nosuch",
        "nonode",
        "notan",
        "notanode",
        "nonexist",
        "notexist",
        "never",
        "bogus",
        "xxx",
        "nomatch",
        "nowhere",
        "emptynode",
    ];
    let letters: String = name.chars().filter(char::is_ascii_alphabetic).map(|c| c.to_ascii_lowercase()).collect();
    WHOLE.contains(&letters.as_str()) || PARTS.iter().any(|part| letters.contains(part))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn grades_edits() {
        for (written, meant, expected) in [
            ("titel", "title", Some(Likeness::Typo)),
            ("aminal", "animal", Some(Likeness::Typo)),
            ("Title", "title", Some(Likeness::Typo)),
            ("tile", "title", Some(Likeness::Typo)),
            ("titlee", "title", Some(Likeness::Typo)),
            ("first-name", "firstname", Some(Likeness::Typo)),
            ("itemlistlist", "itemlist", Some(Likeness::Typo)),
            ("add-add-flag", "add-flag", Some(Likeness::Typo)),
            ("authors", "author", Some(Likeness::Long)),
            ("ulink", "link", Some(Likeness::Short)),
            ("line", "link", Some(Likeness::Short)),
            ("sect6", "sect5", None),
            ("price", "title", None),
        ] {
            assert_eq!(likeness(written, meant), expected, "{written} for {meant}");
        }
    }
}
