//! Declarations that repeat or contradict one another.

use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_xml::Name;

use super::Placed;
use crate::Diagnostic;
use crate::resolve::{clashing_symbols, is_zero_digit};
use crate::xslt::component::Property;
use crate::xslt::statics::Presence;

/// The properties of `xsl:output` that add up, and so cannot conflict.
const CUMULATIVE: [&str; 4] = ["name", "cdata-section-elements", "suppress-indentation", "use-character-maps"];

pub(super) fn check(components: &[Placed<'_>], diagnostics: &mut Vec<Diagnostic>) {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    for placed in components.iter().filter(|placed| placed.used_package.is_none()) {
        let (kind, name, arity) = placed.component.identity();
        let kind = match kind {
            "preserve-space" => "strip-space",
            "transform" | "package" => "stylesheet",
            other => other,
        };
        groups.entry((kind, if kind == "stylesheet" { None } else { Some(name) }, arity)).or_default().push(*placed);
    }
    for ((kind, ..), group) in &groups {
        match *kind {
            "template" => diagnostics.extend(repeated(group, "XTSE0660")),
            "variable" => diagnostics.extend(repeated(group, "XTSE0630")),
            "function" => diagnostics.extend(repeated(group, "XTSE0770")),
            "character-map" => diagnostics.extend(repeated(group, "XTSE1580")),
            "accumulator" => diagnostics.extend(repeated(group, "XTSE3350")),
            "mode" => diagnostics.extend(contradictions(group, "XTSE0545")),
            "decimal-format" => {
                diagnostics.extend(contradictions(group, "XTSE1290").into_iter().chain(clashing(group)))
            }
            // An XSLT 1.0 processor may take the last.
            "output" | "namespace-alias" if group.iter().any(|placed| placed.is_backwards_compatible) => {}
            "output" => diagnostics.extend(contradictions(group, "XTSE1560")),
            "namespace-alias" => diagnostics.extend(contradictions(group, "XTSE0810")),
            "key" => diagnostics.extend(
                [("collation", "XTSE1220"), ("composite", "XTSE1222")]
                    .iter()
                    .filter_map(|(name, code)| disagreement(group, name, code)),
            ),
            "stylesheet" => {
                let decided: Vec<_> = group
                    .iter()
                    .copied()
                    .filter(|placed| placed.value("input-type-annotations") != Some("unspecified"))
                    .collect();
                diagnostics.extend(disagreement(&decided, "input-type-annotations", "XTSE0265"));
            }
            "global-context-item" => diagnostics.extend(context_items(group)),
            "strip-space" => diagnostics.extend(stripped_and_preserved(group)),
            _ => {}
        }
    }
    let is_streamable = |placed: &&Placed<'_>| placed.value("streamable") == Some("yes");
    let sets =
        components.iter().filter(|placed| placed.kind == "attribute-set" && placed.presence < Presence::Doubtful);
    for (name, span) in sets.clone().filter(is_streamable).flat_map(|placed| &placed.uses) {
        if sets.clone().any(|used| used.name == *name && !is_streamable(&used) && used.shadowed.is_empty()) {
            diagnostics.push(Diagnostic::static_error(
                "XTSE0730",
                span.clone(),
                "a streamable attribute set can only use streamable ones",
            ));
        }
    }
    cycles(components, "attribute-set", "XTSE0720", diagnostics);
    cycles(components, "character-map", "XTSE1600", diagnostics);
}

/// Those of the highest precedence that are surely there.
fn winners<'a>(group: impl Iterator<Item = Placed<'a>> + Clone) -> Vec<Placed<'a>> {
    let highest = group.clone().map(|placed| placed.rank).max();
    group.filter(|placed| Some(placed.rank) == highest && placed.presence < Presence::Doubtful).collect()
}

