//! The clauses of a FLWOR expression.

use xpa_ir::{Clause, LocalId, TermId};

use super::Walker;
use crate::flow::facts::Definition;
use crate::flow::value::Value;

impl Walker<'_> {
    pub(super) fn flwor(&mut self, clauses: &[Clause], result: TermId, wanted: bool) -> Value {
        for clause in clauses {
            match clause {
                Clause::For { local, position, items } => {
                    if !self.bind_each(*local, *items) {
                        return Value::default();
                    }
                    position.iter().for_each(|position| self.bind(*position, Value::other(), Definition::default()));
                }
                Clause::Let(local, value) => _ = self.declare(*local, *value),
                Clause::Where(test) => {
                    if !self.require(*test) {
                        return Value::default();
                    }
                }
                Clause::OrderBy(keys) => {
                    self.sort_orders(keys);
                    self.sort_keys(keys);
                }
                Clause::Count(local) => self.bind(*local, Value::other(), Definition::default()),
                Clause::Opaque(locals, parts) => self.regroup(locals, parts),
            }
        }
        self.term(result, wanted)
    }

    /// Binds a variable to one item of `items`, and tells whether there can be one.
    pub(super) fn bind_each(&mut self, local: LocalId, items: TermId) -> bool {
        let items = self.value(items);
        let has_items = self.explores() || self.enters(&items);
        self.bind(local, items, Definition { term: None, is_item: true });
        has_items
    }

    /// `group by`, a window or `allowing empty`: each variable keeps its kinds of item, though not their number.
    fn regroup(&mut self, locals: &[LocalId], parts: &[TermId]) {
        let items = parts.first().map_or_else(Value::default, |first| self.value(*first));
        for local in locals {
            let own = self.resolved(*local).map_or(&items, |(_, known)| &known.value).clone();
            self.bind(*local, own.or(&Value::other()), Definition::default());
        }
        parts.iter().skip(1).for_each(|part| self.consume(*part));
    }
}
