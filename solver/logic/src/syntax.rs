//! The concrete syntax of the logic, which `docs/logic.md` describes.

use std::ops::Range;

use crate::cycle::Cycle;
use crate::formula::{Direction, Field, Formula, Formulas, Program, Variable};

/// Operators inside one another.
const MAX_DEPTH: usize = 200;

const SYMBOLS: [&str; 18] =
    ["<=>", "=>", "<1>", "<2>", "<-1>", "<-2>", "[1]", "[2]", "[-1]", "[-2]", "~", "&", "|", "(", ")", ",", "=", "."];

/// A text that is no cycle-free formula.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct SyntaxError {
    pub message: String,
    /// In bytes.
    pub range: Range<usize>,
}

/// A cycle-free formula, and the words that it uses.
#[derive(Debug)]
pub struct Parsed {
    pub formulas: Formulas,
    pub formula: Formula,
    /// Its value `i + 1` stands for `names[i]`, and 0 for every other name.
    pub name: Field,
    pub names: Vec<String>,
    pub propositions: Vec<(String, Field)>,
}

#[derive(Clone, Copy)]
struct Token<'t> {
    text: &'t str,
    start: usize,
}

impl Token<'_> {
    fn error(self, message: String) -> SyntaxError {
        SyntaxError { message, range: self.start..self.start + self.text.len() }
    }

    fn unexpected(self, expected: &str) -> SyntaxError {
        let found = if self.text.is_empty() { "the end".to_owned() } else { format!("`{}`", self.text) };
        self.error(format!("expected {expected}, found {found}"))
    }

    /// The element name that it stands for, if any.
    fn name(&self) -> Option<&str> {
        let is_word = self.text.starts_with(char::is_alphabetic) && !["T", "F", "let", "in", "mu"].contains(&self.text);
        if is_word { Some(self.text) } else { self.text.strip_prefix('"')?.strip_suffix('"') }
    }
}

/// The tokens, and an empty one at the end.
fn tokens(text: &str) -> Result<Vec<Token<'_>>, SyntaxError> {
    let word = |text: &str| text.find(|c: char| !c.is_alphanumeric() && c != '_' && c != '-').unwrap_or(text.len());
    let (mut tokens, mut rest) = (Vec::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let length = match first {
            '$' => 1 + word(&rest[1..]),
            '"' => rest[1..].find('"').map_or(0, |end| end + 2),
            _ => SYMBOLS
                .iter()
                .find(|symbol| rest.starts_with(**symbol))
                .map_or_else(|| word(rest), |symbol| symbol.len()),
        };
        let token = Token { text: &rest[..length.max(first.len_utf8())], start: text.len() - rest.len() };
        if length == 0 {
            return Err(token.error(format!("`{first}` starts no part of a formula")));
        }
        tokens.push(token);
        rest = rest[length..].trim_start();
    }
    tokens.push(Token { text: "", start: text.len() });
    Ok(tokens)
}

/// Reads a formula, and refuses it if it is not cycle-free.
pub fn parse(text: &str) -> Result<Parsed, SyntaxError> {
    let tokens = tokens(text)?;
    let mut names: Vec<String> = tokens.iter().filter_map(Token::name).map(str::to_owned).collect();
    names.sort();
    names.dedup();
    let mut formulas = Formulas::default();
    let name = formulas.field(names.len() + 1);
    let parsed = Parsed { formulas, formula: Formula::FALSE, name, names, propositions: Vec::new() };
    let mut parser = Parser { rest: &tokens, parsed, scope: Vec::new(), binders: Vec::new(), depth: 0 };
    parser.parsed.formula = parser.formula()?;
    parser.expect("", "an operator or the end")?;
    let mut roots: Vec<Formula> = parser.binders.iter().map(|binder| binder.formula).collect();
    roots.push(parser.parsed.formula);
    match parser.parsed.formulas.find_cycle(&roots) {
        Some(cycle) => Err(parser.refusal(&cycle)),
        None => Ok(parser.parsed),
    }
}

#[derive(Clone, Copy)]
struct Binder<'t> {
    token: Token<'t>,
    variable: Variable,
    formula: Formula,
}

struct Parser<'t> {
    rest: &'t [Token<'t>],
    parsed: Parsed,
    scope: Vec<Binder<'t>>,
    binders: Vec<Binder<'t>>,
    depth: usize,
}

type Reading = Result<Formula, SyntaxError>;

