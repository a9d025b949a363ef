//! A string that a regular expression matches.

use regex_syntax::hir::{Class, Hir, HirKind};

/// How often a part may have to repeat.
const MOST_REPEATS: u32 = 200;

/// `None` if the pattern has syntax that only XPath knows.
pub fn sample(pattern: &str, random: &mut fastrand::Rng) -> Option<String> {
    let mut text = String::new();
    write(&regex_syntax::parse(pattern).ok()?, random, &mut text)?;
    Some(text)
}

fn write(pattern: &Hir, random: &mut fastrand::Rng, text: &mut String) -> Option<()> {
    match pattern.kind() {
        HirKind::Empty | HirKind::Look(_) => {}
        HirKind::Literal(literal) => text.push_str(std::str::from_utf8(&literal.0).ok()?),
        HirKind::Class(Class::Unicode(class)) => {
            let has = |c: &char| class.iter().any(|range| (range.start()..=range.end()).contains(c));
            let usual = ['a', 'A', '1', ' '].into_iter().chain('!'..='~').find(has);
            text.push(usual.or(class.iter().next().map(|range| range.end()))?);
        }
        HirKind::Class(Class::Bytes(_)) => return None,
        HirKind::Repetition(repetition) => {
            let count = repetition.min.max(u32::from(repetition.max != Some(0) && random.bool()));
            (count <= MOST_REPEATS && text.len() < 10_000).then_some(())?;
            (0..count).try_for_each(|_| write(&repetition.sub, random, text))?;
        }
        HirKind::Capture(capture) => write(&capture.sub, random, text)?,
        HirKind::Concat(parts) => parts.iter().try_for_each(|part| write(part, random, text))?,
        HirKind::Alternation(branches) => write(random.choice(branches)?, random, text)?,
    }
    Some(())
}
