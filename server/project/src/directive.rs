//! The settings in `<?xpath-analyzer …?>` and `(: xpath-analyzer … :)`.

use text_size::{TextRange, TextSize};
use xpa_program::{Code, Diagnostic, Directive, Module, Span};

use super::choice::{Choice, Setting};

const KEYS: &str = "`schema`, `root`, `sample`, `output-schema`, `output-root` and `allow`";

/// What the directives of one module say.
#[derive(Default)]
pub(super) struct Directives {
    pub input: Choice<Setting>,
    pub output: Choice<Setting>,
    /// Each whole `name="value"` that makes up `input`.
    pub input_settings: Vec<Span>,
    /// Findings of these rules are silenced in these spans.
    pub allowed: Vec<(Code, Span)>,
    pub faults: Vec<Diagnostic>,
}

impl Directives {
    pub fn of(module: &Module) -> Self {
        let mut directives = Self::default();
        module.directives.iter().for_each(|directive| directives.read(directive));
        directives
    }

    fn read(&mut self, directive: &Directive) {
        let text = directive.span.text();
        let span_of = |part: &str| {
            let offset = TextSize::new((part.as_ptr().addr() - text.as_ptr().addr()) as u32);
            directive.span.with_range(TextRange::at(directive.span.range.start() + offset, TextSize::of(part)))
        };
        let setting = |value: &str| Setting { text: value.into(), span: Some(span_of(value)) };
        let mut fault =
            |part: &str, message| self.faults.push(Diagnostic::new(Code::SchemaError, span_of(part), message));
        let (pairs, rest) = pseudo_attributes(text);
        for (key, value) in pairs {
            let words = value.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
            if matches!(key, "schema" | "sample" | "root") {
                let range = TextRange::new(span_of(key).range.start(), span_of(value).range.end() + TextSize::of('"'));
                self.input_settings.push(directive.span.with_range(range));
            }
            match key {
                "schema" => self.input.schemas.push(setting(value)),
                "sample" => self.input.samples.push(setting(value)),
                "root" => self.input.roots.extend(words.map(setting)),
                "output-schema" => self.output.schemas.push(setting(value)),
                "output-root" => self.output.roots.extend(words.map(setting)),
                "allow" => words.for_each(|word| match Code::from_name(word) {
                    Some(code) => self.allowed.extend(directive.target.clone().map(|target| (code, target))),
                    None => fault(word, unknown_rule(word)),
                }),
                _ => fault(key, format!("a directive has no setting `{key}`; it has {KEYS}")),
            }
        }
        if !rest.is_empty() {
            fault(rest, "a directive holds settings of the form `name=\"value\"`".into());
        }
    }
}

pub(super) fn unknown_rule(name: &str) -> String {
    let names = Code::ALL.iter().map(|code| (strsim::damerau_levenshtein(code.name(), name), code.name()));
    match names.min().filter(|nearest| nearest.0 <= 3) {
        Some((_, nearest)) => format!("there is no rule `{name}`; did you mean `{nearest}`?"),
        None => format!("there is no rule `{name}`; `xpath-analyzer explain` lists them"),
    }
}

/// The `name="value"` pairs that `text` starts with, and the rest.
pub(super) fn pseudo_attributes(text: &str) -> (Vec<(&str, &str)>, &str) {
    fn pair(text: &str) -> Option<(&str, &str, &str)> {
        let (name, value) = text.split_once('=')?;
        let value = value.trim_start();
        let quote = value.chars().next().filter(|&c| c == '"' || c == '\'')?;
        let (value, rest) = value[1..].split_once(quote)?;
        xpa_xml::is_name(name.trim()).then_some((name.trim(), value, rest))
    }
    let (mut pairs, mut rest) = (Vec::new(), text);
    while let Some((name, value, after)) = pair(rest) {
        pairs.push((name, value));
        rest = after;
    }
    (pairs, rest.trim())
}
