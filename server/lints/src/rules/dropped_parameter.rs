manual! {
    /// A parameter is lost on the way to a template that needs it.
    ///
    /// Either a template that has the parameter calls on without it, or it is sent to a template that does not declare
    /// it and calls on. In XSLT 1.0 a built-in rule loses it too.
    ///
    /// ```xml
    /// <xsl:template match="shelf">
    ///   <xsl:apply-templates select="book"><xsl:with-param name="subject" select="@subject"/></xsl:apply-templates>
    /// </xsl:template>
    /// <xsl:template match="book"><xsl:apply-templates select="title"/></xsl:template>
    /// <xsl:template match="title"><xsl:param name="subject"/><h1 class="{$subject}"/></xsl:template>
    /// ```
    ///
    /// A template is taken to need a parameter that has no default, and that it uses without ever testing it; or any that
    /// it reads, if the argument would otherwise be of no use. That is an assumption, so the finding is not proved. Its witness gets to the template with the parameter unset.
}

use xpa_infer::flow::{Cell, Flow, Value};
use xpa_ir::{Argument, Body, RoutineId, Term, TermId};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign};
use xpa_xml::Name;

use super::check::Check;
use super::nesting::Nesting;
use super::receivers::{self, Receivers};
use super::{edit, trial};
use crate::confirmation::Way;
use crate::describe;

const MOST_RECEIVERS: usize = 2;

pub fn check(check: &mut Check) {
    let body = check.facts.body;
    for (call, term) in body.terms() {
        let Some(arguments) = receivers::arguments(term) else { continue };
        let items = if let Term::Apply { items, .. } = term { *items } else { call };
        let Some(items) = check.facts.value_of(items) else { continue };
        let own = body.code.parameters.iter().filter(|own| !own.tunnel && !passes(term, &own.name));
        let omitted = own.filter_map(|own| not_handed_on(check, call, items, &own.name));
        let plain = arguments.iter().filter(|argument| !argument.tunnel);
        let lost = plain.filter_map(|argument| sent_to_be_lost(check, call, items, argument));
        if let Some(finding) = omitted.chain(lost).min_by_key(|finding| finding.sign != Sign::Slip) {
            check.report(finding);
        }
    }
}

fn passes(call: &Term, name: &Name) -> bool {
    receivers::arguments(call).is_some_and(|arguments| arguments.iter().any(|argument| argument.name == *name))
}

/// Whether the template gives the parameter no default, and uses it for more than handing it on with no test of it.
fn needs(body: &Body, name: &Name) -> bool {
    let is_bare = |default: TermId| body.tree(default).is_none() && body[default] == Term::String("".into());
    let own = receivers::parameter(body, name).filter(|own| !own.tunnel && own.default.is_none_or(is_bare));
    let Some(own) = own else { return false };
    let nesting = Nesting::of(body);
    let uses = body.terms().filter(|(_, term)| **term == Term::Local(own.local)).map(|(id, _)| id);
    let is_handed_on = |id: TermId| {
        let call = nesting.around(id).next().and_then(|(outer, _)| receivers::arguments(&body[outer]));
        call.is_some_and(|arguments| arguments.iter().any(|argument| argument.value == id))
    };
    let all: Vec<TermId> = uses.collect();
    !all.iter().all(|id| is_handed_on(*id)) && !all.iter().any(|id| nesting.is_in_test(body, *id))
}

fn reads(body: &Body, name: &Name) -> bool {
    let own = receivers::parameter(body, name).filter(|own| !own.tunnel);
    own.is_some_and(|own| body.terms().any(|(_, term)| *term == Term::Local(own.local)))
}

/// Whether no more calls of the same template or mode leave the parameter out than pass it.
fn is_usually_passed(flow: &Flow, routines: impl Iterator<Item = RoutineId>, call: &Term, name: &Name) -> bool {
    let is_alike = |other: &&Term| match (call, other) {
        (Term::CallTemplate(own, _), Term::CallTemplate(other, _)) => own == other,
        (Term::Apply { mode: own, .. }, Term::Apply { mode: other, .. }) => own == other,
        _ => false,
    };
    let calls = routines.flat_map(|id| flow.body(id).terms()).map(|(_, term)| term).filter(is_alike);
    calls.map(|other| if passes(other, name) { 1 } else { -1 }).sum::<isize>() >= 0
}

/// The routine has the parameter itself, and leaves it out of a call.
fn not_handed_on(check: &Check, call: TermId, items: &Value, name: &Name) -> Option<Diagnostic> {
    let (flow, body) = (check.flow, check.facts.body);
    if !receivers::candidates(flow, check.id, &body[call]).iter().any(|id| needs(flow.body(*id), name)) {
        return None;
    }
    let direct = match body[call] {
        // Which rule comes next is not followed.
        Term::NextMatch { .. } => return None,
        _ => Receivers::likely(flow, check.id, call, items).direct,
    };
    let needy = *direct.iter().find(|id| needs(flow.body(**id), name))?;
    let is_aimed = direct.iter().all(|id| receivers::parameter(flow.body(*id), name).is_some());
    let is_named = matches!(body[call], Term::CallTemplate(..));
    let callers = flow.core.ids().filter(|id| flow.graph.calls(*id).contains(&needy));
    if !is_aimed || (is_named && !is_usually_passed(flow, callers, &body[call], name)) {
        return None;
    }
    let mut finding = finding(check, call, name, needy, items).with_label("this call does not hand it on");
    if let Some(edit) = edit::hand_on(check.program, &body.span(call), name) {
        finding =
            finding.with_fix(Fix { title: format!("Pass `${}`", name.local), kind: FixKind::Guess, edits: vec![edit] });
    }
    let is_slip = is_named || needy == check.id || is_usually_passed(flow, [check.id].into_iter(), &body[call], name);
    Some(if is_slip { finding.with_sign(Sign::Slip) } else { finding })
}

