//! The grammars that stand in where there is no schema.

use std::sync::{Arc, LazyLock};

use xpa_xml::Name;

use super::{Attributes, Content, ElementType, Grammar, GrammarBuilder, Model, NameClass, TypeSet};

impl Grammar {
    /// All well-formed documents.
    pub fn any() -> Arc<Grammar> {
        static ANY: LazyLock<Arc<Grammar>> = LazyLock::new(|| Grammar::any_split([]));
        ANY.clone()
    }

    /// All trees of the data model: also parentless nodes, and documents with text or any number of elements.
    pub fn any_tree() -> Arc<Grammar> {
        static ANY_TREE: LazyLock<Arc<Grammar>> = LazyLock::new(|| Grammar::any_tree_split([]));
        ANY_TREE.clone()
    }

    /// The trees of [`any`](Self::any), with one type for each of these names and a last one for all other names.
    pub fn any_split(names: impl IntoIterator<Item = Name>) -> Arc<Grammar> {
        let (mut builder, elements) = elements_split_by(names);
        elements.iter().for_each(|element| builder.add_root(element));
        builder.finish()
    }

    /// The trees of [`any_tree`](Self::any_tree), with the types of [`any_split`](Self::any_split).
    pub fn any_tree_split(names: impl IntoIterator<Item = Name>) -> Arc<Grammar> {
        let (mut builder, elements) = elements_split_by(names);
        elements.iter().for_each(|element| builder.add_top(element));
        builder.set_document(Content::mixed(Model::elements(elements).zero_or_more()));
        builder.allow_leaf_tops();
        builder.finish()
    }
}

fn elements_split_by(names: impl IntoIterator<Item = Name>) -> (GrammarBuilder, TypeSet) {
    let listed = NameClass::names(names);
    let mut classes: Vec<NameClass> = listed.mentioned_names().iter().cloned().map(NameClass::name).collect();
    classes.push(listed.complement());
    let mut builder = GrammarBuilder::new();
    let elements: TypeSet = classes.iter().map(|_| builder.declare()).collect();
    let (attributes, content) = (Attributes::any(), Content::mixed(Model::elements(elements.clone()).zero_or_more()));
    for (id, names) in elements.iter().zip(classes) {
        builder.define(id, ElementType::new(names, attributes.clone(), content.clone()));
    }
    (builder, elements)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_name_has_exactly_one_type() {
        let grammar = Grammar::any_split(["a", "b", "a"].map(Name::local));
        assert_eq!(grammar.elements().len(), 3);
        for name in ["a", "b", "c"] {
            assert_eq!(grammar.named(&Name::local(name)).len(), 1);
        }
        assert_eq!(grammar.named(&Name::local("c")), *grammar.wildcards());
    }
}
