manual! {
    /// A routine calls itself again with nothing changed.
    ///
    /// Every test on the way to the call then comes out as before, and the run ends when the stack does.
    ///
    /// ```xml
    /// <xsl:template match="summary"><p><xsl:apply-templates select="."/></p></xsl:template>
    /// ```
    ///
    /// It also reports a routine that calls itself with the rest of a sequence or a string, and does not stop when
    /// nothing is left. The finding is proved when a witness gets to a call that changes nothing.
}

use xpa_ir::{Body, LocalId, Role, Space, Term, TermId, functions};
use xpa_program::{Code, Diagnostic, Fix, FixKind, Sign};
use xpa_syntax::{Comparison, Relation};

use super::check::Check;
use super::nesting::{self, Nesting};
use super::{receivers, trial};
use crate::confirmation::Way;

pub fn check(check: &mut Check) {
    let body = check.facts.body;
    for (call, _) in body.terms() {
        let finding = Recursion::at(check, call).and_then(|recursion| recursion.judge(check, call));
        finding.into_iter().for_each(|finding| check.report(finding));
    }
}

/// What a routine's call of itself does with its parameters.
struct Recursion<'b> {
    body: &'b Body,
    kept: Vec<LocalId>,
    /// Those that get a part of themselves, and so stay empty once they are.
    shrinking: Vec<LocalId>,
    /// `position()` and `last()` are 1 after templates are applied to `.`.
    keeps_position: bool,
}

impl<'b> Recursion<'b> {
    fn at(check: &Check<'_, 'b>, call: TermId) -> Option<Self> {
        let (flow, body) = (check.flow, check.facts.body);
        let term = &body[call];
        let is_own = |space, name| flow.core.in_force(space, name) == Some(check.id) && !flow.core.gap_overrides();
        let is_recursive = match term {
            Term::Call(name, arguments) => {
                matches!(&body.code.role, Role::Function { name: own, .. } if own == name)
                    && is_own(Space::Function(arguments.len()), name)
            }
            Term::CallTemplate(name, _) => is_own(Space::Template, name),
            Term::Apply { items, .. } => {
                body[body.unwrapped(*items)] == Term::ContextItem
                    && matches!(body.code.role, Role::Template { name: None, .. })
                    && !flow.core.gap_overrides()
                    && matches!(flow.index.modes_of(check.id), own @ [_] if *own == receivers::modes(flow, check.id, term))
            }
            _ => false,
        };
        check.facts.focus_of(call).filter(|_| is_recursive)?;
        let keeps_position = !matches!(term, Term::Apply { .. });
        let mut recursion = Self { body, kept: Vec::new(), shrinking: Vec::new(), keeps_position };
        for (at, own) in body.code.parameters.iter().enumerate() {
            let given = match term {
                Term::Call(_, arguments) => arguments.get(at).copied(),
                _ => receivers::arguments(term)?
                    .iter()
                    .find(|it| it.name == own.name && it.tunnel == own.tunnel)
                    .map(|it| it.value),
            };
            let is_own = |id: TermId| body[nesting::bare(body, id)] == Term::Local(own.local);
            let is_part = |id: TermId| match &body[nesting::bare(body, id)] {
                Term::Filter(base, _) => is_own(*base),
                term => {
                    matches!(term.standard_call(), Some(("tail" | "subsequence" | "remove" | "substring" | "substring-after", [whole, ..])) if is_own(*whole))
                }
            };
            match given {
                None if own.tunnel => recursion.kept.push(own.local),
                Some(value) if is_own(value) => recursion.kept.push(own.local),
                Some(value) if is_part(value) => recursion.shrinking.push(own.local),
                _ => {}
            }
        }
        Some(recursion)
    }

