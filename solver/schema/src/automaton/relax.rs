//! Widens the content models whose automaton would be too large.

use crate::grammar::{Model, TypeSet};

/// The states that one bounded repetition or one interleave may take.
const STATES: u64 = 64;
/// The states that the parts of an interleave may take if a query mentions them.
const MENTIONED_STATES: u64 = 256;

pub(super) struct Relaxation<'a> {
    /// The types on which an interleave should stay exact.
    pub mentioned: &'a TypeSet,
    /// Collects the types in the interleaves that were too large.
    pub unordered: TypeSet,
}

impl Relaxation<'_> {
    /// A model that allows at least as much, or `None` if this one is small enough.
    pub fn apply(&mut self, model: &Model) -> Option<Model> {
        (states(model) > STATES).then(|| self.relaxed(model)).filter(|relaxed| relaxed != model)
    }

    fn relaxed(&mut self, model: &Model) -> Model {
        if states(model) <= STATES {
            return model.clone();
        }
        match model {
            Model::Repeat { model, min, max } if max.unwrap_or(*min) > 1 => {
                let body = self.relaxed(model);
                let affordable = (STATES / 4 / states(&body)).max(1) as u32;
                body.repeat(affordable.min(*min), None)
            }
            Model::Interleave(parts) => {
                self.unordered.union_with(&model.types());
                let mut product = 1;
                Model::interleave(parts.iter().map(|part| {
                    let kept = part.types().intersects(self.mentioned).then(|| self.relaxed(part));
                    match kept.filter(|kept| states(kept).saturating_mul(product) <= MENTIONED_STATES) {
                        Some(kept) => {
                            product *= states(&kept);
                            kept
                        }
                        None => part.in_any_order(),
                    }
                }))
            }
            _ => model.map_parts(|part| self.relaxed(part)),
        }
    }
}

/// About how many states the model needs, if it is deterministic.
fn states(model: &Model) -> u64 {
    let parts = model.parts().iter().map(states);
    match model {
        _ if model.is_free() => 1,
        Model::NotAllowed | Model::Empty | Model::Text => 1,
        Model::Elements(_) => 2,
        Model::Sequence(_) | Model::Choice(_) => parts.fold(1, |sum: u64, part| sum.saturating_add((part - 1).max(1))),
        Model::Interleave(_) => parts.fold(1, u64::saturating_mul),
        Model::Repeat { model, min, max } => {
            (states(model) - 1).max(1).saturating_mul(max.unwrap_or(*min).max(1).into()).saturating_add(1)
        }
    }
}
