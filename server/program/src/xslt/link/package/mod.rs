//! Packages (XSLT 3.0, 3.5): what this one shows to others, and what it takes from those that it uses.

mod library;
mod usage;

use rustc_hash::{FxHashMap, FxHashSet};
use xpa_syntax::{ItemType, namespace};
use xpa_xml::Name;

pub(super) use library::Library;

use super::{Placed, Stylesheet};
use crate::{Declaration, DeclaredType, Diagnostic, Span, Symbol};

/// A named component of a package, its own or an accepted one.
#[derive(Clone)]
struct Member {
    kind: &'static str,
    declaration: Declaration,
    visibility: Visibility,
    /// The types of a function's parameters and result, or of a variable or template, as far as they can be compared.
    signature: Vec<String>,
    /// The parameters of a template.
    parameters: Vec<Parameter>,
}

#[derive(Clone, PartialEq, Eq)]
struct Parameter {
    name: Name,
    declared: String,
    tunnel: bool,
    required: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visibility {
    Public,
    Private,
    Final,
    Abstract,
    Hidden,
}

#[derive(Default)]
pub(super) struct Packages {
    /// The names in the declarations that code outside may use.
    pub public: FxHashSet<Span>,
    /// What used packages declare for this one.
    pub accepted: Vec<Declaration>,
    /// A used package was not found, and may declare anything.
    pub is_open: bool,
    overriding: Vec<Span>,
    /// What a package that uses this one gets to see.
    interface: Vec<Member>,
}

impl Visibility {
    fn of(component: &Placed<'_>) -> Option<Self> {
        Some(match component.value("visibility")? {
            "public" => Self::Public,
            "private" => Self::Private,
            "final" => Self::Final,
            "abstract" => Self::Abstract,
            "hidden" => Self::Hidden,
            _ => return None,
        })
    }

    /// Whether `xsl:expose` or `xsl:accept` may turn this into `other`.
    fn can_become(self, other: Self) -> bool {
        match other {
            Self::Hidden => true,
            Self::Private => self != Self::Abstract,
            Self::Final => matches!(self, Self::Public | Self::Final),
            Self::Public | Self::Abstract => self == other,
        }
    }
}

impl Packages {
    /// Whether a place is inside a declaration of `xsl:override`.
    pub(super) fn is_overriding(&self, span: &Span) -> bool {
        self.overriding.iter().any(|extent| extent.contains(span))
    }
}

impl Member {
    fn new(stylesheet: &Stylesheet, placed: &Placed<'_>, declaration: &Declaration) -> Option<Self> {
        let lowered = &stylesheet.lowered[placed.unit];
        if !matches!(placed.kind, "template" | "function" | "variable" | "attribute-set" | "mode") {
            return None;
        }
        let routine = lowered
            .routines
            .binary_search_by_key(&placed.node, |(node, _)| *node)
            .ok()
            .map(|index| &lowered.routines[index].1);
        let parameters =
            routine.iter().flat_map(|routine| routine.parameters.iter()).filter(|_| placed.kind == "function");
        let types = parameters.map(|parameter| &parameter.declared).chain(routine.map(|routine| &routine.declared));
        let default = if placed.is_parameter && placed.value("static") != Some("yes") {
            Visibility::Public
        } else {
            Visibility::Private
        };
        let visibility = Visibility::of(placed).unwrap_or(default);
        let parameters =
            (routine.iter().flat_map(|routine| routine.parameters.iter()).filter(|_| placed.kind == "template"))
                .map(|own| Parameter {
                    name: own.name.clone(),
                    declared: spelling(&own.declared),
                    tunnel: own.tunnel,
                    required: own.required,
                })
                .collect();
        Some(Self {
            parameters,
            kind: placed.kind,
            declaration: declaration.clone(),
            visibility,
            signature: types.map(spelling).collect(),
        })
    }

    /// Whether every caller of `original` can call this instead (XSLT 3.0, 3.5.3.3).
    fn can_replace(&self, original: &Self) -> bool {
        let is_kept = |old: &Parameter| match self.parameters.iter().find(|new| new.name == old.name) {
            Some(new) => {
                new.declared == old.declared && new.tunnel == old.tunnel && (old.tunnel || new.required == old.required)
            }
            None => old.tunnel,
        };
        let is_harmless = |new: &Parameter| !new.required || original.parameters.iter().any(|old| old.name == new.name);
        self.signature == original.signature
            && original.parameters.iter().all(is_kept)
            && self.parameters.iter().all(is_harmless)
    }

