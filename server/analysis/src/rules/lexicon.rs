//! The names that the schema declares and that the program uses, to judge names where the tree is unknown.

use rustc_hash::{FxHashMap, FxHashSet};
use smol_str::SmolStr;
use xpa_program::{InstructionKind, NodeName, Program};
use xpa_syntax::{Expr, ExprKind, NameTest, NodeTest};
use xpa_xml::Name;

use crate::describe;
use crate::flow::visit::{Part, Visitor};
use crate::flow::{Tree, expanded};

#[derive(Default)]
pub struct Lexicon {
    /// Each sorted. Both are empty without a schema.
    elements: Vec<Name>,
    attributes: Vec<Name>,
    namespaces: FxHashSet<SmolStr>,
    /// How often the program tests or builds each local name.
    uses: FxHashMap<SmolStr, usize>,
    /// How often it tests a name in each namespace, and how often one that the schema declares.
    tests: FxHashMap<SmolStr, usize>,
    declared_tests: usize,
}

impl Lexicon {
    pub fn new(program: &Program, input: &Tree) -> Self {
        let mut lexicon = Self::default();
        if input.schema.is_none() {
            return lexicon;
        }
        let mut attributes = FxHashSet::default();
        for (_, element) in input.grammar().types() {
            lexicon.elements.extend_from_slice(element.names.as_finite().unwrap_or_default());
            attributes.extend(
                element.attributes.uses().into_iter().flat_map(|one| one.names.as_finite().unwrap_or_default()),
            );
        }
        lexicon.attributes = attributes.into_iter().cloned().collect();
        lexicon.attributes.sort_unstable();
        lexicon.elements.sort_unstable();
        lexicon.elements.dedup();
        lexicon.namespaces = lexicon.elements.iter().map(|name| name.namespace.clone()).collect();
        for routine in &program.routines {
            Visitor(&mut |part| match part {
                Part::Expression(expression) => lexicon.count(&expression.tree),
                Part::Pattern(pattern) => pattern.tree.alternatives.iter().for_each(|one| lexicon.count(&one.expr)),
                Part::Instruction(instruction) => {
                    if let InstructionKind::Element { name, .. } | InstructionKind::Attribute { name, .. } =
                        &instruction.kind
                        && let NodeName::Fixed(name) = name
                    {
                        lexicon.note(&name.local);
                    }
                }
            })
            .routine(routine);
        }
        lexicon
    }

    fn note(&mut self, local: &SmolStr) {
        *self.uses.entry(local.clone()).or_default() += 1;
    }

    fn count(&mut self, expr: &Expr) {
        expr.walk(&mut |part| match &part.kind {
            ExprKind::Path(path) => {
                for step in path.steps.iter().filter_map(|step| step.as_axis()) {
                    if let NodeTest::Name(NameTest::Name(name)) = &step.test {
                        self.note(&name.local);
                        if let Some(name) = expanded(name) {
                            self.declared_tests += usize::from(self.declares(&name, false));
                            *self.tests.entry(name.namespace).or_default() += 1;
                        }
                    }
                }
            }
            ExprKind::DirectElement(element) => {
                self.note(&element.name.local);
                element.attributes.iter().for_each(|attribute| self.note(&attribute.name.local));
            }
            _ => {}
        });
    }

    fn names(&self, is_attribute: bool) -> &[Name] {
        if is_attribute { &self.attributes } else { &self.elements }
    }

    pub fn declares(&self, name: &Name, is_attribute: bool) -> bool {
        self.names(is_attribute).binary_search(name).is_ok()
    }

    /// Whether the schema declares elements in this namespace.
    pub fn covers(&self, namespace: &str) -> bool {
        self.namespaces.contains(namespace)
    }

    /// The declared name that this one is probably a misspelling of.
    pub fn closest(&self, name: &Name, is_attribute: bool) -> Option<&Name> {
        let candidates = self.names(is_attribute).iter().filter(|known| known.namespace == name.namespace);
        describe::closest(&name.local, candidates, |known| &known.local)
    }

    /// Whether a name on an unknown tree is more likely a mistake than part of another vocabulary.
    pub fn is_suspect(&self, name: &Name, is_attribute: bool) -> bool {
        let is_ours = !is_attribute && !name.namespace.is_empty() && self.covers(&name.namespace);
        let is_rare = self.uses.get(&name.local).is_none_or(|uses| *uses < 2);
        !self.declares(name, is_attribute)
            && (is_ours || (is_rare && name.local.len() > 3 && self.closest(name, is_attribute).is_some()))
    }

    /// Whether names in a namespace that the schema lacks are more likely meant for other trees than bound wrongly:
    /// the program tests more names that the schema does have.
    pub fn is_beside_schema(&self, namespace: &str) -> bool {
        !self.covers(namespace) && self.tests.get(namespace).copied().unwrap_or(0) < self.declared_tests
    }
}
