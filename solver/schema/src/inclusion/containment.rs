//! Proves from their shapes that one content model lies within another.
//!
//! It can miss an inclusion, which the search then finds. But it does not unfold counters and interleaves.

use std::rc::Rc;

use super::profiles::Tree;
use crate::grammar::{Content, Model, Text, TypeSet};

pub(super) struct Containment<'a> {
    pub minimal: &'a [Vec<(TypeSet, Rc<Tree>)>],
}

impl Containment<'_> {
    pub fn of_contents(&self, old: &Content, new: &Content) -> bool {
        let has_text_anywhere = |content: &Content| content.text == Text::Mixed && !content.model.has_text();
        match (has_text_anywhere(old), has_text_anywhere(new)) {
            (_, true) => self.holds(&old.model.without_text(), &new.model),
            (true, false) => false,
            (false, false) => self.holds(&old.model, &new.model),
        }
    }

    fn letters(&self, old: &TypeSet, new: &TypeSet) -> bool {
        old.iter().all(|id| self.minimal[id.index()].iter().all(|(profile, _)| profile.intersects(new)))
    }

    fn holds(&self, old: &Model, new: &Model) -> bool {
        match (old, new) {
            (Model::NotAllowed, _) => true,
            (Model::Empty, _) => new.is_nullable(),
            _ if new.is_free() => self.letters(&old.types(), &new.types()) && (new.has_text() || !old.has_text()),
            (Model::Choice(branches), _) => branches.iter().all(|branch| self.holds(branch, new)),
            (Model::Elements(old), Model::Elements(new)) => self.letters(old, new),
            (Model::Repeat { model, min, max }, Model::Repeat { model: body, min: least, max: most })
                if least <= min && most.is_none_or(|most| max.is_some_and(|max| max <= most)) =>
            {
                self.holds(model, body)
            }
            (_, Model::Repeat { model: body, min: 0 | 1, .. }) => self.holds(old, body),
            (_, Model::Choice(branches)) => branches.iter().any(|branch| self.holds(old, branch)),
            (Model::Sequence(parts), Model::Sequence(others)) => self.in_order(parts, others),
            (_, Model::Sequence(others)) => self.in_order(std::slice::from_ref(old), others),
            (Model::Sequence(parts) | Model::Interleave(parts), Model::Interleave(others)) => {
                self.in_any_order(parts, others)
            }
            (_, Model::Interleave(others)) => self.in_any_order(std::slice::from_ref(old), others),
            _ => false,
        }
    }

    fn in_order(&self, parts: &[Model], others: &[Model]) -> bool {
        let mut parts = parts.iter().peekable();
        others.iter().all(|other| parts.next_if(|part| self.holds(part, other)).is_some() || other.is_nullable())
            && parts.peek().is_none()
    }

    fn in_any_order(&self, parts: &[Model], others: &[Model]) -> bool {
        let mut others: Vec<&Model> = others.iter().collect();
        let is_placed = |part: &Model| {
            let place = others.iter().position(|other| self.holds(part, other));
            // A free part has room for any number.
            if let Some(place) = place.filter(|&place| !others[place].is_free()) {
                others.swap_remove(place);
            }
            place.is_some()
        };
        parts.iter().all(is_placed) && others.iter().all(|other| other.is_nullable())
    }
}