/// The argument goes to a template that does not declare it, and that calls one which reads it.
fn sent_to_be_lost(check: &Check, call: TermId, items: &Value, argument: &Argument) -> Option<Diagnostic> {
    let (flow, body, name) = (check.flow, check.facts.body, &argument.name);
    let declares = |id: &RoutineId| receivers::parameter(flow.body(*id), name).is_some();
    let loses_in_built_in = body.context(call).backwards_compatible;
    if matches!(body[call], Term::NextMatch { .. })
        || (!loses_in_built_in && receivers::candidates(flow, check.id, &body[call]).iter().all(declares))
    {
        return None;
    }
    let receivers = Receivers::likely(flow, check.id, call, items);
    // Where some receivers take it, the others are seldom meant to.
    if receivers.direct.iter().any(declares) {
        return None;
    }
    // An argument that is sent to many kinds of node is not meant for what one of them calls.
    for &middle in receivers.direct.iter().filter(|_| receivers.direct.len() <= MOST_RECEIVERS) {
        let mut calls = flow.body(middle).terms().filter(|(_, term)| !passes(term, name));
        let onward = calls.find_map(|(onward, _)| Some((onward, needy_receiver(flow, middle, onward, name)?)));
        if let Some((onward, (needy, items))) = onward {
            let label = format!(
                "the template for `{}` does not declare it",
                describe::excerpt(flow.core.routine(middle).span.text())
            );
            let finding = finding(check, call, name, needy, &items)
                .with_label(label)
                .with_related(flow.body(middle).span(onward), "this call goes on without it")
                .with_help("declare it there and hand it on, or make it a tunnel parameter");
            return Some(finding.with_sign(Sign::Slip));
        }
    }
    let needy = *receivers.below.iter().find(|id| needs(flow.body(**id), name))?;
    let finding = || {
        finding(check, call, name, needy, &Value::default())
            .with_label("a built-in rule comes between, and in XSLT 1.0 it hands on no parameter")
            .with_note("libxslt and processors of later versions do hand it on")
    };
    loses_in_built_in.then(finding)
}

/// A template that a call in another routine runs and that reads the parameter, with the items that the call selects.
fn needy_receiver(flow: &Flow, routine: RoutineId, call: TermId, name: &Name) -> Option<(RoutineId, Value)> {
    let body = flow.body(routine);
    if !matches!(body[call], Term::Apply { .. } | Term::CallTemplate(..))
        || !receivers::candidates(flow, routine, &body[call]).iter().any(|id| reads(flow.body(*id), name))
    {
        return None;
    }
    let sent = flow.contributions(routine).iter().filter(|source| matches!(source.cell, Cell::Sent(_)));
    let own = sent.filter(|source| source.term == Some(call));
    let items = Value::any(own.map(|source| &source.value));
    let direct = Receivers::likely(flow, routine, call, &items).direct;
    let is_aimed = direct.iter().all(|id| receivers::parameter(flow.body(*id), name).is_some());
    Some((*direct.iter().find(|id| is_aimed && reads(flow.body(**id), name))?, items))
}

fn finding(check: &Check, call: TermId, name: &Name, needy: RoutineId, items: &Value) -> Diagnostic {
    let (flow, receiver) = (check.flow, check.program.routine(needy));
    let message =
        format!("`${}` does not get to the template `{}`", name.local, describe::excerpt(receiver.span.text()));
    let mut finding = Diagnostic::new(Code::DroppedParameter, check.facts.body.span(call), message);
    if let Some(declared) = receiver.parameters.iter().find(|own| own.name == *name) {
        finding = finding.with_related(declared.span.clone(), "it is needed here");
    }
    if let Some(default) = receivers::parameter(&receiver.body, name).and_then(|own| own.default) {
        let probe = match check.facts.body[call] {
            Term::Apply { .. } if receiver.rule().is_some() => trial::probe(items).and(&flow.matched_by(needy)),
            _ => trial::probe(check.facts.focus_of(call).unwrap_or(items)),
        };
        let way = Way { ends_on_arrival: true, ..Way::default() };
        finding.witness = trial::run(check, (needy, default), way, [probe], |_| Some(())).map(|shown| shown.witness);
    }
    finding.assumes.push("the template is meant to get the value; `allow` silences it".into());
    finding.unproved("the template may be meant to do without it")
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::DroppedParameter;

    use crate::rules::testing::in_stylesheet;

    fn through(book: &str, parameter: &str) -> Vec<String> {
        let rules = format!(
            "<xsl:template match='shelf'><xsl:apply-templates select='book'><xsl:with-param name='n' select='1'/>\
            </xsl:apply-templates></xsl:template><xsl:template match='book'>{book}</xsl:template>\
            <xsl:template match='title'>{parameter}<xsl:value-of select='$n'/></xsl:template>"
        );
        in_stylesheet(DroppedParameter, &rules)
    }

    #[test]
    fn a_template_between_loses_it() {
        let (call, bare) = ("<xsl:apply-templates select='title'/>", "<xsl:param name='n'/>");
        assert_eq!(through(call, bare), ["xsl:apply-templates?"]);
        assert_eq!(through(&format!("{bare}{call}"), bare), ["xsl:apply-templates?"]);
        assert_eq!(through(&format!("{bare}{call}"), "<xsl:param name='n' select='0'/>"), [""; 0]);
    }
}
