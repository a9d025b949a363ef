//! What the text of a program shows of the names in its input.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_ir::{Body, Core, LocalId, Role, Term, TermId};
use xpa_syntax::{Comparison, Relation};

#[derive(Default)]
pub struct Usage {
    /// How many steps have each local name.
    mentions: FxHashMap<SmolStr, usize>,
    /// The local names of the nodes whose values are used as numbers. A word there can make a count run for ever.
    numeric: FxHashSet<SmolStr>,
    /// By namespace.
    pub prefixes: BTreeMap<SmolStr, SmolStr>,
}

/// What a value can come from. Parameters go by their names alone.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Holder {
    Node(SmolStr),
    Local(usize, LocalId),
    Named(SmolStr),
}

impl Usage {
    pub fn of(core: &Core) -> Self {
        let (mut usage, mut numeric) = (Self::default(), Vec::new());
        let mut sources = FxHashMap::<Holder, Vec<Holder>>::default();
        for (at, body) in core.routines.iter().map(|routine| &*routine.body).enumerate() {
            let mut flows = |term: TermId, to: Holder| holders(at, body, term, sources.entry(to).or_default());
            if let Role::Variable { name, .. } | Role::Function { name, .. } | Role::Template { name: Some(name), .. } =
                &body.code.role
            {
                flows(body.code.result, Holder::Named(name.local.clone()));
            }
            for parameter in &body.code.parameters {
                parameter.default.iter().for_each(|default| flows(*default, Holder::Local(at, parameter.local)));
            }
            for (_, term) in body.terms() {
                match term {
                    Term::Step(_, test, _) => {
                        test.local.iter().for_each(|local| *usage.mentions.entry(local.clone()).or_default() += 1);
                    }
                    Term::Bind(local, value) => flows(*value, Holder::Local(at, *local)),
                    Term::Apply { arguments, .. } | Term::CallTemplate(_, arguments) => {
                        arguments.iter().for_each(|it| flows(it.value, Holder::Named(it.name.local.clone())));
                    }
                    _ if takes_numbers(body, term) => {
                        term.parts().into_iter().for_each(|part| holders(at, body, part, &mut numeric));
                    }
                    _ => {}
                }
            }
            for parameter in &body.code.parameters {
                let given = Holder::Named(parameter.name.local.clone());
                sources.entry(Holder::Local(at, parameter.local)).or_default().push(given);
            }
            for (prefix, namespace) in &body.context(body.code.result).prefixes {
                if !usage.prefixes.values().any(|taken| taken == prefix) {
                    usage.prefixes.entry(namespace.clone()).or_insert_with(|| prefix.clone());
                }
            }
        }
        while let Some(holder) = numeric.pop() {
            numeric.extend(sources.remove(&holder).unwrap_or_default());
            if let Holder::Node(local) = holder {
                usage.numeric.insert(local);
            }
        }
        usage
    }

    pub fn mentions(&self, local: &str) -> usize {
        self.mentions.get(local).copied().unwrap_or(0)
    }

    pub fn is_numeric(&self, local: &str) -> bool {
        self.numeric.contains(local)
    }
}

fn takes_numbers(body: &Body, term: &Term) -> bool {
    match term {
        Term::Arithmetic(..) | Term::Range(..) | Term::Cast(_, "integer" | "decimal" | "double" | "float") => true,
        Term::Compare(Comparison::General(Relation::Equal | Relation::NotEqual), left, right) => {
            [left, right].iter().any(|side| matches!(body[**side], Term::Number(_)))
        }
        Term::Compare(Comparison::General(_), ..) => true,
        _ => matches!(term.standard_call(), Some(("number" | "sum" | "avg" | "round" | "floor" | "ceiling", _))),
    }
}

/// Adds what the term hands on the value of.
fn holders(routine: usize, body: &Body, id: TermId, found: &mut Vec<Holder>) {
    let inner = match &body[id] {
        Term::Step(_, test, _) => return found.extend(test.local.clone().map(Holder::Node)),
        Term::Local(local) => return found.push(Holder::Local(routine, *local)),
        Term::Global(name) | Term::CallTemplate(name, _) => return found.push(Holder::Named(name.local.clone())),
        Term::Path(_, steps) => Vec::from_iter(steps.last().copied()),
        Term::Sequence(parts) | Term::Set(_, parts) => parts.clone(),
        Term::If(arms, otherwise) => arms.iter().map(|arm| arm.body).chain([*otherwise]).collect(),
        Term::Filter(one, _)
        | Term::Join { items: one, .. }
        | Term::Require { operand: one, .. }
        | Term::Construct { content: one, .. } => vec![*one],
        Term::Call(name, arguments) => match name.local.as_str() {
            "head" | "string" | "data" | "normalize-space" | "copy-of" => arguments.clone(),
            _ => return found.push(Holder::Named(name.local.clone())),
        },
        _ => Vec::new(),
    };
    inner.into_iter().for_each(|part| holders(routine, body, part, found));
}
