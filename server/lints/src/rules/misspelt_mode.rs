//! The `unreachable-template` whose mode is a slip for one that is applied, and would pass for an entry point.

use text_size::{TextRange, TextSize};
use xpa_infer::flow::{Flow, ModeId};
use xpa_program::{Code, Diagnostic, Fix, FixKind, ModeName, Sign};
use xpa_xml::Name;

use super::check::Check;
use super::edit;
use super::spelling::{self, Likeness};
use crate::describe;

/// More rules than this in a mode show that its name is meant.
const MOST_RULES: usize = 2;

pub fn check(check: &mut Check) {
    let flow = check.flow;
    let Some(modes) = check.routine.rule().and_then(|rule| rule.modes.as_ref()) else { return };
    for mode in modes {
        let (ModeName::Named(name), id) = (mode, flow.index.mode_id(mode)) else { continue };
        let is_declared = *mode == flow.core.initial_mode || flow.core.modes.iter().any(|known| known.name == *mode);
        let names_it = |rule: &&_| check.program.routine(**rule).rule().is_some_and(|rule| rule.modes.is_some());
        if is_declared
            || !flow.graph.entry_modes.contains(&id)
            || flow.index.mode(id).rules.iter().filter(names_it).count() > MOST_RULES
        {
            continue;
        }
        let mut others = flow.index.modes().filter(|(_, other)| other.handled);
        let meant = others.find_map(|(other, entry)| match &entry.name {
            ModeName::Named(known) if is_near(name, known) && is_applied(flow, other) => Some(known),
            _ => None,
        });
        if let Some(finding) = meant.filter(|_| !is_applied(flow, id)).and_then(|meant| finding(check, name, meant)) {
            check.report(finding);
        }
    }
}

fn is_near(written: &Name, known: &Name) -> bool {
    match written.namespace == known.namespace {
        true => spelling::likeness(&written.local, &known.local).is_some_and(|likeness| likeness > Likeness::Short),
        false => written.local == known.local,
    }
}

fn is_applied(flow: &Flow, mode: ModeId) -> bool {
    flow.core.ids().any(|id| flow.graph.applies(id).contains(&mode))
}

fn finding(check: &Check, name: &Name, meant: &Name) -> Option<Diagnostic> {
    let all = edit::value_of(check.program, &check.routine.span, "mode")?;
    let start = all.range.start() + TextSize::of(&all.text()[..all.text().find(name.local.as_str())?]);
    let span = all.with_range(TextRange::at(start, TextSize::of(name.local.as_str())));
    let message = format!("the rule for `{}` is never run", describe::excerpt(check.routine.span.text()));
    let mut finding = Diagnostic::new(Code::UnreachableTemplate, span.clone(), message)
        .with_label(format!("nothing applies templates in mode `{}`", name.local))
        .with_sign(Sign::Slip);
    finding = match name.namespace == meant.namespace {
        true => finding.with_help(format!("did you mean `{}`?", meant.local)).with_fix(Fix::replace(
            FixKind::Guess,
            format!("Change to `{}`", meant.local),
            span,
            meant.local.as_str(),
        )),
        false => finding.with_help(format!("the mode that is applied is `Q{{{}}}{}`", meant.namespace, meant.local)),
    };
    finding.assumes.push("no run starts in this mode; an `xsl:mode` declares it, and `allow` silences it".into());
    Some(finding.unproved("code outside the program may apply the mode"))
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::UnreachableTemplate;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn a_typo_is_no_entry_point() {
        let with_mode = |mode: &str| {
            let rules = format!(
                "<xsl:template match='book'><xsl:apply-templates mode='index'/></xsl:template>\
                <xsl:template match='title' mode='index'/><xsl:template match='note' mode='{mode}'/>"
            );
            in_stylesheet(UnreachableTemplate, &rules)
        };
        assert_eq!(with_mode("indxe"), ["indxe?"]);
        assert_eq!(with_mode("print"), [""; 0]);
    }
}