    /// How closely a token of `xsl:expose` or `xsl:accept` fits, if it does: 2 for a name, and less for wildcards.
    fn fit(&self, token: &Placed<'_>) -> Option<usize> {
        let Symbol::Global { name, arity, .. } = &self.declaration.symbol else { return None };
        let is_kind = matches!(token.value("component"), Some(kind) if kind == "*" || kind == self.kind);
        let parts = [(&token.name.namespace, &name.namespace), (&token.name.local, &name.local)];
        let fits = is_kind
            && (token.arity == 0 || token.arity == arity + 1)
            && parts.iter().all(|(test, part)| *test == "*" || test == part);
        fits.then(|| parts.iter().filter(|(test, _)| *test != "*").count())
    }
}

fn is_wildcard(name: &Name) -> bool {
    name.namespace == "*" || name.local == "*"
}

pub(super) fn link(
    stylesheet: &Stylesheet,
    components: &[Placed<'_>],
    library: &Library<'_>,
    errors: &mut Vec<Diagnostic>,
) -> Packages {
    let mut packages = Packages::default();
    let is_relevant = |placed: &Placed<'_>| {
        matches!(placed.kind, "package" | "use-package") || placed.property("visibility").is_some()
    };
    if !components.iter().any(is_relevant) {
        return packages;
    }
    let declarations = stylesheet.lowered.iter().flat_map(|lowered| &lowered.module.symbols.declarations);
    let declarations: FxHashMap<_, _> = declarations.map(|declaration| (&declaration.span, declaration)).collect();
    let own: Vec<_> = components
        .iter()
        .filter_map(|placed| Some((*placed, Member::new(stylesheet, placed, declarations.get(&placed.span)?)?)))
        .collect();
    let accepted = usage::accept(stylesheet, components, &own, library, &mut packages, errors);
    let tokens: Vec<_> = components.iter().filter(|placed| placed.kind == "expose").collect();
    let mut by_precedence: Vec<_> = own.iter().collect();
    by_precedence.sort_by_key(|(placed, _)| std::cmp::Reverse(placed.rank));
    let mut listed = FxHashSet::default();
    for (placed, member) in by_precedence {
        let visibility = exposed(placed, member, &tokens, errors);
        if !matches!(visibility, Visibility::Private | Visibility::Hidden) || placed.used_package.is_some() {
            packages.public.insert(placed.span.clone());
        }
        // A mode or attribute set can be declared in parts, and any component overridden by import precedence.
        if listed.insert(placed.identity()) {
            packages.interface.push(Member { visibility, ..member.clone() });
        }
    }
    let is_known = |token: &Placed<'_>| {
        own.iter().map(|(_, member)| member).chain(&accepted).any(|member| member.fit(token).is_some())
    };
    for token in tokens.iter().filter(|token| {
        !is_wildcard(&token.name) && !is_known(token) && !packages.is_open && stylesheet.gap().is_none()
    }) {
        errors.push(Diagnostic::static_error(
            "XTSE3020",
            token.span.clone(),
            format!("the package has no component `{}`", token.span.text()),
        ));
    }
    packages.accepted = accepted.iter().map(|member| member.declaration.clone()).collect();
    packages.interface.extend(accepted);
    // An `xsl:package` may be a library, whose users fill in what is abstract.
    if components[0].kind != "package" {
        let is_abstract = |symbol: &Symbol| {
            packages
                .interface
                .iter()
                .any(|member| member.visibility == Visibility::Abstract && member.declaration.symbol == *symbol)
        };
        for demand in
            stylesheet.judged().flat_map(|lowered| &lowered.demands).filter(|demand| is_abstract(&demand.symbol))
        {
            errors.push(Diagnostic::static_error(
                "XTSE3080",
                demand.span.clone(),
                format!("`{}` is abstract, and nothing overrides it", demand.span.text()),
            ));
        }
    }
    packages.interface.retain(|member| !matches!(member.visibility, Visibility::Private | Visibility::Hidden));
    packages
}

/// XSLT 3.0, 3.5.3.1.
fn exposed(placed: &Placed<'_>, member: &Member, tokens: &[&Placed<'_>], errors: &mut Vec<Diagnostic>) -> Visibility {
    let best = tokens
        .iter()
        .filter(|_| !placed.is_parameter)
        .filter_map(|token| Some((member.fit(token)?, token)))
        .max_by_key(|(fit, _)| *fit);
    let Some((token, wanted)) = best.and_then(|(_, token)| Some((token, Visibility::of(token)?))) else {
        return member.visibility;
    };
    let (code, problem) = match Visibility::of(placed) {
        Some(declared) if is_wildcard(&token.name) => return declared,
        declared if wanted == Visibility::Abstract && declared != Some(wanted) => ("XTSE3025", "is not abstract"),
        Some(declared) if !declared.can_become(wanted) => {
            ("XTSE3010", "is declared with a visibility that does not allow this one")
        }
        _ => return wanted,
    };
    let error = Diagnostic::static_error(code, token.span.clone(), format!("`{}` {problem}", placed.span.text()));
    errors.push(error.with_related(placed.span.clone(), "declared here"));
    member.visibility
}

/// A type in a form that is the same in all packages. Two schema types of different names may be equivalent.
fn spelling(declared: &Option<DeclaredType>) -> String {
    let Some(declared) = declared else { return "item()*".into() };
    if matches!(&declared.tree.item, Some(ItemType::Atomic(name)) if !name.is_in(namespace::XS)) {
        return format!("{:?}", declared.tree.occurrence);
    }
    let words = declared.snippet.text().split_inclusive(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.ends_with(':')).collect::<String>().replace(char::is_whitespace, "")
}
