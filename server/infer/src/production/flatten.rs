//! Replacing calls by what they give.

use xpa_schema::{Model, TypeSet};

use super::{Item, ItemId, Productions, Values};
use crate::Cap;

impl Productions<'_> {
    /// A model with no calls that allows at least what this one does.
    pub fn flat(&mut self, model: &Model) -> Model {
        self.flatten(model).0
    }

    fn flatten(&mut self, model: &Model) -> (Model, usize) {
        let mut size = 0;
        let flat = model.substitute(&mut |letters| {
            let (calls, plain): (Vec<ItemId>, Vec<ItemId>) =
                letters.iter().partition(|id| self.item(*id).inner().is_some());
            let parts: Vec<(Model, usize)> = calls.into_iter().map(|id| self.flatten_call(id)).collect();
            let total = 1 + parts.iter().map(|(_, size)| size).sum::<usize>();
            let choice = Model::choice(
                parts.into_iter().map(|(part, _)| part).chain([Model::elements(plain.into_iter().collect())]),
            );
            let (choice, own) = self.bounded(choice, total);
            size += own;
            choice
        });
        (flat, size)
    }

    fn flatten_call(&mut self, id: ItemId) -> (Model, usize) {
        match self.flattened.get(&id) {
            Some(Some(known)) => return known.clone(),
            // Recursion with no constructor in between is not regular.
            Some(None) => return (Model::elements(self.letters_under(id)).zero_or_more(), 1),
            None => self.flattened.insert(id, None),
        };
        let Some(model) = self.item(id).inner() else { return (Model::element(id), 1) };
        let (mut flat, size) = self.flatten(&model.clone());
        if matches!(self.item(id), Item::Blank(_)) {
            let texts: TypeSet =
                flat.types().iter().filter(|id| matches!(self.item(*id), Item::Text(Values::Any, _))).collect();
            let blank = self.blank();
            flat = flat.substitute(&mut |letters| {
                let rest = Model::elements(letters.difference(&texts));
                if letters.intersects(&texts) { Model::choice([rest, blank.clone()]) } else { rest }
            });
        }
        if matches!(self.item(id), Item::Shuffled(_)) {
            flat = Model::elements(flat.types()).zero_or_more();
        }
        let result = self.bounded(flat, size);
        self.flattened.insert(id, Some(result.clone()));
        result
    }

    /// Every item but calls that a call can give.
    fn letters_under(&mut self, call: ItemId) -> TypeSet {
        if !self.reach.contains_key(&call) {
            // `done` has the calls whose items are all in `seen`.
            let (mut seen, mut done, mut pending) = (TypeSet::single(call), TypeSet::new(), vec![call]);
            while let Some(id) = pending.pop() {
                let Some(model) = self.item(id).inner() else { continue };
                if !done.insert(id) {
                    continue;
                }
                let new = model.types().difference(&seen);
                seen.union_with(&new);
                for known in new.iter().filter_map(|id| self.reach.get(&id)) {
                    seen.union_with(known);
                    done.union_with(known);
                }
                pending.extend(new.iter());
            }
            self.reach.insert(call, seen);
        }
        self.reach[&call].iter().filter(|id| self.item(*id).inner().is_none()).collect()
    }

    fn bounded(&self, model: Model, estimate: usize) -> (Model, usize) {
        let size = if estimate > Cap::ModelSize.most() { size_of(&model) } else { estimate };
        if !self.flow.caps.exceeds(Cap::ModelSize, size) {
            return (model, size);
        }
        (Model::elements(model.types()).repeat(u32::from(!model.is_nullable()), None), 1)
    }
}

fn size_of(model: &Model) -> usize {
    model.parts().iter().map(size_of).sum::<usize>().max(1)
}
