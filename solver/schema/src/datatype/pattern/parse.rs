//! The syntax of XSD's regular expressions.

use regex_syntax::hir::ClassUnicode;

use super::{Expression, classes};

/// Groups and class subtractions nest no deeper, which bounds every recursion over an expression.
const DEEPEST: usize = 64;

type Parsed<T> = Result<T, String>;

pub(super) fn parse(source: &str) -> Parsed<Expression> {
    let mut parser = Parser { rest: source, depth: 0 };
    let expression = parser.choice()?;
    if parser.rest.is_empty() { Ok(expression) } else { Err("`)` closes no group".to_owned()) }
}

struct Parser<'a> {
    rest: &'a str,
    depth: usize,
}

enum Escape {
    Character(char),
    Class(ClassUnicode),
}

impl Parser<'_> {
    fn eat(&mut self, prefix: &str) -> bool {
        self.rest.strip_prefix(prefix).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, closer: &str) -> Parsed<()> {
        if self.eat(closer) { Ok(()) } else { Err(format!("`{closer}` is missing")) }
    }

    fn next(&mut self) -> Parsed<char> {
        let character = self.rest.chars().next().ok_or("it ends too early")?;
        self.rest = &self.rest[character.len_utf8()..];
        Ok(character)
    }

    fn nested<T>(&mut self, parse: fn(&mut Self) -> Parsed<T>) -> Parsed<T> {
        if self.depth == DEEPEST {
            return Err(format!("it nests more than {DEEPEST} deep"));
        }
        self.depth += 1;
        let parsed = parse(self);
        self.depth -= 1;
        parsed
    }

    fn choice(&mut self) -> Parsed<Expression> {
        let mut branches = Vec::new();
        loop {
            let mut pieces = Vec::new();
            while !self.rest.is_empty() && !self.rest.starts_with(['|', ')']) {
                pieces.push(self.piece()?);
            }
            branches.push(Expression::Sequence(pieces));
            if !self.eat("|") {
                return Ok(Expression::Choice(branches));
            }
        }
    }

    fn piece(&mut self) -> Parsed<Expression> {
        let atom = self.atom()?;
        let (least, most) = match () {
            () if self.eat("?") => (0, Some(1)),
            () if self.eat("*") => (0, None),
            () if self.eat("+") => (1, None),
            () if self.eat("{") => self.quantity()?,
            () => return Ok(atom),
        };
        Ok(Expression::Repeat { body: Box::new(atom), least, most })
    }

    fn quantity(&mut self) -> Parsed<(u32, Option<u32>)> {
        let least = self.number().ok_or("a number must follow `{`")?;
        let most = if self.eat(",") { self.number() } else { Some(least) };
        self.expect("}")?;
        if most.is_some_and(|most| most < least) {
            Err("a quantifier's bounds are reversed".to_owned())
        } else {
            Ok((least, most))
        }
    }

    fn number(&mut self) -> Option<u32> {
        let (digits, rest) = self.rest.split_at(self.rest.bytes().take_while(u8::is_ascii_digit).count());
        self.rest = rest;
        (!digits.is_empty()).then(|| digits.parse().unwrap_or(u32::MAX))
    }

    fn atom(&mut self) -> Parsed<Expression> {
        let class = match self.next()? {
            '(' => {
                let group = self.nested(Self::choice)?;
                self.expect(")")?;
                return Ok(group);
            }
            '[' => self.class()?,
            '.' => classes::negated(classes::of(&[('\n', '\n'), ('\r', '\r')])),
            '\\' => match self.escape()? {
                Escape::Character(character) => classes::of(&[(character, character)]),
                Escape::Class(class) => class,
            },
            special @ ('?' | '*' | '+' | ']') => return Err(format!("`{special}` must be escaped here")),
            character => classes::of(&[(character, character)]),
        };
        Ok(Expression::Class(class))
    }

    /// After the backslash.
    fn escape(&mut self) -> Parsed<Escape> {
        let letter = self.next()?;
        let class = match letter {
            'n' => return Ok(Escape::Character('\n')),
            'r' => return Ok(Escape::Character('\r')),
            't' => return Ok(Escape::Character('\t')),
            _ if r"\|.?*+(){}-[]^".contains(letter) => return Ok(Escape::Character(letter)),
            'p' | 'P' => {
                self.expect("{")?;
                let (name, rest) = self.rest.split_once('}').ok_or("`}` is missing")?;
                self.rest = rest;
                classes::property(name).ok_or_else(|| format!("`{name}` is no category or block"))?
            }
            _ => {
                classes::abbreviated(letter.to_ascii_lowercase()).ok_or_else(|| format!("`\\{letter}` is no escape"))?
            }
        };
        Ok(Escape::Class(if letter.is_ascii_uppercase() { classes::negated(class) } else { class }))
    }

    /// After the opening bracket.
    fn class(&mut self) -> Parsed<ClassUnicode> {
        let is_negative = self.eat("^");
        let mut class = self.class_member()?;
        while !self.rest.starts_with(']') && !self.rest.starts_with("-[") {
            class.union(&self.class_member()?);
        }
        if is_negative {
            class.negate();
        }
        if self.eat("-[") {
            class.difference(&self.nested(Self::class)?);
        }
        self.expect("]")?;
        Ok(class)
    }

    /// A hyphen that starts no range stands for itself, as in XSD 1.1.
    fn class_member(&mut self) -> Parsed<ClassUnicode> {
        let first = match self.class_character()? {
            Escape::Character(character) => character,
            Escape::Class(class) => return Ok(class),
        };
        let ends_here = ["-]", "-[", "--["].iter().any(|end| self.rest.starts_with(end));
        if ends_here || !self.eat("-") {
            return Ok(classes::of(&[(first, first)]));
        }
        match self.class_character()? {
            Escape::Character(last) if first <= last => Ok(classes::of(&[(first, last)])),
            _ => Err(format!("the range from `{first}` has no valid end")),
        }
    }

    fn class_character(&mut self) -> Parsed<Escape> {
        match self.next()? {
            '\\' => self.escape(),
            bracket @ ('[' | ']') => Err(format!("`{bracket}` must be escaped here")),
            character => Ok(Escape::Character(character)),
        }
    }
}
