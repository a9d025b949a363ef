manual! {
    /// No template that can receive a parameter declares it, or none does with the same `tunnel`.
    ///
    /// XSLT drops such an argument in silence, and the template uses its default.
    ///
    /// ```xml
    /// <xsl:template match="book">
    ///   <xsl:apply-templates select="title"><xsl:with-param name="level" select="2" tunnel="yes"/></xsl:apply-templates>
    /// </xsl:template>
    /// <xsl:template match="title"><xsl:param name="level"/><h1 class="h{$level}"/></xsl:template>
    /// ```
    ///
    /// It is a warning if a receiver has the name with the other `tunnel`, has one that is nearly the same, or reads a
    /// global variable of that name. An argument that is merely left over is information in a program of several
    /// modules, and a hint if other rules of the mode take it or it is only handed on. A tunnel parameter that some
    /// template declares as one is not left over.
    ///
    /// The rule also reports a stylesheet parameter that nothing reads, and that was evidently meant to override an
    /// imported parameter or template.
}

use xpa_infer::flow::Cell;
use xpa_ir::{Argument, Role, RoutineId, Space, Term, TermId};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign, Span, SymbolKind};
use xpa_xml::Name;

use super::check::Check;
use super::receivers::{self, Receivers};
use super::spelling::{self, Likeness};
use super::{edit, nesting};
use crate::describe;

pub fn check(check: &mut Check) {
    let (flow, body) = (check.flow, check.facts.body);
    for (call, term) in body.terms() {
        let Some(arguments) = receivers::arguments(term).filter(|arguments| !arguments.is_empty()) else { continue };
        let items = if let Term::Apply { items, .. } = term { *items } else { call };
        let Some(items) = check.facts.value_of(items) else { continue };
        if matches!(term, Term::Apply { .. }) && items.is_nothing() {
            continue;
        }
        let receivers = Receivers::of(flow, check.id, call, items);
        for argument in arguments {
            let reach = if argument.tunnel { receivers.closure(flow) } else { receivers.all().collect() };
            if let Some(finding) = judge(check, call, argument, &reach) {
                check.report(finding);
            }
        }
    }
    if let Some(finding) = failed_override(check) {
        check.report(finding);
    }
}

/// The name in the `xsl:with-param`.
fn name_of(check: &Check, call: TermId, argument: &Argument) -> Option<Span> {
    let (body, value) = (check.facts.body, check.facts.body.span(argument.value));
    let named = check.bindings().into_iter().filter(|it| it.name == argument.name).map(|it| &it.span);
    let own = named.filter(|span| body.extent(call).contains(span));
    own.min_by_key(|span| u32::from(span.range.start()).abs_diff(value.range.start().into())).cloned()
}

fn judge(check: &Check, call: TermId, argument: &Argument, reach: &[RoutineId]) -> Option<Diagnostic> {
    let (flow, body) = (check.flow, check.facts.body);
    let declares = |id: &RoutineId, tunnel: bool| {
        matches!(flow.body(*id).code.role, Role::Template { .. })
            && receivers::parameter(flow.body(*id), &argument.name).is_some_and(|own| own.tunnel == tunnel)
    };
    let is_taken = reach.iter().any(|id| declares(id, argument.tunnel));
    let other_kind = reach.iter().find(|id| declares(id, !argument.tunnel) && is_starved(check, **id, &argument.name));
    // Later versions make a surplus argument of `xsl:call-template` a static error.
    let is_error =
        matches!(body[call], Term::CallTemplate(..)) && !argument.tunnel && !body.context(call).backwards_compatible;
    if (is_taken && other_kind.is_none()) || is_error || reach.is_empty() {
        return None;
    }
    // A tunnel is filled for whichever template may read it, so one reader anywhere explains it.
    if argument.tunnel && other_kind.is_none() && flow.core.ids().any(|id| declares(&id, true)) {
        return None;
    }
    let span = name_of(check, call, argument)?;
    let is_dropped = |known: &Diagnostic| known.code == Code::DroppedParameter && known.span == body.span(call);
    if check.found.iter().any(is_dropped) {
        return None;
    }
    let message = format!("the parameter `{}` is ignored", span.text());
    let mut finding = Diagnostic::new(Code::IgnoredParameter, span, message);
    finding = match other_kind {
        Some(receiver) => with_tunnel(check, finding, argument, *receiver),
        None => with_meant(check, finding, call, argument, reach),
    };
    if is_taken {
        finding.assumes.push("a parameter that no call sets is meant to get this value; `allow` silences it".into());
        finding = finding.unproved("other templates do take it");
    }
    Some(match &flow.core.gap {
        Some(gap) => {
            finding.assumes.push("the code that cannot be read does not declare it; `catalogs` can supply it".into());
            finding.unproved(format!("the code that cannot be read at {} may declare it", describe::place(gap)))
        }
        None => finding,
    })
}

