//! The values of static expressions. The interpreter evaluates each twice: with nothing assumed, and then for an XSLT
//! 3.0 processor with the defaults of the static parameters.

use xpa_interpret::{Host, Interpreter, Item, Items, truth};
use xpa_ir::{Core, Role, SequenceType, TermId};
use xpa_syntax::{functions, namespace};
use xpa_xml::Name;

use crate::terms::Terms;
use crate::xslt::vocabulary;
use crate::{Language, Snippet, StaticContext};

/// The work that one static expression may take. Past it, the value is unknown.
const BUDGET: usize = 10_000;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct StaticValue {
    /// For an XSLT 3.0 processor, with the defaults of static parameters. `None` if that is not known.
    items: Option<Items>,
    /// It is the same for every processor and every parameter.
    pub is_fixed: bool,
}

impl StaticValue {
    pub(super) const UNKNOWN: Self = Self { items: None, is_fixed: false };
    pub(super) const EMPTY: Self = Self { items: Some(Vec::new()), is_fixed: true };

    pub(super) fn of_string(text: &str) -> Self {
        Self { items: Some(vec![Item::string(text)]), is_fixed: true }
    }

    /// The value of the term that `lower` makes.
    pub(super) fn of(
        snippet: &Snippet,
        variable: &dyn Fn(&Name) -> StaticValue,
        lower: impl FnOnce(&mut Terms) -> TermId,
    ) -> Self {
        let mut terms = Terms::new(&snippet.span(Default::default()), snippet.context.clone());
        let result = lower(&mut terms);
        let (body, core) = (terms.finish(Role::Anonymous, Vec::new(), result), Core::link(Language::Xslt, Vec::new()));
        let evaluate = |assumes| {
            let processor = Processor { variable, assumes };
            let mut interpreter = Interpreter::new(&core, &processor, None, BUDGET);
            let items = interpreter.evaluate(&body);
            (!interpreter.has_failed() && !items.iter().any(Item::is_hole)).then_some(items)
        };
        let fixed = evaluate(false);
        Self { is_fixed: fixed.is_some(), items: fixed.or_else(|| evaluate(true)) }
    }

    /// Unknown if the declared type would convert it.
    pub(super) fn declared_as(self, declared: &SequenceType) -> Self {
        let fits = self.items.iter().flatten().all(|item| item.is_of(&declared.item) == Some(true));
        if fits { self } else { Self::UNKNOWN }
    }

    /// The value of a value template.
    pub(super) fn string(&self) -> Option<String> {
        Some(self.items.as_ref()?.first()?.text()?.to_string())
    }

    pub(super) fn truth(&self) -> Option<bool> {
        truth(self.items.as_ref()?)
    }

    pub(super) fn differs_from(&self, other: &StaticValue) -> bool {
        let texts = |value: &StaticValue| Some(value.items.as_ref()?.iter().map(Item::text).collect::<Vec<_>>());
        texts(self).zip(texts(other)).is_some_and(|(own, others)| own != others)
    }
}

struct Processor<'a> {
    variable: &'a dyn Fn(&Name) -> StaticValue,
    assumes: bool,
}

impl Host for Processor<'_> {
    fn variable(&self, name: &Name) -> Option<Items> {
        let value = (self.variable)(name);
        value.items.filter(|_| value.is_fixed || self.assumes)
    }

    /// What every XSLT 3.0 processor answers.
    fn call(&self, function: &str, arguments: &[Items], context: &StaticContext) -> Option<Items> {
        let name = context.expand(&arguments.first().filter(|_| self.assumes)?.first()?.text()?).ok()?;
        let is_xslt = name.namespace == vocabulary::NAMESPACE;
        Some(vec![match function {
            "system-property" if is_xslt && name.local == "version" => Item::string("3.0"),
            "element-available" if is_xslt && vocabulary::Element::named(&name.local)?.is_instruction() => {
                Item::boolean(true)
            }
            "function-available" if name.namespace.is_empty() => match functions::overloads(namespace::FN, &name.local)
            {
                [] => Item::boolean(false),
                [first, ..] => (!first.xslt_only && arguments.len() == 1).then_some(Item::boolean(true))?,
            },
            _ => return None,
        }])
    }
}