    fn judge(&self, check: &Check, call: TermId) -> Option<Diagnostic> {
        let (body, guards) = (self.body, self.guards(call)?);
        let stops = |term: &Term| matches!(term.standard_call(), Some(("error", _)));
        // A stronger rule that hands the node down to this one may not do so again.
        let is_handed_down = !self.keeps_position
            && (receivers::candidates(check.flow, check.id, &body[call]).iter())
                .any(|rule| check.flow.graph.passing(*rule) != xpa_infer::flow::Passing::Never);
        let is_unchanged = guards.iter().all(|(test, _)| self.is_steady(*test));
        let ends_nothing =
            |(test, holds): &(TermId, bool)| self.is_steady(*test) || self.when_empty(*test) == Some(*holds);
        if body.terms().any(|(_, term)| stops(term)) || !guards.iter().all(ends_nothing) {
            return None;
        }
        let finding = Diagnostic::new(Code::EndlessRecursion, body.span(call), "the recursion never ends");
        if !is_unchanged {
            return self.without_end_test(finding, &guards);
        }
        let mut finding = finding
            .with_label("this call gets here again, with nothing changed that could stop it")
            .with_sign(Sign::Slip);
        if let Term::Apply { items, .. } = body[call] {
            let fix = Fix::replace(
                FixKind::Guess,
                "Apply templates to the children",
                body.span(body.unwrapped(items)),
                "node()",
            );
            finding =
                finding.with_fix(fix).with_help("select the children, name another mode, or use `xsl:next-match`");
        }
        let (way, probe) = (Way { ends_on_arrival: true, ..Way::default() }, trial::probe(check.facts.focus_of(call)?));
        Some(match trial::run(check, (check.id, call), way, [probe], |_| Some(())).filter(|_| !is_handed_down) {
            Some(shown) => shown.prove(finding),
            None => trial::unshown(finding),
        })
    }

    /// It is a slip if the routine shows elsewhere that it expects the parameter to be empty.
    fn without_end_test(&self, finding: Diagnostic, guards: &[(TermId, bool)]) -> Option<Diagnostic> {
        let body = self.body;
        let tests = guards.iter().flat_map(|(test, _)| nesting::inside(body, *test));
        let tested: Vec<&Term> = tests.collect();
        let own = body
            .code
            .parameters
            .iter()
            .find(|own| self.shrinking.contains(&own.local) && tested.contains(&&Term::Local(own.local)))?;
        let is_end_test = |arm: &xpa_ir::Arm| {
            self.when_empty(arm.test) == Some(true) && guards.iter().all(|(test, _)| *test != arm.test)
        };
        let expects_empty =
            body.terms().any(|(_, term)| matches!(term, Term::If(arms, _) if arms.iter().any(is_end_test)));
        let name = &own.name.local;
        let mut finding = finding
            .with_label(format!("if `${name}` is empty, no test stops this call"))
            .with_sign(if expects_empty { Sign::Slip } else { Sign::None });
        finding.assumes.push(format!("`${name}` can be empty; `allow` silences it"));
        Some(finding.unproved("no input was found that shows it"))
    }

    /// The tests on the way to the call, each with the outcome that leads there. `None` if more than tests decide.
    fn guards(&self, call: TermId) -> Option<Vec<(TermId, bool)>> {
        let (body, mut guards) = (self.body, Vec::new());
        let nesting = Nesting::of(body);
        for (outer, part) in nesting.around(call) {
            match &body[outer] {
                Term::If(arms, _) => {
                    let taken = arms.iter().position(|arm| arm.body == part || arm.test == part).unwrap_or(arms.len());
                    guards.extend(arms[..taken].iter().map(|arm| (arm.test, false)));
                    guards.extend(arms.get(taken).filter(|arm| arm.body == part).map(|arm| (arm.test, true)));
                }
                Term::Flwor(clauses, result)
                    if *result == part && clauses.iter().all(|it| matches!(it, xpa_ir::Clause::Let(..))) => {}
                Term::Sequence(_)
                | Term::Construct { .. }
                | Term::Enclosed(_)
                | Term::Require { .. }
                | Term::Join { .. }
                | Term::Arithmetic(..) => {}
                Term::ShallowCopy { .. } => {}
                term if matches!(term.standard_call(), Some(("concat" | "string-join", _))) => {}
                _ => return None,
            }
        }
        (nesting.around(call).last().map_or(call, |(top, _)| top) == body.code.result).then_some(guards)
    }

