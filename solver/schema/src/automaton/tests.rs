use std::sync::Arc;

use xpa_xml::Name;

use crate::{Attributes, Automaton, Content, ElementType, Grammar, GrammarBuilder, Model, TypeId, TypeSet};

/// Empty elements `0..leaves`, and after them a root for each model.
fn grammar(leaves: usize, models: impl Fn(&[Model]) -> Vec<Model>) -> Arc<Grammar> {
    let mut builder = GrammarBuilder::new();
    let mut add = |model| {
        let id = builder.add(ElementType::new(Name::local("e"), Attributes::none(), Content::elements(model)));
        builder.add_root(id);
        Model::element(id)
    };
    let leaves: Vec<Model> = (0..leaves).map(|_| add(Model::Empty)).collect();
    models(&leaves).into_iter().for_each(|model| drop(add(model)));
    builder.finish()
}

fn id(number: usize) -> TypeId {
    TypeId::from_index(number + 1)
}

fn accepts(automaton: &Automaton, parent: usize, children: &[usize]) -> bool {
    let end = children.iter().try_fold(automaton.start(id(parent)), |state, &child| automaton.next(state, id(child)));
    end.is_some_and(|end| automaton[end].accepting)
}

#[test]
fn equal_languages_share_their_states() {
    let grammar = grammar(2, |leaves| {
        let [a, b] = [0, 1].map(|at| leaves[at].clone());
        vec![
            Model::sequence([a.clone(), Model::sequence([b.clone(), a.clone()]).zero_or_more()]),
            Model::sequence([Model::sequence([a.clone(), b]).zero_or_more(), a]),
        ]
    });
    let automaton = grammar.automaton();
    assert_eq!(automaton.start(id(2)), automaton.start(id(3)));
    assert!(accepts(automaton, 3, &[0, 1, 0]) && !accepts(automaton, 3, &[0, 1]));
    assert!(automaton.widened().is_empty());
}

#[test]
fn a_large_interleave_is_exact_on_what_a_query_mentions() {
    let grammar = grammar(40, |leaves| vec![Model::interleave(leaves.iter().cloned())]);
    assert!(grammar.automaton().state_count() < 10 && grammar.automaton().widened().contains(id(40)));
    let projected = grammar.automaton_for(&[id(0), id(1)].into_iter().collect());
    assert!(accepts(&projected, 40, &[1, 7, 0]));
    assert!(!accepts(&projected, 40, &[1, 0, 1]) && !accepts(&projected, 40, &[1]));
    assert!(Arc::ptr_eq(&grammar.automaton_for(&TypeSet::single(id(40))), grammar.automaton()));
}

#[test]
fn only_large_bounds_are_relaxed() {
    let grammar =
        grammar(1, |leaves| vec![leaves[0].clone().repeat(2, Some(5)), leaves[0].clone().repeat(2, Some(1_000_000))]);
    let automaton = grammar.automaton();
    assert!(accepts(automaton, 1, &[0; 5]) && !accepts(automaton, 1, &[0; 6]));
    assert!(accepts(automaton, 2, &[0; 100]) && !accepts(automaton, 2, &[0]));
    assert_eq!(*automaton.widened(), TypeSet::single(id(2)));
}

#[test]
fn a_model_with_exponentially_many_subsets_is_widened() {
    let grammar = grammar(2, |leaves| {
        let either = Model::choice(leaves.iter().cloned());
        vec![Model::sequence([either.clone().zero_or_more(), leaves[0].clone(), either.repeat(30, Some(30))])]
    });
    assert!(grammar.automaton().state_count() < 10 && accepts(grammar.automaton(), 2, &[0; 31]));
}
