manual! {
    /// Templates are applied in a mode that no `xsl:mode` declares and no template names.
    ///
    /// Only the built-in rules run, and they copy all the text. The name is usually misspelt.
    ///
    /// ```xml
    /// <xsl:template match="/"><xsl:apply-templates select="//book" mode="indx"/></xsl:template>
    /// <xsl:template match="book" mode="index"><xsl:value-of select="title"/></xsl:template>
    /// ```
}

use xpa_program::{Code, Diagnostic, Fix, FixKind, InstructionKind, ModeName, Sign};

use super::check::Check;
use super::lexicon::RARE;
use super::spelling::{self, Likeness};
use crate::describe;
use xpa_program::visit::{Part, Visitor};

pub fn check(check: &mut Check) {
    let (index, program) = (&check.flow.index, check.program);
    let mut unhandled = Vec::new();
    Visitor(&mut |part| {
        if let Part::Instruction(instruction) = part
            && let InstructionKind::ApplyTemplates {
                mode: Some(mode @ ModeName::Named(name)),
                mode_span: Some(span),
                ..
            } = &instruction.kind
            && !index.mode(index.mode_id(mode)).handled
        {
            unhandled.push((name, span, !index.mode(index.mode_id(mode)).rules.is_empty()));
        }
    })
    .routine(check.routine);
    for (name, span, has_general_rules) in unhandled {
        let handled = index.modes().filter(|(_, mode)| mode.handled).filter_map(|(_, mode)| match &mode.name {
            ModeName::Named(known) if known.namespace == name.namespace => Some(known.local.as_str()),
            _ => None,
        });
        let meant = spelling::likeliest(&name.local, handled.collect::<Vec<_>>().into_iter(), |known| known, |_| 0);
        let meant = meant.map(|(meant, _)| meant);
        // Rules for `#all` do handle the mode, unless it is a slip for one with rules of its own.
        if has_general_rules && meant.is_none() {
            continue;
        }
        let mut finding = Diagnostic::new(
            Code::UnhandledMode,
            span.clone(),
            format!("no template has mode `{}`", span.text().trim()),
        )
        .with_label(if has_general_rules {
            "only the rules for all modes will run"
        } else {
            "only the built-in rules will run"
        });
        let mode = index.mode_id(&ModeName::Named(name.clone()));
        let uses =
            || check.flow.core.ids().flat_map(|id| check.flow.graph.applies(id)).filter(|it| **it == mode).count();
        finding.sign = match meant.and_then(|meant| spelling::likeness(&name.local, meant)) {
            _ if program.gap.is_some() && uses() > RARE => {
                Sign::intent("it is applied often, so the code that cannot be read is likely to have its rules")
            }
            Some(likeness) if likeness > Likeness::Short => Sign::Slip,
            _ if meant.is_some() || check.lexicon().fits => Sign::None,
            _ => Sign::intent("a stylesheet that imports this one may have the rules"),
        };
        if let Some(meant) = meant {
            let fix = Fix::replace(FixKind::Guess, format!("Change to `{meant}`"), span.local_part(), meant);
            finding = finding.with_help(format!("did you mean `{meant}`?")).with_fix(fix);
        }
        check.found.push(match &program.gap {
            Some(gap) => {
                finding
                    .assumes
                    .push("the code that cannot be read has no rule in the mode; `catalogs` can supply it".into());
                finding.unproved(format!("the code that cannot be read at {} may have one", describe::place(gap)))
            }
            None if has_general_rules => {
                finding
                    .assumes
                    .push("a mode is meant to have rules of its own; an `xsl:mode` declares one that has none".into());
                finding.unproved("the rules for all modes may be all that it needs")
            }
            None => finding,
        });
    }
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::UnhandledMode;

    use crate::rules::testing::in_stylesheet;

    #[test]
    fn a_mode_with_no_rule() {
        assert_eq!(
            in_stylesheet(
                UnhandledMode,
                "<xsl:template match='book'><xsl:apply-templates mode='tok'/></xsl:template><xsl:template match='title' mode='toc'/>"
            ),
            ["tok"]
        );
        assert_eq!(
            in_stylesheet(
                UnhandledMode,
                "<xsl:template match='book'><xsl:apply-templates mode='toc'/></xsl:template><xsl:template match='title' mode='toc'/>"
            ),
            [""; 0]
        );
    }
}
