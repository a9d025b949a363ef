//! Regular expressions (Functions and Operators 3.1, 5.6), as far as they can be rewritten for the `regex` engine with
//! the same meaning. Back-references, subtraction, blocks, `\i`, `\c`, the flag `m` and all faults are unknown.

use std::iter::Peekable;
use std::rc::Rc;
use std::str::Chars;

use regex_automata::meta::Regex;
use rustc_hash::FxHashMap;
use xpa_ir::{Body, TermId};

use crate::item::{Outcome, error, known};
use crate::{Focus, Interpreter, Item, Items};

/// The work that it counts as to compile one.
const COMPILATION: usize = 2000;

/// By pattern and flags. `None` for one that is not modelled.
pub type Compiled = FxHashMap<(Rc<str>, Rc<str>), Option<Rc<Regex>>>;

/// A stretch of a string. One that matches has what each group captured.
pub type Piece = (Rc<str>, Option<Vec<Rc<str>>>);

impl<'p> Interpreter<'p> {
    pub(crate) fn regex(&mut self, pattern: Rc<str>, flags: Rc<str>) -> Outcome<Rc<Regex>> {
        let key = (pattern, flags);
        if !self.tables.regexes.contains_key(&key) {
            self.spend(COMPILATION)?;
        }
        let compile = |(pattern, flags): &(Rc<str>, Rc<str>)| Regex::new(&translate(pattern, flags)?).ok().map(Rc::new);
        known(self.tables.regexes.entry(key).or_insert_with_key(compile).clone())
    }

    /// The stretches that do not match, some of them empty, with one that does between each two.
    pub(crate) fn pieces(&mut self, text: &str, regex: &Regex) -> Outcome<Vec<Piece>> {
        if regex.is_match("") {
            return error("FORX0003", "the regular expression matches the empty string");
        }
        let (mut pieces, mut end) = (Vec::new(), 0);
        for captures in regex.captures_iter(text) {
            let whole = known(captures.get_match())?;
            self.spend(captures.group_len() * (1 + whole.len() / 64))?;
            let groups = captures.iter().map(|group| group.map_or("", |group| &text[group.range()]).into()).collect();
            pieces.extend([(text[end..whole.start()].into(), None), (text[whole.range()].into(), Some(groups))]);
            end = whole.end();
        }
        pieces.push((text[end..].into(), None));
        Ok(pieces)
    }

    /// `parts` has the term for a stretch that does not match, and then that for one that does.
    pub(crate) fn analyze_string(
        &mut self,
        body: &'p Body,
        operands: [TermId; 3],
        parts: [TermId; 2],
    ) -> Outcome<Items> {
        let [text, pattern, flags] = operands.map(|operand| self.string(body, operand));
        let regex = self.regex(pattern?, flags?)?;
        let mut pieces = self.pieces(&text?, &regex)?;
        pieces.retain(|(text, _)| !text.is_empty());
        let size = Some(pieces.len());
        let run = |((text, groups), position): (Piece, usize)| {
            let (focus, part) = (
                Focus { item: Item::string(text), position: Some(position), size },
                parts[usize::from(groups.is_some())],
            );
            let captured = Some(Rc::new(groups.unwrap_or_default()));
            self.with(
                |it| (it.focus, it.rule, it.captured) = (Some(focus), None, captured),
                |this| this.pass(body, part),
            )
        };
        Ok(pieces.into_iter().zip(1..).flat_map(run).collect())
    }
}

fn literal(c: char) -> String {
    format!("\\x{{{:x}}}", u32::from(c))
}

fn translate(pattern: &str, flags: &str) -> Option<String> {
    let ignores_case = flags.contains('i');
    if !flags.chars().all(|flag| "siq".contains(flag))
        || (ignores_case && (!pattern.is_ascii() || pattern.contains(r"\p") || pattern.contains(r"\P")))
    {
        return None;
    }
    let mut translated = String::from(if ignores_case { "(?i)" } else { "" });
    if flags.contains('q') {
        return Some(translated + &pattern.chars().map(literal).collect::<String>());
    }
    let (mut rest, mut can_repeat) = (pattern.chars().peekable(), false);
    while let Some(c) = rest.next() {
        let is_quantifier = "?*+{".contains(c);
        translated += &match c {
            _ if is_quantifier && !can_repeat => return None,
            '{' => {
                let counts: String = std::iter::from_fn(|| rest.next_if(|c| c.is_ascii_digit() || *c == ',')).collect();
                rest.next_if_eq(&'}')
                    .filter(|_| counts.starts_with(|c: char| c.is_ascii_digit()))
                    .map(|_| format!("{{{counts}}}"))?
            }
            '(' if rest.next_if_eq(&'?').is_some() => rest.next_if_eq(&':').map(|_| "(?:".into())?,
            '?' | '*' | '+' | '(' | ')' | '|' | '^' | '$' => c.into(),
            '.' => if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" }.into(),
            '[' => class(&mut rest)?,
            ']' | '}' => return None,
            '\\' => escape(&mut rest)?,
            _ => literal(c),
        };
        translated.extend(rest.next_if(|next| is_quantifier && *next == '?'));
        can_repeat = !is_quantifier && !"(|^$".contains(c);
    }
    Some(translated)
}

/// What follows `[`.
fn class(rest: &mut Peekable<Chars<'_>>) -> Option<String> {
    let mut members = vec![if rest.next_if_eq(&'^').is_some() { "[^" } else { "[" }.to_owned()];
    let member = |rest: &mut Peekable<Chars<'_>>| match rest.next()? {
        '[' | ']' | '-' => None,
        '\\' => escape(rest),
        c => Some(literal(c)),
    };
    members.extend(rest.next_if_eq(&'-').map(literal));
    while members.len() == 1 || rest.next_if_eq(&']').is_none() {
        let first = member(rest)?;
        members.push(match rest.next_if_eq(&'-') {
            None => first,
            Some(dash) if rest.peek() == Some(&']') => first + &literal(dash),
            Some(_) => {
                Some([first, member(rest)?]).filter(|ends| ends.iter().all(|end| end.starts_with(r"\x")))?.join("-")
            }
        });
    }
    Some(members.concat() + "]")
}

/// What follows a backslash.
fn escape(rest: &mut Peekable<Chars<'_>>) -> Option<String> {
    Some(match rest.next()? {
        'n' => literal('\n'),
        'r' => literal('\r'),
        't' => literal('\t'),
        's' => r"[ \t\n\r]".into(),
        'S' => r"[^ \t\n\r]".into(),
        'd' => r"\p{Nd}".into(),
        'D' => r"\P{Nd}".into(),
        'w' => r"[^\p{P}\p{Z}\p{C}]".into(),
        'W' => r"[\p{P}\p{Z}\p{C}]".into(),
        c @ ('p' | 'P') => {
            rest.next_if_eq(&'{')?;
            let category = String::from_iter(
                [rest.next_if(|c| "LMNPZSC".contains(*c)), rest.next_if(char::is_ascii_lowercase)]
                    .into_iter()
                    .flatten(),
            );
            rest.next_if_eq(&'}')
                .filter(|_| category.starts_with(char::is_uppercase) && category != "Lc")
                .map(|_| format!("\\{c}{{{category}}}"))?
        }
        c => r"\|.?*+(){}-[]^$".contains(c).then(|| literal(c))?,
    })
}