fn repeated(group: &[Placed<'_>], code: &str) -> Option<Diagnostic> {
    let [first, second, ..] = winners(group.iter().copied())[..] else { return None };
    let message = format!("the {} `{}` is declared twice", second.kind.replace('-', " "), second.span.text());
    let error = Diagnostic::static_error(code, second.span.clone(), message);
    Some(match first.span == second.span {
        true => error.with_note("its module is included twice"),
        false => error.with_related(first.span.clone(), "the first declaration"),
    })
}

fn contradictions(group: &[Placed<'_>], code: &str) -> Vec<Diagnostic> {
    let mut names: Vec<_> =
        group.iter().flat_map(|placed| &placed.component.properties).map(|property| property.name).collect();
    names.sort_unstable();
    names.dedup();
    let contradiction = |name| {
        disagreement(&winners(group.iter().copied().filter(|placed| placed.property(name).is_some())), name, code)
    };
    names.into_iter().filter(|name| !CUMULATIVE.contains(name)).filter_map(contradiction).collect()
}

fn disagreement(group: &[Placed<'_>], name: &str, code: &str) -> Option<Diagnostic> {
    let mut given =
        group.iter().filter(|placed| placed.presence < Presence::Doubtful).filter_map(|placed| placed.property(name));
    let first = given.next()?;
    let Property { span, .. } = given.find(|other| other.value != first.value)?;
    let error = Diagnostic::static_error(
        code,
        span.clone(),
        format!("another declaration gives `{name}` the value `{}`", first.value),
    );
    Some(error.with_related(first.span.clone(), "the other declaration"))
}

fn clashing(group: &[Placed<'_>]) -> Option<Diagnostic> {
    let effective = |name: &str| {
        group.iter().filter(|placed| placed.property(name).is_some()).max_by_key(|placed| placed.rank)?.property(name)
    };
    if group.iter().any(|placed| placed.presence == Presence::Doubtful || !placed.shadowed.is_empty()) {
        return None;
    }
    if effective("zero-digit").is_some_and(|zero| !zero.value.chars().all(is_zero_digit)) {
        return None;
    }
    let (one, other) = clashing_symbols(|name| effective(name)?.value.chars().next())?;
    let span = effective(other).or(effective(one))?.span.clone();
    // Before XSLT 3.0 a picture had no exponent.
    let is_error = ![one, other].contains(&"exponent-separator") || !group[0].is_backwards_compatible;
    is_error
        .then(|| Diagnostic::static_error("XTSE1300", span, format!("`{one}` and `{other}` are the same character")))
}

fn context_items(group: &[Placed<'_>]) -> Option<Diagnostic> {
    let sure: Vec<_> = group.iter().filter(|placed| placed.presence < Presence::Doubtful).collect();
    let is_second = |pair: &&[&Placed<'_>]| pair[0].unit == pair[1].unit && pair[0].node != pair[1].node;
    match sure.windows(2).find(is_second) {
        Some(pair) => Some(Diagnostic::static_error(
            "XTSE3087",
            pair[1].span.clone(),
            "a module can declare the global context item once",
        )),
        None => disagreement(group, "use", "XTSE3087").or_else(|| disagreement(group, "as", "XTSE3087")),
    }
}

fn stripped_and_preserved(group: &[Placed<'_>]) -> Option<Diagnostic> {
    let sure = || group.iter().filter(|placed| placed.presence < Presence::Doubtful && !placed.is_backwards_compatible);
    sure().find_map(|later| {
        let earlier =
            sure().find(|other| other.rank == later.rank && other.kind != later.kind && other.span < later.span)?;
        let message = format!("white space in `{}` is both stripped and preserved", later.span.text());
        Some(
            Diagnostic::static_error("XTSE0270", later.span.clone(), message)
                .with_related(earlier.span.clone(), "the other declaration"),
        )
    })
}

/// Reports one reference of each cycle among the components of a kind.
fn cycles(components: &[Placed<'_>], kind: &str, code: &str, diagnostics: &mut Vec<Diagnostic>) {
    let members = || components.iter().filter(|placed| placed.kind == kind && placed.presence < Presence::Doubtful);
    let mut uses = FxHashMap::<&Name, Vec<_>>::default();
    members().for_each(|placed| uses.entry(&placed.name).or_default().extend(&placed.uses));
    let (mut seen, mut open) = (FxHashSet::default(), FxHashSet::default());
    for start in members().map(|placed| &placed.name) {
        let mut path = Vec::from_iter(seen.insert(start).then_some((start, 0)));
        while let Some((name, next)) = path.pop() {
            open.insert(name);
            let Some((used, span)) = uses.get(name).and_then(|used| used.get(next)) else {
                open.remove(name);
                continue;
            };
            path.push((name, next + 1));
            if open.contains(used) {
                let message = format!("`{}` uses itself, directly or through others", span.text());
                diagnostics.push(Diagnostic::static_error(code, span.clone(), message));
            } else if seen.insert(used) {
                path.push((used, 0));
            }
        }
    }
}
