//! Replacing calls by what they give.

use xpa_schema::{Model, TypeSet};

use super::{Item, ItemId, Productions, Values};
use crate::Cap;

/// A choice among more calls is flattened once.
const WIDE: usize = 16;

impl Productions<'_> {
    /// A model with no calls that allows at least what this one does.
    pub fn flat(&mut self, model: &Model) -> Model {
        self.flatten(model).0
    }

    fn flatten(&mut self, model: &Model) -> (Model, usize) {
        let mut size = 0;
        let flat = model.substitute(&mut |letters| {
            let (choice, own) = self.flatten_choice(letters);
            size += own;
            choice
        });
        (flat, size)
    }

    /// Many calls can give the same choice among them all, as the built-in rule does on each type of a loose grammar.
    fn flatten_choice(&mut self, letters: &TypeSet) -> (Model, usize) {
        let calls = letters.intersection(&self.calls);
        let is_wide = calls.len() > WIDE;
        match self.choices_made.get(letters).filter(|_| is_wide) {
            Some(Some(known)) => return known.clone(),
            Some(None) => {
                let mut all = letters.difference(&calls);
                calls.iter().for_each(|call| _ = all.union_with(&self.letters_under(call)));
                return (Model::elements(all).zero_or_more(), 1);
            }
            None => self.choices_made.extend(is_wide.then(|| (letters.clone(), None))),
        }
        let parts: Vec<(Model, usize)> = calls.iter().map(|id| self.flatten_call(id)).collect();
        let total = 1 + parts.iter().map(|(_, size)| size).sum::<usize>();
        let plain = Model::elements(letters.difference(&calls));
        let result = self.bounded(Model::choice(parts.into_iter().map(|(part, _)| part).chain([plain])), total);
        self.choices_made.extend(is_wide.then(|| (letters.clone(), Some(result.clone()))));
        result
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
                for id in new.intersection(&self.calls).iter() {
                    match self.reach.get(&id) {
                        _ if done.contains(id) => {}
                        Some(known) => _ = (seen.union_with(known), done.union_with(known)),
                        None => pending.push(id),
                    }
                }
            }
            self.reach.insert(call, seen);
        }
        self.reach[&call].difference(&self.calls)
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