impl<'t> Parser<'t> {
    fn next(&mut self) -> Token<'t> {
        let token = self.rest[0];
        self.rest = &self.rest[usize::from(self.rest.len() > 1)..];
        token
    }

    fn eat(&mut self, text: &str) -> bool {
        let found = self.rest[0].text == text;
        if found {
            self.next();
        }
        found
    }

    fn expect(&mut self, text: &str, expected: &str) -> Result<(), SyntaxError> {
        if self.eat(text) { Ok(()) } else { Err(self.rest[0].unexpected(expected)) }
    }

    /// Operands with an operator between them, grouped to the right.
    fn chain(
        &mut self,
        operator: &str,
        operand: fn(&mut Self) -> Reading,
        join: fn(&mut Formulas, Formula, Formula) -> Formula,
    ) -> Reading {
        let mut earlier = Vec::new();
        let mut last = operand(self)?;
        while self.eat(operator) {
            earlier.push(std::mem::replace(&mut last, operand(self)?));
        }
        Ok(earlier.into_iter().rfold(last, |right, left| join(&mut self.parsed.formulas, left, right)))
    }

    fn formula(&mut self) -> Reading {
        self.chain("<=>", Self::implication, |formulas, left, right| {
            let directions = [formulas.implies(left, right), formulas.implies(right, left)];
            formulas.all(directions)
        })
    }

    fn implication(&mut self) -> Reading {
        self.chain(
            "=>",
            |this| this.chain("|", |this| this.chain("&", Self::unary, Formulas::and), Formulas::or),
            Formulas::implies,
        )
    }

    fn unary(&mut self) -> Reading {
        if self.depth == MAX_DEPTH {
            return Err(self.rest[0].error(format!("operators nest more than {MAX_DEPTH} deep")));
        }
        self.depth += 1;
        let token = self.next();
        let formula = match token.text {
            "T" => Formula::TRUE,
            "F" => Formula::FALSE,
            "~" => !self.unary()?,
            "(" => {
                let inner = self.formula()?;
                self.expect(")", "`)`")?;
                inner
            }
            "let" | "mu" => self.fixpoint(token.text == "mu")?,
            text if text.starts_with(['<', '[']) && text.contains(['1', '2']) => {
                let direction = if text.contains('1') { Direction::Child } else { Direction::Sibling };
                let program =
                    if text.contains('-') { Program::Backward(direction) } else { Program::Forward(direction) };
                let (body, formulas) = (self.unary()?, &mut self.parsed.formulas);
                if text.starts_with('<') { formulas.modal(program, body) } else { !formulas.modal(program, !body) }
            }
            _ => self.atom(token)?,
        };
        self.depth -= 1;
        Ok(formula)
    }

    fn atom(&mut self, token: Token) -> Reading {
        let Parsed { formulas, name, names, propositions, .. } = &mut self.parsed;
        if token.text.starts_with('$') {
            let binder = self.scope.iter().rev().find(|binder| binder.token.text == token.text);
            return binder
                .map(|binder| binder.formula)
                .ok_or_else(|| token.error(format!("`{}` is not defined", token.text)));
        }
        if token.text.starts_with('_') {
            let known = propositions.iter().position(|known| known.0 == token.text).unwrap_or_else(|| {
                propositions.push((token.text.to_owned(), formulas.field(2)));
                propositions.len() - 1
            });
            return Ok(formulas.is(propositions[known].1, [1]));
        }
        let index = names.iter().position(|known| Some(known.as_str()) == token.name());
        index.map(|index| formulas.is(*name, [index + 1])).ok_or_else(|| token.unexpected("a formula"))
    }

    /// What follows `let` or `mu`.
    fn fixpoint(&mut self, is_mu: bool) -> Reading {
        let outer = self.scope.len();
        for token in if is_mu { vec![self.rest[0]] } else { self.defined_here() } {
            if self.scope[outer..].iter().any(|binder| binder.token.text == token.text) {
                return Err(token.error(format!("`{}` is defined twice", token.text)));
            }
            let (variable, formula) = self.parsed.formulas.declare();
            self.scope.push(Binder { token, variable, formula });
            self.binders.push(Binder { token, variable, formula });
        }
        let mut result = Formula::FALSE;
        for index in outer..self.scope.len() {
            if index > outer {
                self.expect(",", "`,` or `in`")?;
            }
            let (token, binder) = (self.next(), self.scope[index]);
            if token.text.len() < 2 || !token.text.starts_with('$') {
                return Err(token.unexpected("a variable such as `$X`"));
            }
            self.expect(if is_mu { "." } else { "=" }, if is_mu { "`.`" } else { "`=`" })?;
            let body = self.formula()?;
            self.parsed.formulas.define(binder.variable, body);
            result = binder.formula;
        }
        if !is_mu {
            self.expect("in", "`,` or `in`")?;
            result = self.formula()?;
        }
        self.scope.truncate(outer);
        Ok(result)
    }

    /// The variables of the `let` that starts here, which its equations may use before they are defined.
    fn defined_here(&self) -> Vec<Token<'t>> {
        let (mut defined, mut inner) = (vec![self.rest[0]], 0_usize);
        for pair in self.rest.windows(2) {
            match pair[0].text {
                "let" => inner += 1,
                "in" if inner == 0 => break,
                "in" => inner -= 1,
                "," if inner == 0 => defined.push(pair[1]),
                _ => {}
            }
        }
        defined
    }

    fn refusal(&self, cycle: &Cycle) -> SyntaxError {
        let token = |variable| {
            self.binders.iter().find(|binder| binder.variable == variable).map_or(self.rest[0], |binder| binder.token)
        };
        let first = cycle.legs.first().map_or(self.rest[0], |leg| token(leg.0));
        let mut way = String::new();
        for (variable, moves) in &cycle.legs {
            way += &format!(
                "{} -> {}",
                token(*variable).text,
                moves.iter().map(|&program| spelling(program)).collect::<String>()
            );
        }
        let fault = match cycle.undone {
            Some(program) => format!("undoes {} with {}", spelling(program), spelling(program.converse())),
            None => "makes no move".to_owned(),
        };
        first.error(format!("the formula is not cycle-free: the cycle {way}{} {fault}", first.text))
    }
}

fn spelling(program: Program) -> &'static str {
    match program {
        Program::Forward(Direction::Child) => "<1>",
        Program::Forward(Direction::Sibling) => "<2>",
        Program::Backward(Direction::Child) => "<-1>",
        Program::Backward(Direction::Sibling) => "<-2>",
    }
}
