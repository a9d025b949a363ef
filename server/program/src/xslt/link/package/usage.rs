//! `xsl:use-package`, with its `xsl:accept` and `xsl:override`.

use xpa_syntax::namespace;

use super::library::{Library, Lookup};
use super::{Member, Packages, Visibility, is_wildcard};
use crate::xslt::link::{Placed, Stylesheet};
use crate::xslt::statics::Presence;
use crate::{Diagnostic, ModeName, Span, Symbol};

/// The components that the used packages give to this one.
pub(super) fn accept(
    stylesheet: &Stylesheet,
    components: &[Placed<'_>],
    own: &[(Placed<'_>, Member)],
    library: &Library<'_>,
    packages: &mut Packages,
    errors: &mut Vec<Diagnostic>,
) -> Vec<Member> {
    let mut accepted = Vec::<Member>::new();
    let overriding = own.iter().filter(|(placed, _)| placed.used_package.is_some());
    packages.overriding = overriding.clone().map(|(_, member)| member.declaration.extent.clone()).collect();
    for (placed, _) in overriding {
        if let Some((other, _)) =
            own.iter().find(|(other, _)| other.identity() == placed.identity() && other.span != placed.span)
        {
            let error =
                error("XTSE3055", &placed.span, "overrides a component, so the package cannot declare it again");
            errors.push(error.with_related(other.span.clone(), "declared again here"));
        }
    }
    for usage in components.iter().filter(|placed| placed.kind == "use-package") {
        let Some(used) = find(stylesheet, usage, components[0].rank, library, errors) else {
            packages.is_open = true;
            continue;
        };
        packages.is_open |= used.is_open;
        let name_span = usage.property("name").map_or(&usage.span, |name| &name.span);
        let is_inside = |placed: &Placed<'_>| placed.unit == usage.unit && placed.used_package == Some(usage.node);
        let tokens: Vec<_> = components.iter().filter(|placed| placed.kind == "accept" && is_inside(placed)).collect();
        let overrides: Vec<_> = own.iter().filter(|(placed, _)| is_inside(placed)).map(|(_, member)| member).collect();
        if !used.is_open {
            overrides.iter().for_each(|member| errors.extend(check_override(stylesheet, member, &used.interface)));
            check_rules(stylesheet, usage, &used.interface, errors);
            errors.extend(tokens.iter().filter_map(|token| check_token(token, &used.interface, &overrides)));
        }
        for member in used
            .interface
            .iter()
            .filter(|member| overrides.iter().all(|own| own.declaration.symbol != member.declaration.symbol))
        {
            let visibility = accepted_visibility(member, &tokens);
            if visibility == Visibility::Hidden {
                continue;
            }
            let name = member.declaration.span.text();
            let is_homonym = |other: &Member| other.declaration.symbol == member.declaration.symbol;
            if accepted.iter().chain(own.iter().map(|(_, member)| member)).any(is_homonym) {
                let error = Diagnostic::static_error(
                    "XTSE3050",
                    name_span.clone(),
                    format!("this package brings a second `{name}`"),
                );
                errors.push(error.with_help("hide one with `xsl:accept`, or override it"));
            }
            accepted.push(Member { visibility, ..member.clone() });
        }
    }
    accepted
}

fn error(code: &str, name: &Span, problem: &str) -> Diagnostic {
    Diagnostic::static_error(code, name.clone(), format!("`{}` {problem}", name.text()))
}

fn find(
    stylesheet: &Stylesheet,
    usage: &Placed<'_>,
    top_rank: u32,
    library: &Library<'_>,
    errors: &mut Vec<Diagnostic>,
) -> Option<std::rc::Rc<Packages>> {
    let name = usage.property("name").filter(|_| usage.presence < Presence::Doubtful)?;
    if usage.rank != top_rank {
        errors.push(error("XTSE3008", &name.span, "is used in an imported module, which cannot use packages"));
    }
    let ranges = usage.value("package-version").unwrap_or("*");
    match library.find(&stylesheet.lowered[0].module.source.path, &name.value, ranges) {
        Lookup::Found(package) => return Some(package),
        Lookup::Unknown => {}
        Lookup::Circular => errors.push(error("XTSE3005", &name.span, "depends on itself")),
        Lookup::OtherVersions(versions) => {
            errors.push(error(
                "XTSE3000",
                &name.span,
                &format!("has no version `{ranges}`, only `{}`", versions.join("`, `")),
            ));
        }
    }
    None
}

/// The template rules in `xsl:override` must be for public modes of the used package.
fn check_rules(stylesheet: &Stylesheet, usage: &Placed<'_>, interface: &[Member], errors: &mut Vec<Diagnostic>) {
    let inside = usage.node..stylesheet.graph.units[usage.unit].file.document.node(usage.node).subtree_end();
    let is_public = |name: &xpa_xml::Name| {
        interface.iter().any(|member| {
            member.kind == "mode" && member.declaration.name == *name && member.visibility == Visibility::Public
        })
    };
    for (_, routine) in stylesheet.lowered[usage.unit].routines.iter().filter(|(node, _)| inside.contains(node)) {
        for mode in routine.rule().and_then(|rule| rule.modes.as_ref()).into_iter().flatten() {
            if let ModeName::Named(name) = mode
                && !is_public(name)
            {
                let message = format!("the used package has no public mode `{}` to add this rule to", name.local);
                errors.push(Diagnostic::static_error("XTSE3060", routine.span.clone(), message));
            }
        }
    }
}

/// XSLT 3.0, 3.5.3.2.
fn accepted_visibility(member: &Member, tokens: &[&Placed<'_>]) -> Visibility {
    let usable = tokens.iter().filter_map(|token| {
        Some((member.fit(token)?, Visibility::of(token).filter(|wanted| member.visibility.can_become(*wanted))?))
    });
    match (usable.max_by_key(|(fit, _)| *fit), member.visibility) {
        (Some((_, wanted)), _) => wanted,
        (None, Visibility::Abstract) => Visibility::Hidden,
        (None, _) if member.declaration.kind == crate::SymbolKind::Parameter => Visibility::Public,
        (None, _) => Visibility::Private,
    }
}

fn check_token(token: &Placed<'_>, interface: &[Member], overrides: &[&Member]) -> Option<Diagnostic> {
    if is_wildcard(&token.name) {
        return None;
    }
    let wanted = Visibility::of(token)?;
    match interface.iter().find(|member| member.fit(token).is_some()) {
        _ if overrides.iter().any(|member| member.fit(token).is_some()) => {
            Some(error("XTSE3051", &token.span, "is overridden, so it cannot be accepted too"))
        }
        None => Some(error("XTSE3030", &token.span, "is not a visible component of the used package")),
        Some(member) if !member.visibility.can_become(wanted) => {
            Some(error("XTSE3040", &token.span, "has a visibility that does not allow this one"))
        }
        Some(_) => None,
    }
}

fn check_override(stylesheet: &Stylesheet, member: &Member, interface: &[Member]) -> Option<Diagnostic> {
    let span = &member.declaration.span;
    let Some(original) = interface.iter().find(|original| original.declaration.symbol == member.declaration.symbol)
    else {
        return Some(error("XTSE3058", span, "overrides nothing that the used package shows"));
    };
    let mut references = stylesheet.lowered.iter().flat_map(|lowered| &lowered.module.symbols.references);
    let is_original =
        |symbol: &Symbol| matches!(symbol, Symbol::Global { name, .. } if name.is(namespace::XSLT, "original"));
    let found = match original.visibility {
        Visibility::Final => error("XTSE3060", span, "is final, and cannot be overridden"),
        _ if !member.can_replace(original) => {
            error("XTSE3070", span, "has other types or parameters than the component that it overrides")
        }
        Visibility::Abstract => {
            let call = references.find(|reference| {
                is_original(&reference.symbol) && member.declaration.extent.contains(&reference.span)
            })?;
            error("XTSE3075", &call.span, "is abstract here, and cannot be used")
        }
        _ => return None,
    };
    Some(found.with_related(original.declaration.span.clone(), "the overridden component"))
}