    /// Whether the term has the same value in the next call.
    fn is_steady(&self, id: TermId) -> bool {
        self.is_steady_within(id, &mut Vec::new())
    }

    fn is_steady_within(&self, id: TermId, seen: &mut Vec<LocalId>) -> bool {
        let body = self.body;
        nesting::inside(body, id).all(|term| match term {
            Term::Local(local) if self.kept.contains(local) || seen.contains(local) => true,
            Term::Local(local) => {
                seen.push(*local);
                nesting::definition(body, *local).is_some_and(|value| self.is_steady_within(value, seen))
            }
            Term::Call(name, arguments) => {
                functions::find(&name.namespace, &name.local, arguments.len()).is_some()
                    && (self.keeps_position || !matches!(name.local.as_str(), "position" | "last"))
            }
            // A template may read the tunnel.
            _ => !matches!(term, Term::Opaque { .. }) && receivers::arguments(term).is_none(),
        })
    }

    /// The outcome of a test while the shrinking parameters are empty.
    fn when_empty(&self, test: TermId) -> Option<bool> {
        let body = self.body;
        let is_empty = |id: &TermId| matches!(body[nesting::bare(body, *id)], Term::Local(local) if self.shrinking.contains(&local));
        let number = |id: &TermId| match &body[nesting::bare(body, *id)] {
            Term::Number(text) => text.parse::<f64>().ok(),
            term => matches!(term.standard_call(), Some(("count" | "string-length", [items])) if is_empty(items))
                .then_some(0.0),
        };
        let all = |operands: &[TermId], decisive: bool| {
            let outcomes: Vec<_> = operands.iter().map(|operand| self.when_empty(*operand)).collect();
            if outcomes.contains(&Some(decisive)) {
                Some(decisive)
            } else {
                (!outcomes.contains(&None)).then_some(!decisive)
            }
        };
        match &body[body.unwrapped(test)] {
            _ if is_empty(&test) => Some(false),
            Term::And(operands) => all(operands, false),
            Term::Or(operands) => all(operands, true),
            Term::Compare(Comparison::General(relation) | Comparison::Value(relation), left, right) => {
                let order = number(left)?.partial_cmp(&number(right)?)?;
                Some(match relation {
                    Relation::Equal => order.is_eq(),
                    Relation::NotEqual => order.is_ne(),
                    Relation::Less => order.is_lt(),
                    Relation::LessOrEqual => order.is_le(),
                    Relation::Greater => order.is_gt(),
                    Relation::GreaterOrEqual => order.is_ge(),
                })
            }
            term => match term.standard_call()? {
                ("not", [operand]) => self.when_empty(*operand).map(|holds| !holds),
                ("empty", [items]) if is_empty(items) => Some(true),
                ("exists", [items]) if is_empty(items) => Some(false),
                _ => None,
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::EndlessRecursion;

    use crate::rules::testing::{in_book, in_query};

    #[test]
    fn the_same_node_in_the_same_mode() {
        assert_eq!(in_book(EndlessRecursion, "<xsl:apply-templates select='.'/>"), ["xsl:apply-templates"]);
        assert_eq!(in_book(EndlessRecursion, "<xsl:apply-templates select='.' mode='m'/>"), [""; 0]);
    }

    #[test]
    fn a_test_that_nothing_changes() {
        let with = |body: &str| {
            in_query(EndlessRecursion, &format!("declare function local:f($a, $n) {{ {body} }}; local:f(/shelf, 1)"))
        };
        assert_eq!(with("if ($a) then local:f($a, $n + 1) else $n"), ["local:f($a, $n + 1)"]);
        assert_eq!(with("if ($n < 3) then local:f($a, $n + 1) else $n"), [""; 0]);
        assert_eq!(with("if (count($a) = 1) then $n else local:f(tail($a), $n)"), ["local:f(tail($a), $n)?"]);
        assert_eq!(with("if (empty($a)) then $n else local:f(tail($a), $n)"), [""; 0]);
    }
}
