//! What profiles leave out: IDs, references, keys and the namespace declarations of DTDs.
//!
//! They hold if the paired types agree on them. If they do not, a few documents are tried.

use super::{Counterexample, Included, Question};
use crate::complete::{Sketch, SketchId, SketchNode};
use crate::datatype::{Datatype, Demand, Inclusion, Role};
use crate::grammar::{ElementType, Grammar, NameClass, TypeId, TypeSet};
use crate::validate::Constraint;

/// How many disagreements a document is tried for.
const ATTEMPTS: usize = 20;

/// An attribute, or with no names the text of an element.
#[derive(Clone, Copy)]
struct Holder<'a> {
    names: Option<&'a NameClass>,
    datatype: &'a Datatype,
}

fn holders(element: &ElementType) -> Vec<Holder<'_>> {
    let attributes =
        element.attributes.uses().into_iter().map(|leaf| Holder { names: Some(&leaf.names), datatype: &leaf.datatype });
    attributes.chain(element.content.text.datatype().map(|datatype| Holder { names: None, datatype })).collect()
}

fn holder_with(element: &ElementType, role: Role) -> Option<Holder<'_>> {
    holders(element).into_iter().find(|holder| holder.datatype.role() == Some(role))
}

impl Holder<'_> {
    fn meets(&self, other: &Holder) -> bool {
        self.names.zip(other.names).map_or(self.names == other.names, |(own, theirs)| own.intersects(theirs))
    }

    fn set(&self, sketch: &mut Sketch, element: SketchId, value: &str) {
        let value = Demand::exactly(value);
        let node = match self.names {
            Some(names) => SketchNode::Attribute { names: names.clone(), value },
            None => SketchNode::Text(value),
        };
        sketch.push(element, node);
    }
}

/// `pairs` are the old types, each with a new type that its trees are valid as.
pub(super) fn compare(question: &Question, pairs: &[(TypeId, TypeId)]) -> Included {
    let Question { old, new, .. } = *question;
    let is_document = question.tops.contains(TypeId::DOCUMENT);
    let has_references = is_document && new.types().any(|(_, element)| holder_with(element, Role::Idref).is_some());
    let has_keys =
        new.types().any(|(_, element)| element.constraints.iter().any(|constraint| constraint.key().is_some()));
    let (any, mut doubt, mut attempts) = (Datatype::any(), None, 0);
    for &(id, other) in pairs {
        doubt = doubt.or_else(|| disagreement(old, &old[id], new, &new[other]));
        for constraint in new[other].constraints.iter().filter(|constraint| !constraint.follows_from(&old[id])) {
            doubt.get_or_insert_with(|| {
                format!("the second schema constrains `{}` in another way, such as by a key", old[id].label())
            });
            attempts += 1;
            if let Some(counterexample) = (attempts <= ATTEMPTS).then(|| breach(question, id, &**constraint)).flatten()
            {
                return Included::No(counterexample);
            }
        }
        let mut own = holders(&old[id]);
        own.extend(old[id].content.text.datatype().is_none().then_some(Holder { names: None, datatype: &any }));
        for theirs in holders(&new[other]) {
            for own in own
                .iter()
                .filter(|own| (has_keys || own.datatype.role() != theirs.datatype.role()) && own.meets(&theirs))
            {
                let (before, after) = (own.datatype.role(), theirs.datatype.role());
                let is_stricter = before != after
                    && (after == Some(Role::Id)
                        || (is_document && after.is_some())
                        || (before == Some(Role::Id) && has_references));
                if is_stricter && attempts < ATTEMPTS {
                    attempts += 1;
                    if let Some(counterexample) =
                        probe(question, id, own, after).and_then(|(sketch, top)| question.confirm(&sketch, top).ok())
                    {
                        return Included::No(counterexample);
                    }
                }
                if is_stricter || (has_keys && !own.datatype.compares_like(theirs.datatype)) {
                    doubt.get_or_insert_with(|| {
                        format!(
                            "the schemas treat a value of `{}` differently as an ID, a reference or a key",
                            old[id].label()
                        )
                    });
                }
            }
        }
    }
    doubt.map_or(Included::Yes, Included::Unknown)
}

/// What the new type asks beyond the grammar, and the old one is not known to give.
fn disagreement(old_grammar: &Grammar, old: &ElementType, new_grammar: &Grammar, new: &ElementType) -> Option<String> {
    if let Some(reason) = new.precision.reason() {
        return Some(format!("`{}` is not modelled exactly: {reason}", new.label()));
    }
    let lacks = |entity| !new_grammar.unparsed_entities().contains(entity);
    if let Some(entity) =
        old_grammar.unparsed_entities().iter().find(|&entity| lacks(entity) && holder_with(new, Role::Entity).is_some())
    {
        return Some(format!("the second schema does not declare the unparsed entity `{entity}`"));
    }
    let (own, theirs) = (&old.spelling.as_ref()?.declarations, &new.spelling.as_ref()?.declarations);
    let are_allowed = own.iter().all(|it| {
        theirs
            .iter()
            .any(|other| other.prefix == it.prefix && it.datatype.included_in(&other.datatype) == Inclusion::Yes)
    });
    let are_given = theirs
        .iter()
        .filter(|other| other.required)
        .all(|other| own.iter().any(|it| it.prefix == other.prefix && it.required));
    (!are_allowed || !are_given).then(|| format!("the DTDs differ in the namespace declarations of `{}`", new.label()))
}

/// A document in which the holder's value dangles, occurs twice, or is referred to, whichever its new role forbids.
fn probe(question: &Question, id: TypeId, holder: &Holder, role: Option<Role>) -> Option<(Sketch, SketchId)> {
    let old = question.old;
    let (mut sketch, top, element) = question.place(id)?;
    let value = holder.datatype.sample()?;
    holder.set(&mut sketch, element, &value);
    let partners: TypeSet = match role {
        Some(Role::Idref | Role::Entity) => return Some((sketch, top)),
        Some(Role::Id) => TypeSet::single(id),
        None => {
            old.types().filter(|(_, element)| holder_with(element, Role::Idref).is_some()).map(|(id, _)| id).collect()
        }
    };
    let (mut sketch, partner) = old.with_element(&sketch, top, partners)?;
    let second = if role.is_some() { *holder } else { holder_with(&old[sketch.type_of(partner)?], Role::Idref)? };
    second.set(&mut sketch, partner, &value);
    Some((sketch, top))
}

/// A document in which a key repeats, a reference dangles, or a field is missing.
fn breach(question: &Question, id: TypeId, constraint: &dyn Constraint) -> Option<Box<Counterexample>> {
    let ((selector, fields), (sketch, top, scope)) = (constraint.key()?, question.place(id)?);
    [(&fields[..], 2), (&fields[..], 1), (&[], 1)].into_iter().find_map(|(fields, count)| {
        question.confirm(&question.old.with_rows(&sketch, scope, selector, fields, count)?, top).ok()
    })
}
