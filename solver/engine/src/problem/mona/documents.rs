//! The valid documents of a grammar in WS2S: those with a run of its automaton.

use std::fmt::Write;

use xpa_schema::datatype::Existence;
use xpa_schema::{AttributeUse, Attributes, Grammar, StateId, TypeId, TypeSet};

use super::labels::{Code, Labels};
use super::{Text, all, any};
use crate::draft::{Domain, Signature};
use crate::formula::Kinds;

const SHAPE: &str = "\
# The nodes form a document.
root in Tree & root.1 notin Tree;
all1 x: (x.0 in Tree => x in Tree & parent(x)) & (x.1 in Tree => x in Tree);
all1 x: x.1 in Tree => (attribute(x.1) => attribute(x)) & ~(text(x) & text(x.1));
";

pub(super) fn valid(grammar: &Grammar, labels: &Labels) -> Text {
    let automaton = grammar.automaton();
    let is_widened = |id: TypeId| automaton.widened().contains(id) || grammar[id].precision.reason().is_some();
    if !grammar.proves() || grammar.types().any(|(id, _)| is_widened(id)) {
        return Err("a part of the schema is modelled only approximately, so no program would be exact".into());
    }
    let state = Code { name: "State", size: automaton.state_count() };
    let element = Code { name: "Type", size: grammar.type_count() };
    let of_type = |types: &TypeSet| element.is("x", types.iter().map(TypeId::index));
    let continues = |node: &str, id: StateId| {
        let absent = if automaton[id].accepting { format!("({node} notin Tree)") } else { "false".into() };
        any([absent, all([format!("({node} in Tree)"), state.is(node, [id.index()])])])
    };
    let mut text = format!("{SHAPE}{}{}{};\n", state.declaration(), element.declaration(), element.is("root", [0]));
    _ = writeln!(text, "{};", labels.is("root", Kinds::DOCUMENT, |_, _| true));
    for (_, signature, _) in
        labels.classes.iter().filter(|class| class.0 == Kinds::ATTRIBUTE && labels.tests.is_single(&class.1))
    {
        let [x, y] = ["x", "y"].map(|node| labels.is(node, Kinds::ATTRIBUTE, |other, _| other == signature));
        _ = writeln!(text, "all1 x, y: y in Tree & row(x.1, y) => ~({x} & {y});");
    }
    text += "# Each node moves the automaton from its own state to that of its next sibling.\n";
    for (id, position) in automaton.states() {
        let kind = |kinds| labels.is("x", kinds, |_, _| true);
        let staying = [
            (true, Kinds::ATTRIBUTE),
            (position.whitespace, Kinds::TEXT),
            (position.comments, Kinds::COMMENT | Kinds::INSTRUCTION),
        ];
        let staying = staying.into_iter().filter(|kind| kind.0).fold(Kinds::NONE, |kinds, kind| kinds | kind.1);
        let mut moves = vec![all([kind(staying), continues("x.1", id)])];
        moves.extend(position.text.map(|next| all([kind(Kinds::TEXT), continues("x.1", next)])));
        let read = |edge: &xpa_schema::Edge| {
            all([kind(Kinds::ELEMENT), of_type(&automaton[edge.types]), continues("x.1", edge.target)])
        };
        moves.extend(position.edges.iter().map(read));
        _ = writeln!(text, "all1 x: x in Tree & x ~= root & {} => {};", state.is("x", [id.index()]), any(moves));
    }
    for (id, declared) in grammar.types() {
        let named = if id == TypeId::DOCUMENT { "(x = root)".into() } else { labels.is_element("x", &declared.names) };
        let demands = all([named, continues("x.0", automaton.start(id)), attributes(&declared.attributes, labels)?]);
        _ = writeln!(text, "# {}", declared.label().escape_default());
        _ = writeln!(text, "all1 x: x in Tree & parent(x) & {} => {demands};", of_type(&TypeSet::single(id)));
    }
    Ok(text)
}

/// The attributes of `x` follow the pattern.
fn attributes(pattern: &Attributes, labels: &Labels) -> Text {
    let (mut allowed, mut required) = (Vec::new(), Vec::new());
    for (_, signature, _) in labels.classes.iter().filter(|class| class.0 == Kinds::ATTRIBUTE) {
        let classes =
            |declared: &AttributeUse| labels.tests.signatures(&declared.names).into_iter().map(|class| class.0);
        let is_inside = |declared: &AttributeUse| classes(declared).any(|class: Signature| class == *signature);
        if !signature.is_empty() && is_chosen(pattern, &is_inside) {
            return Err("the program cannot express a choice between attributes that the expressions mention".into());
        }
        let uses: Vec<&AttributeUse> = pattern.uses().into_iter().filter(|declared| is_inside(declared)).collect();
        let values = &labels.values;
        let has_member = |&class: &usize| {
            uses.iter().any(|one| values.member(&values.0[class], Domain::Of(&one.datatype)) != Existence::No)
        };
        let named = labels.is("y", Kinds::ATTRIBUTE, |other, _| other == signature);
        allowed.push(all([named.clone(), labels.value.is("y", (0..values.0.len()).filter(has_member))]));
        if !pattern.is_possible_with(&|declared| classes(declared).any(|class| class != *signature)) {
            required.push(format!("(ex1 y: y in Tree & holder(x, y) & {named})"));
        }
    }
    required.push(format!("(all1 y: y in Tree & holder(x, y) & attribute(y) => {})", any(allowed)));
    Ok(all(required))
}

/// Whether a declaration that passes the test is in a branch of a choice.
fn is_chosen(pattern: &Attributes, test: &dyn Fn(&AttributeUse) -> bool) -> bool {
    match pattern {
        Attributes::Choice(_) => pattern.any_use(&mut |declared| test(declared)),
        Attributes::All(parts) => parts.iter().any(|part| is_chosen(part, test)),
        Attributes::One { .. } | Attributes::Many { .. } => false,
    }
}
