//! Strings that a pattern matches.

use std::ops::RangeInclusive;

use regex_syntax::hir::ClassUnicode;

use super::{Expression, Pattern};
use crate::datatype::candidates::LONGEST;

/// Characters that read well, in the order in which they are tried.
const PREFERRED: &str = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ1234567890";
/// A language with more strings, or with longer ones, is not listed.
const MOST_LISTED: usize = 256;

/// A fixed sequence of choices. The first attempt takes the first option every time.
struct Chooser(u64);

impl Chooser {
    fn below(&mut self, bound: usize) -> usize {
        if self.0 == 0 {
            return 0;
        }
        // Knuth's linear congruential generator for MMIX.
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (self.0 >> 33) as usize % bound.max(1)
    }
}

impl Pattern {
    /// One proposal for each attempt, aimed at the given lengths.
    pub fn samples(&self, lengths: RangeInclusive<usize>, attempts: usize) -> impl Iterator<Item = String> {
        let expression = &self.0.expression;
        let shortest = expression.lengths().0.max(*lengths.start()).max(1);
        (0..attempts).filter_map(move |attempt| {
            let mut chooser = Chooser(attempt as u64);
            let length = shortest.saturating_add(chooser.below(attempt / 4 + 1)).min(*lengths.end());
            let mut text = String::new();
            expression.write(length, &mut chooser, &mut text).map(|()| text)
        })
    }

    /// Every string that matches, if they are few.
    pub fn all_strings(&self) -> Option<Vec<String>> {
        self.0.expression.all_strings()
    }
}

fn is_xml_character(character: char) -> bool {
    matches!(character, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}

fn characters(class: &ClassUnicode) -> impl Iterator<Item = char> {
    class.iter().flat_map(|range| range.start()..=range.end()).filter(|&character| is_xml_character(character))
}

fn pick(class: &ClassUnicode, chooser: &mut Chooser) -> Option<char> {
    let contains = |character: &char| {
        class.iter().take_while(|range| range.start() <= *character).any(|range| *character <= range.end())
    };
    let mut options: Vec<char> = PREFERRED.chars().filter(contains).collect();
    if options.is_empty() {
        options.extend(characters(class).take(32));
        options.sort_by_key(|character| character.is_whitespace());
    }
    options.get(chooser.below(options.len())).copied()
}

fn concatenations(left: &[String], right: &[String]) -> Option<Vec<String>> {
    (left.len() * right.len() <= MOST_LISTED)
        .then(|| left.iter().flat_map(|left| right.iter().map(move |right| format!("{left}{right}"))).collect())
}

impl Expression {
    /// The least and the greatest length of a match, saturating.
    fn lengths(&self) -> (usize, usize) {
        match self {
            Self::Class(_) => (1, 1),
            Self::Sequence(parts) => parts
                .iter()
                .map(Self::lengths)
                .fold((0, 0), |sum, part| (sum.0.saturating_add(part.0), sum.1.saturating_add(part.1))),
            Self::Choice(parts) => parts
                .iter()
                .map(Self::lengths)
                .fold((usize::MAX, 0), |all, part| (all.0.min(part.0), all.1.max(part.1))),
            Self::Repeat { body, least, most } => {
                let (shortest, longest) = body.lengths();
                (
                    shortest.saturating_mul(*least as usize),
                    longest.saturating_mul(most.map_or(usize::MAX, |most| most as usize)),
                )
            }
        }
    }

    /// Appends a match of about `length` characters.
    fn write(&self, length: usize, chooser: &mut Chooser, text: &mut String) -> Option<()> {
        if text.len().saturating_add(length) > LONGEST {
            return None;
        }
        match self {
            Self::Class(class) => text.push(pick(class, chooser)?),
            Self::Sequence(parts) => {
                let mut spare = length.saturating_sub(self.lengths().0);
                for part in parts {
                    let (shortest, longest) = part.lengths();
                    let room = spare.min(longest - shortest);
                    let extra = if chooser.below(3) == 2 { chooser.below(room + 1) } else { room };
                    let start = text.len();
                    part.write(shortest.saturating_add(extra), chooser, text)?;
                    spare = spare.saturating_sub(text[start..].chars().count().saturating_sub(shortest));
                }
            }
            Self::Choice(parts) => {
                let fits = |part: &&Expression| (part.lengths().0..=part.lengths().1).contains(&length);
                let mut options: Vec<&Expression> = parts.iter().filter(fits).collect();
                if options.is_empty() || chooser.below(4) == 3 {
                    options = parts.iter().collect();
                }
                options.get(chooser.below(options.len()))?.write(length, chooser, text)?;
            }
            Self::Repeat { body, least, most } => {
                let (shortest, longest) = body.lengths();
                // Repetitions that match nothing need not be written.
                let least = if shortest == 0 { 0 } else { *least as usize };
                let fewest = if length < shortest { 0 } else { length.div_ceil(longest.max(1)) };
                let count = fewest.min(most.map_or(usize::MAX, |most| most as usize)).max(least);
                for index in 0..count {
                    body.write((length + index) / count, chooser, text)?;
                }
            }
        }
        Some(())
    }

    fn all_strings(&self) -> Option<Vec<String>> {
        let strings: Vec<String> = match self {
            Self::Class(class) => characters(class).take(MOST_LISTED + 1).map(String::from).collect(),
            Self::Sequence(parts) => {
                parts.iter().try_fold(vec![String::new()], |left, part| concatenations(&left, &part.all_strings()?))?
            }
            Self::Choice(parts) => parts.iter().map(Self::all_strings).collect::<Option<Vec<_>>>()?.concat(),
            Self::Repeat { body, least, most } => {
                let most = most.filter(|&most| (most as usize).max(self.lengths().1) <= MOST_LISTED)?;
                let once = body.all_strings()?;
                let (mut all, mut repeated) = (Vec::new(), vec![String::new()]);
                for count in 0..=most {
                    if count > 0 {
                        repeated = concatenations(&repeated, &once)?;
                    }
                    if count >= *least {
                        all.extend(repeated.iter().cloned());
                    }
                }
                all
            }
        };
        (strings.len() <= MOST_LISTED).then_some(strings)
    }
}
