//! What the declarations that hold no code mean for a run.

use std::cmp::Reverse;

use xpa_ir::{Declarations, NodeTest};
use xpa_xml::{Name, NodeKind};

use crate::ModeName;
use crate::xslt::component::Component;
use crate::xslt::statics::Presence;

/// Each component comes with its import precedence, and with how sure it is to be there.
pub(in crate::xslt) fn declarations<'c>(
    components: impl Iterator<Item = (&'c Component, u32, Presence)>,
) -> Declarations {
    let (mut all, mut space) = (Declarations::default(), Vec::new());
    for (component, rank, presence) in components {
        let is_shadowed = component.shadowed.iter().any(|name| *name != "use-when");
        let is_sure = presence == Presence::Certain && !is_shadowed;
        let has = |names: &[&str]| is_shadowed || names.iter().any(|name| component.property(name).is_some());
        if component.kind == "global-context-item" {
            all.has_other_global_item |=
                is_shadowed || component.value("as").is_some_and(|declared| !declared.starts_with("document-node"));
        }
        match component.kind {
            "strip-space" | "preserve-space" if is_sure => {
                let test = element_test(&component.name);
                let priority = (rank, u8::from(test.local.is_some()) + u8::from(test.namespace.is_some()), space.len());
                space.push((Reverse(priority), (test, component.kind == "strip-space")));
            }
            "mode" => {
                let is_typed = component.value("typed").is_some_and(|typed| !matches!(typed, "no" | "unspecified"));
                let name = Some(component.name.clone()).filter(|name| !name.local.is_empty());
                let name = name.map_or(ModeName::Unnamed, ModeName::Named);
                all.opaque_modes.extend((is_typed || is_shadowed).then(|| name.clone()));
                all.strict_modes.extend((component.value("on-multiple-match") == Some("fail")).then_some(name));
            }
            "output" if component.name.local.is_empty() => {
                all.rewrites_result |=
                    !component.uses.is_empty() || has(&["item-separator", "build-tree", "parameter-document"]);
                all.rewrites_result |= matches!(component.value("method"), Some("json" | "adaptive"));
            }
            "import-schema" => all.is_schema_aware = true,
            "global-context-item" if is_sure && component.value("use") != Some("absent") => all.may_fail = true,
            "package" if !is_shadowed => all.may_fail = true,
            "variable" => all.may_fail |= component.value("required") == Some("yes"),
            // The names in the result have been changed already.
            "namespace-alias" if is_sure => {}
            "stylesheet" | "transform" if !is_shadowed => {}
            // These have bodies, or have been followed.
            "template" | "function" | "attribute-set" | "key" | "accumulator" | "include" | "import" | "expose" => {}
            // Only code that is opaque reads these.
            "output" | "character-map" | "decimal-format" => {}
            _ => all.is_opaque = true,
        }
    }
    space.sort_by_key(|(priority, _)| *priority);
    Declarations { space: space.into_iter().map(|(_, entry)| entry).collect(), ..all }
}

/// The test for a name in which either part may be `*`.
pub(super) fn element_test(name: &Name) -> NodeTest {
    let [namespace, local] = [&name.namespace, &name.local].map(|part| (part != "*").then(|| part.clone()));
    NodeTest { kind: Some(NodeKind::Element), namespace, local, ..NodeTest::default() }
}
