//! Functions on strings.

use std::rc::Rc;

use super::{Answer, one};
use crate::cast::{collapsed, words};
use crate::item::{Outcome, error, known, provided};
use crate::number::Number;
use crate::{Atomic, Interpreter, Item, Items};

impl Interpreter<'_> {
    pub(super) fn on_strings(&mut self, name: &str, arguments: &[Items]) -> Answer {
        let test = |holds| one(Item::boolean(holds));
        let text: String = match (name, arguments) {
            ("string", [value]) if matches!(value[..], [Item::Atomic(Atomic::Identifier(_))]) => {
                return Ok(Some(value.clone()));
            }
            ("string", [value]) => return one(Item::string(self.text_of(value)?)),
            ("concat", _) => arguments.iter().map(|part| self.text_of(part)).collect::<Outcome<Vec<_>>>()?.concat(),
            ("string-join", [parts, separator @ ..]) => {
                let separator = self.text_of(&separator.concat())?;
                return self.join(parts.clone(), &separator).map(Some);
            }
            ("string-length", [text]) => return one(Item::integer(self.text_of(text)?.chars().count())),
            ("normalize-space", [text]) => collapsed(&self.text_of(text)?),
            ("upper-case", [text]) => self.text_of(text)?.to_uppercase(),
            ("lower-case", [text]) => self.text_of(text)?.to_lowercase(),
            ("contains", [text, part]) => return test(self.text_of(text)?.contains(&*self.text_of(part)?)),
            ("starts-with", [text, part]) => return test(self.text_of(text)?.starts_with(&*self.text_of(part)?)),
            ("ends-with", [text, part]) => return test(self.text_of(text)?.ends_with(&*self.text_of(part)?)),
            ("contains-token", [texts, token]) => {
                let (texts, token) =
                    (texts.iter().map(|text| self.text(text)).collect::<Outcome<Vec<_>>>()?, self.text_of(token)?);
                return test(
                    texts.iter().flat_map(|text| words(text)).any(|word| word == token.trim_matches(xpa_xml::is_space)),
                );
            }
            ("substring-before" | "substring-after", [text, part]) => {
                let text = self.text_of(text)?;
                let (before, after) = text.split_once(&*self.text_of(part)?).unwrap_or_default();
                if name == "substring-before" { before } else { after }.into()
            }
            ("substring", [text, start, length @ ..]) => {
                let kept = self.positions(start, length)?;
                self.text_of(text)?
                    .chars()
                    .zip(1..)
                    .filter(|(_, at)| kept.contains(&f64::from(*at)))
                    .map(|(c, _)| c)
                    .collect()
            }
            ("translate", [text, from, to]) => {
                let (text, from, to) = (self.text_of(text)?, self.text_of(from)?, self.text_of(to)?);
                self.spend(text.len().saturating_mul(from.len()) / 256)?;
                let replace =
                    |old| from.chars().position(|listed| listed == old).map_or(Some(old), |at| to.chars().nth(at));
                text.chars().filter_map(replace).collect()
            }
            ("compare" | "codepoint-equal", [left, right]) if left.is_empty() || right.is_empty() => {
                return Ok(Some(Vec::new()));
            }
            ("compare", [left, right]) => {
                return one(Number::integer(self.text_of(left)?.cmp(&self.text_of(right)?) as i64).into());
            }
            ("codepoint-equal", [left, right]) => return test(self.text_of(left)? == self.text_of(right)?),
            ("string-to-codepoints", [text]) => {
                let text = self.text_of(text)?;
                self.spend(text.len())?;
                return Ok(Some(text.chars().map(|c| Item::integer(c as usize)).collect()));
            }
            ("codepoints-to-string", [codes]) => {
                // Which control characters are allowed depends on the version of XML.
                let is_sure = |c: &char| xpa_xml::is_space(*c) || (*c >= ' ' && !matches!(c, '\u{fffe}' | '\u{ffff}'));
                codes
                    .iter()
                    .map(|code| known(char::from_u32(self.number(Some(code))? as u32).filter(is_sure)))
                    .collect::<Outcome<_>>()?
            }
            ("tokenize", [text]) => return Ok(Some(words(&self.text_of(text)?).map(Item::string).collect())),
            ("matches" | "tokenize", [text, pattern, flags @ ..]) => {
                let [text, pattern, flags] = [text, pattern, &flags.concat()].map(|argument| self.text_of(argument));
                let (text, regex) = (text?, self.regex(pattern?, flags?)?);
                if name == "matches" {
                    return test(regex.is_match(&*text));
                }
                let tokens = self.pieces(&text, &regex)?.into_iter().step_by(2).filter(|_| !text.is_empty());
                return Ok(Some(tokens.map(|(token, _)| Item::string(token)).collect()));
            }
            ("replace", [text, pattern, replacement, flags @ ..]) => {
                let [text, pattern, replacement, flags] =
                    [text, pattern, replacement, &flags.concat()].map(|it| self.text_of(it));
                self.replace(&text?, pattern?, &replacement?, flags?)?
            }
            ("regex-group", [number]) => {
                let (number, captured) = (self.double(number)?, known(self.inherited.captured.clone())?);
                captured.get(number as usize).filter(|_| number >= 0.0).map_or("", |group| group).into()
            }
            _ => return Ok(None),
        };
        one(Item::string(text))
    }

    fn replace(&mut self, text: &str, pattern: Rc<str>, replacement: &str, flags: Rc<str>) -> Outcome<String> {
        let (is_literal, regex) = (flags.contains('q'), self.regex(pattern, flags)?);
        // Each part is a character, or the number of a group.
        let (mut parts, mut rest) = (Vec::new(), replacement.chars().peekable());
        while let Some(c) = rest.next() {
            let part = match c {
                '\\' if !is_literal => rest.next_if(|next| matches!(next, '\\' | '$')).map(Ok),
                '$' if !is_literal => rest.next().and_then(|digit| digit.to_digit(10)).map(|first| Err(first as usize)),
                _ => Some(Ok(c)),
            };
            // How many digits belong to the number depends on how many groups there are.
            provided(!matches!(part, Some(Err(_))) || !rest.peek().is_some_and(char::is_ascii_digit))?;
            parts.push(part.map_or_else(|| error("FORX0004", "the replacement is malformed"), Ok)?);
        }
        let mut replaced = String::new();
        for (piece, groups) in self.pieces(text, &regex)? {
            let Some(groups) = groups else {
                replaced += &piece;
                continue;
            };
            self.spend(parts.len() * (8 + piece.len()) / 64)?;
            for part in &parts {
                match part {
                    Ok(c) => replaced.push(*c),
                    Err(group) => replaced += groups.get(*group).map_or("", |group| group),
                }
            }
        }
        Ok(replaced)
    }
}