/// Whether no call in the program sets this parameter of a template.
fn is_starved(check: &Check, id: RoutineId, name: &Name) -> bool {
    let flow = check.flow;
    let Some(own) = receivers::parameter(flow.body(id), name) else { return false };
    let sets = |caller: RoutineId, term: &Term| {
        let is_it = |argument: &Argument| argument.name == *name && argument.tunnel == own.tunnel;
        receivers::arguments(term).is_some_and(|arguments| arguments.iter().any(is_it))
            && (own.tunnel || receivers::candidates(flow, caller, term).contains(&id))
    };
    let is_set = || flow.core.ids().any(|caller| flow.body(caller).terms().any(|(_, term)| sets(caller, term)));
    let runs = [Cell::Matched(id), Cell::Called(id)].iter().any(|cell| !flow.value(cell).is_nothing());
    runs && flow.body(id).terms().any(|(_, term)| *term == Term::Local(own.local)) && !is_set()
}

fn with_tunnel(check: &Check, finding: Diagnostic, argument: &Argument, receiver: RoutineId) -> Diagnostic {
    let declared = check.program.routine(receiver).parameters.iter().find(|own| own.name == argument.name);
    let Some(declared) = declared.map(|own| &own.span) else { return finding };
    let (label, lacking, title) = match argument.tunnel {
        true => ("it is tunnelled, but a receiver declares it without `tunnel`", declared, "Tunnel the `xsl:param`"),
        false => {
            ("it is not tunnelled, but a receiver declares it with `tunnel`", &finding.span, "Tunnel the argument")
        }
    };
    let fix = edit::set_tunnel(check.program, lacking);
    let fix = fix.map(|edit| Fix { title: title.into(), kind: FixKind::Guess, edits: vec![edit] });
    Diagnostic { fixes: Vec::from_iter(fix), ..finding }
        .with_label(label)
        .with_help("write `tunnel=\"yes\"` on both sides")
        .with_related(declared.clone(), "it is declared here")
        .with_sign(Sign::Slip)
}

fn with_meant(
    check: &Check,
    finding: Diagnostic,
    call: TermId,
    argument: &Argument,
    reach: &[RoutineId],
) -> Diagnostic {
    let (flow, body) = (check.flow, check.facts.body);
    let finding = finding.with_label("no template that can receive it declares it");
    let passed = receivers::arguments(&body[call]).unwrap_or_default();
    let unset = reach
        .iter()
        .flat_map(|id| &flow.body(*id).code.parameters)
        .filter(|own| own.tunnel == argument.tunnel && passed.iter().all(|other| other.name != own.name));
    let names: Vec<&str> = unset.map(|own| own.name.local.as_str()).collect();
    let meant = spelling::likeliest(&argument.name.local, names.into_iter(), |name| name, |_| 0);
    let rivals = receivers::candidates(flow, check.id, &body[call]);
    let is_known = rivals.iter().any(|id| receivers::parameter(flow.body(*id), &argument.name).is_some());
    let is_handed_on = receivers::parameter(body, &argument.name)
        .is_some_and(|own| body[nesting::bare(body, argument.value)] == Term::Local(own.local));
    let reads_global = |id: &&RoutineId| {
        flow.body(**id).terms().any(|(_, term)| matches!(term, Term::Global(name) if *name == argument.name))
    };
    let is_global = body[nesting::bare(body, argument.value)] == Term::Global(argument.name.clone());
    match meant {
        _ if let ([reader], false) = (reach, is_global || is_handed_on)
            && reads_global(&reader) =>
        {
            finding
                .with_related(flow.core.routine(*reader).span.clone(), "this reads the global variable of that name")
                .with_help("declare it there with `xsl:param`")
                .with_sign(Sign::Slip)
        }
        Some((meant, likeness)) if likeness > Likeness::Loose && !is_known => {
            let fix = Fix::replace(FixKind::Guess, format!("Change to `{meant}`"), finding.span.local_part(), meant);
            finding.with_help(format!("did you mean `{meant}`?")).with_fix(fix).with_sign(Sign::Slip)
        }
        _ if is_known || is_handed_on => finding.with_sign(Sign::Idiom),
        _ if check.program.modules.len() > 1 => {
            finding.with_sign(Sign::intent("a template that overrides the receiver may take it"))
        }
        _ => finding,
    }
}

