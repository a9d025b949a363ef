//! Attributes as fields in the label of their element.
//!
//! A name that the formula mentions gets one slot. A class of names that it does not tell apart gets one for each
//! step that could need a different attribute of the class, which is as many as the formula can notice.

use std::sync::Arc;

use rustc_hash::FxHashMap;
use xpa_logic::{Field, Formula as Logic, Formulas};
use xpa_schema::{AttributeUse, Attributes, NameClass};
use xpa_xml::Name;

use super::properties::Properties;
use crate::draft::{Domain, NameTests, Signature};
use crate::formula::{Formula, Kinds, Shape, atoms};

pub(super) struct Slot<'f> {
    pub signature: Signature,
    /// One of its names.
    pub name: Name,
    is_single: bool,
    /// It is the first slot of its class, and so stands for an attribute that is required.
    is_first: bool,
    pub presence: Field,
    pub present: Logic,
    pub properties: Properties<'f>,
}

pub(super) struct Slots<'f> {
    pub tests: NameTests<'f>,
    pub slots: Vec<Slot<'f>>,
    covers_all_names: bool,
    by_pattern: FxHashMap<(usize, bool), Logic>,
}

impl<'f> Slots<'f> {
    /// `goals` are the formulas that are asked of attributes.
    pub fn new(goals: &[&'f Formula], logic: &mut Formulas) -> Self {
        let tests = NameTests::new(&atoms(goals.iter().copied()), Kinds::ATTRIBUTE);
        let mut slots = Vec::new();
        let classes = if goals.is_empty() { Vec::new() } else { tests.signatures(&NameClass::any_attribute()) };
        let class_count = classes.len();
        for (signature, name) in classes {
            let applying: Vec<&Formula> =
                goals.iter().copied().filter(|goal| goal.on_name(Kinds::ATTRIBUTE, &name) != Some(false)).collect();
            let sees_properties =
                |goal: &&&Formula| atoms([**goal]).iter().any(|atom| !matches!(atom.shape(), Shape::Test(_)));
            let is_single = tests.is_single(&signature);
            let most = if is_single { 1 } else { applying.iter().filter(sees_properties).count().max(1) };
            for copy in 0..most.min(applying.len()) {
                let presence = logic.field(2);
                slots.push(Slot {
                    signature: signature.clone(),
                    name: name.clone(),
                    is_single,
                    is_first: copy == 0,
                    presence,
                    present: logic.is(presence, [1]),
                    properties: Properties::new(&atoms(applying.iter().copied()), logic),
                });
            }
        }
        let covers_all_names = class_count > 0 && slots.iter().filter(|slot| slot.is_first).count() == class_count;
        Slots { tests, slots, covers_all_names, by_pattern: FxHashMap::default() }
    }

    /// The slots hold attributes that the pattern allows together.
    pub fn allowed_by(&mut self, pattern: &'f Attributes, logic: &mut Formulas) -> Logic {
        if self.slots.is_empty() {
            return Logic::TRUE;
        }
        // Many types share their parts, so the address of those identifies a pattern well enough.
        let key = match pattern {
            Attributes::One { attribute, required } => (Arc::as_ptr(attribute).addr(), *required),
            Attributes::Many { uses, required } => (uses.as_ptr().addr(), *required),
            Attributes::All(parts) => (parts.as_ptr().addr(), true),
            Attributes::Choice(parts) => (parts.as_ptr().addr(), false),
        };
        if let Some(&known) = self.by_pattern.get(&key) {
            return known;
        }
        let allowed = self.fill(pattern, logic);
        self.by_pattern.insert(key, allowed);
        allowed
    }

    fn fill(&mut self, pattern: &'f Attributes, logic: &mut Formulas) -> Logic {
        let mut named = Vec::new();
        let mut parts = vec![self.constrain(pattern, &mut named, logic)];
        for (_, slot) in self.slots.iter_mut().enumerate().filter(|(index, _)| !named.contains(index)) {
            if slot.is_single {
                parts.push(!slot.present);
                continue;
            }
            let in_class = |name: &Name| self.tests.signature(name) == slot.signature;
            let mut values = Logic::FALSE;
            pattern.any_use(&mut |declared| {
                let overlaps = match declared.names.as_finite() {
                    Some(names) => names.iter().any(in_class),
                    None => self.tests.signatures(&declared.names).iter().any(|class| class.0 == slot.signature),
                };
                if overlaps {
                    let within = slot.properties.within(Domain::Of(&declared.datatype), logic);
                    values = logic.or(values, within);
                }
                values == Logic::TRUE
            });
            parts.push(logic.implies(slot.present, values));
            let is_outside =
                |declared: &AttributeUse| declared.names.as_finite().is_none_or(|names| !names.iter().all(in_class));
            if slot.is_first && !pattern.is_possible_with(&is_outside) {
                parts.push(slot.present);
            }
        }
        if !pattern.is_nullable() && self.covers_all_names {
            parts.push(logic.any(self.slots.iter().map(|slot| slot.present)));
        }
        logic.all(parts)
    }

    /// Constrains the slots of single names, and adds those that the pattern speaks of to `named`.
    fn constrain(&mut self, pattern: &'f Attributes, named: &mut Vec<usize>, logic: &mut Formulas) -> Logic {
        let (uses, required) = match pattern {
            Attributes::One { attribute, required } => (std::slice::from_ref(attribute), *required),
            Attributes::Many { uses, required } => (&uses[..], *required),
            Attributes::All(parts) => {
                return parts.iter().fold(Logic::TRUE, |all, part| {
                    let part = self.constrain(part, named, logic);
                    logic.and(all, part)
                });
            }
            Attributes::Choice(branches) => return self.choose(branches, named, logic),
        };
        let (mut all, mut some, mut count) = (Logic::TRUE, Logic::FALSE, 0);
        for (index, slot) in self.slots.iter_mut().enumerate().filter(|(_, slot)| slot.is_single) {
            let mut values = None;
            for declared in uses.iter().filter(|declared| declared.names.contains(&slot.name)) {
                let within = slot.properties.within(Domain::Of(&declared.datatype), logic);
                values = Some(logic.or(values.unwrap_or(Logic::FALSE), within));
            }
            if let Some(values) = values {
                let valid = logic.implies(slot.present, values);
                (all, some, count) = (logic.and(all, valid), logic.or(some, slot.present), count + 1);
                named.push(index);
            }
        }
        let names = uses.iter().map(|declared| declared.names.as_finite().map(<[Name]>::len));
        if required && count > 0 && names.sum::<Option<usize>>() == Some(count) { logic.and(all, some) } else { all }
    }

    fn choose(&mut self, branches: &'f [Attributes], named: &mut Vec<usize>, logic: &mut Formulas) -> Logic {
        let mut each = Vec::new();
        for branch in branches {
            let mut own = Vec::new();
            each.push((self.constrain(branch, &mut own, logic), own));
        }
        let in_some: Vec<usize> = each.iter().flat_map(|(_, own)| own.iter().copied()).collect();
        named.extend(&in_some);
        each.into_iter().fold(Logic::FALSE, |any, (branch, own)| {
            let absent = in_some.iter().filter(|index| !own.contains(index)).map(|&index| !self.slots[index].present);
            let alone = logic.all(absent.chain([branch]));
            logic.or(any, alone)
        })
    }
}