/// `<xsl:param name="footer">` that nothing reads, above an imported template `footer` or parameter `fotoer`.
fn failed_override(check: &Check) -> Option<Diagnostic> {
    let (core, rank) = (&check.flow.core, check.routine.precedence.rank);
    let Role::Variable { name, external: true } = &check.facts.body.code.role else { return None };
    if check.routine.precedence.lowest_import == rank || core.named(Space::Variable, name).len() > 1 {
        return None;
    }
    let mut imported = core.routines.iter().filter(|routine| routine.precedence.rank < rank);
    let (meant, is_template) = imported.find_map(|routine| match &routine.body.code.role {
        Role::Template { name: Some(own), .. } if own == name => Some((routine, true)),
        Role::Variable { name: own, external: true } => {
            (spelling::likeness(&name.local, &own.local) == Some(Likeness::Typo)).then_some((routine, false))
        }
        _ => None,
    })?;
    let mut terms = core.routines.iter().flat_map(|routine| routine.body.terms());
    let is_computed = check.program.modules.iter().any(|it| it.symbols.computed.contains(&SymbolKind::Parameter));
    if core.gap.is_some() || terms.any(|(_, term)| matches!(term, Term::Global(own) if own == name)) {
        return None;
    }
    let (span, written) = (&check.routine.span, meant.span.text());
    let finding = Diagnostic::new(Code::IgnoredParameter, span.clone(), format!("nothing reads `${}`", span.text()))
        .with_related(meant.span.clone(), "it does not override this")
        .with_sign(Sign::Slip);
    let mut finding = match is_template {
        true => finding.with_label("what is imported under that name is a template").with_help("write `xsl:template`"),
        false => finding.with_label(format!("the imported parameter is `{written}`")).with_fix(Fix::replace(
            FixKind::Guess,
            format!("Change to `{written}`"),
            span.clone(),
            written,
        )),
    };
    if is_computed {
        finding.assumes.push("no computed expression reads it; `allow` silences it".into());
        finding = finding.unproved("the code evaluates expressions that it computes");
    }
    Some(finding)
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::IgnoredParameter;

    use crate::rules::testing::in_stylesheet;

    fn passing(select: &str, argument: &str, parameter: &str) -> Vec<String> {
        let rules = format!(
            "<xsl:template match='shelf'><xsl:apply-templates select='{select}'><xsl:with-param {argument} select='1'/>\
            </xsl:apply-templates></xsl:template>\
            <xsl:template match='title'><xsl:param {parameter}/><xsl:value-of select='$n'/></xsl:template>"
        );
        in_stylesheet(IgnoredParameter, &rules)
    }

    #[test]
    fn a_name_that_no_receiver_has() {
        assert_eq!(passing("book/title", "name='m'", "name='n'"), ["m"]);
        assert_eq!(passing("book/title", "name='n'", "name='n'"), [""; 0]);
        assert_eq!(passing("book", "name='n'", "name='n'"), [""; 0]);
    }

    #[test]
    fn a_tunnel_on_one_side() {
        assert_eq!(passing("book/title", "name='n' tunnel='yes'", "name='n'"), ["n"]);
        assert_eq!(passing("book/title", "name='n'", "name='n' tunnel='yes'"), ["n"]);
        assert_eq!(passing("book/title", "name='n' tunnel='yes'", "name='n' tunnel='yes'"), [""; 0]);
    }
}
