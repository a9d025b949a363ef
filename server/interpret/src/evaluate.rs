//! The meaning of each term.

use std::rc::Rc;

use xpa_ir::{Arm, Body, Catch, ItemType, LocalId, SequenceType, Space, StaticContext, Term, TermId};
use xpa_syntax::{Comparison, Occurrence};
use xpa_xml::NodeKind;

use crate::cast::is_instance;
use crate::compare::operands;
use crate::item::{Outcome, Stop, effective_boolean, error, known, provided};
use crate::number::Number;
use crate::order::Next;
use crate::{Atomic, Bound, Focus, Hole, Interpreter, Item, Items, MAX_DEPTH};

fn boolean(value: Outcome<bool>) -> Outcome<Items> {
    value.map(|value| vec![Item::boolean(value)])
}

/// Most sequences have one part with items, which then needs no new list.
fn joined(mut items: Items, mut more: Items) -> Items {
    if items.is_empty() {
        return more;
    }
    items.append(&mut more);
    items
}

impl<'p> Interpreter<'p> {
    /// The items of a term.
    pub(crate) fn value(&mut self, body: &'p Body, id: TermId) -> Items {
        let outer = std::mem::take(&mut self.discards);
        let items = self.pass(body, id);
        self.discards = outer;
        items
    }

    /// The same for items that are only passed on, so that they are not needed unless those around them are.
    pub(crate) fn pass(&mut self, body: &'p Body, id: TermId) -> Items {
        if self.has_stopped
            || (self.discards && !matches!(body[id], Term::Bind(..)) && !self.leads_to_watched(body, id))
        {
            return vec![Item::UNKNOWN];
        }
        if self.is_watched(body, id) { self.observe(body, id) } else { self.unwatched(body, id) }
    }

    pub(crate) fn unwatched(&mut self, body: &'p Body, id: TermId) -> Items {
        let (outer, budget) = (self.context.replace(body.context(id)), self.budget);
        self.depth += 1;
        let outcome = match self.spend(1) {
            Ok(()) if self.depth < MAX_DEPTH => self.term(body, id),
            _ => {
                if self.depth >= MAX_DEPTH {
                    self.give_up();
                }
                return self.left_out(body, id, outer);
            }
        };
        let outcome = outcome.and_then(|items| self.spend(items.len() / 4).map(|()| items));
        let shape = if outcome.is_ok() { Hole::Items } else { shape(body, id) };
        let items = self.settle(outcome, shape);
        self.depth -= 1;
        self.context = outer;
        if let Some(trace) = &self.trace
            && let Some(site) = trace.mark(id).site
        {
            self.report(body, site, &items, budget.saturating_sub(self.budget));
        }
        items
    }

    fn left_out(&mut self, body: &'p Body, id: TermId, outer: Option<&'p StaticContext>) -> Items {
        let stop = self.skip(body, [id]);
        let items = self.settle(Err(stop), shape(body, id));
        (self.depth, self.context) = (self.depth - 1, outer);
        items
    }

    pub(crate) fn test(&mut self, body: &'p Body, id: TermId) -> Outcome<bool> {
        effective_boolean(&self.value(body, id))
    }

    /// The value of a term that gives one string or none.
    pub(crate) fn string(&mut self, body: &'p Body, id: TermId) -> Outcome<Rc<str>> {
        self.value(body, id).first().map_or(Ok("".into()), |item| self.text(item))
    }

    fn term(&mut self, body: &'p Body, id: TermId) -> Outcome<Items> {
        use Term::*;
        Ok(match &body[id] {
            Opaque { operands, refocused } => {
                operands.iter().for_each(|operand| _ = self.pass(body, *operand));
                return Err(self.skip(body, refocused.iter().copied()));
            }
            String(text) => vec![Item::string(text.as_str())],
            Term::Number(text) => vec![self::Number::literal(text)?.into()],
            Sequence(parts) => parts.iter().fold(Vec::new(), |items, part| joined(items, self.pass(body, *part))),
            Bind(local, value) => {
                self.locals[local.0 as usize] = Some(self.deferred(|this| this.value(body, *value)));
                Vec::new()
            }
            Local(local) => {
                let bound = known(self.locals[local.0 as usize].clone())?;
                self.used(&bound)
            }
            Global(name) if self.core.named(Space::Variable, name).is_empty() => known(self.host.variable(name))?,
            Global(name) => self.global(known(self.core.in_force(Space::Variable, name))?),
            ContextItem => vec![self.focus()?.item.clone()],
            Root => match self.context_node()?.root() {
                root if root.kind() == NodeKind::Document => vec![Item::Node(root)],
                _ => return error("XPDY0050", "the root of the context node is no document"),
            },
            Path(start, steps) => self.path(body, *start, steps)?,
            Step(axis, test, predicates) => self.step(body, *axis, test, predicates)?,
            Filter(base, predicates) => {
                let items = self.value(body, *base);
                predicates.iter().fold(items, |items, predicate| self.filter(body, items, *predicate))
            }
            Match(path, current) => {
                let item = self.focus()?.item.clone();
                current.iter().for_each(|current| self.bind(*current, vec![item.clone()]));
                return boolean(self.matches(body, *path, &item));
            }
            Set(operator, operands) => self.set(body, *operator, operands)?,
            Or(operands) => return boolean(self.any(operands, |this, operand| this.test(body, *operand))),
            And(operands) => {
                let fails = self.any(operands, |this, operand| Ok(!this.test(body, *operand)?));
                return boolean(fails.map(|fails| !fails));
            }
            Compare(comparison, left, right) => {
                let (left, right) = (self.value(body, *left), self.value(body, *right));
                self.compare(*comparison, left, right)?
            }
            Arithmetic(operator, left, right) => {
                let (left, right) = (self.value(body, *left), self.value(body, *right));
                self.arithmetic(*operator, left, right)?
            }
            Range(from, until) => self.range(body, *from, *until)?,
            Call(name, arguments) => self.call(body, id, name, arguments)?,
            If(arms, otherwise) => self.choose(body, arms, *otherwise)?,
            Exists { local, items, test } => {
                let items = self.value(body, *items);
                return boolean(self.any(items, |this, item| {
                    known(item.is_one().then(|| this.bind(*local, vec![item])))
                        .map_err(|_| this.skip(body, [*test]))?;
                    this.test(body, *test)
                }));
            }
            Flwor(clauses, result) => self.flwor(body, clauses, *result),
            ForEach(items, each) => {
                let items = self.value(body, *items);
                self.with(
                    |inherited| inherited.rule = None,
                    |this| this.for_each(body, *each, items, |this| this.pass(body, *each)),
                )
            }
            Sort(items, keys) => self.sort(body, *items, keys),
            ForEachGroup { items, grouping, keys, body: each } => {
                self.for_each_group(body, *items, *grouping, keys, *each)?
            }
            Iterate { items, body: each, on_completion } => self.iterate(body, *items, *each, *on_completion),
            NextIteration(values) => {
                self.next_iteration =
                    Some(Next::With(values.iter().map(|(local, value)| (*local, self.value(body, *value))).collect()));
                Vec::new()
            }
            Break => {
                self.next_iteration = Some(Next::Break);
                Vec::new()
            }
            AnalyzeString { operands, matching, non_matching } => self
                .analyze_string(body, *operands, [*non_matching, *matching])
                .map_err(|_| self.skip(body, [*matching, *non_matching]))?,
            Try(attempted, catches) => self.try_catch(body, *attempted, catches)?,
            InstanceOf(operand, expected) => return boolean(known(is_instance(&self.value(body, *operand), expected))),
            Require { operand, required, converts, error } => {
                let items = self.pass(body, *operand);
                provided(!self.discards)?;
                self.required(items, required, *converts, error)?
            }
            Cast(operand, target) => match self.value(body, *operand).pop() {
                Some(item) if item.is_one() => {
                    let cast = item.atomic().and_then(|value| self.cast(value, target));
                    self.settle(cast.map(|value| vec![Item::Atomic(value)]), Hole::Atomic)
                }
                rest => Vec::from_iter(rest.map(|_| Item::UNKNOWN)),
            },
            Castable(operand, target) => return boolean(self.is_castable(body, *operand, target)),
            // What `xsl:number` is lowered to.
            Join { items, .. }
                if self.host.guesses() && body.tree(*items).is_none() && matches!(body[*items], Opaque { .. }) =>
            {
                self.pass(body, *items);
                vec![Item::string("1")]
            }
            Join { items, separator } => {
                let (items, separator) = (self.pass(body, *items), self.string(body, *separator)?);
                self.join(items, &separator)?
            }
            Construct { kind, name, content } => self.construct(body, id, *kind, name.as_ref(), *content)?,
            Namespace(prefix, uri) => {
                [prefix, uri].into_iter().for_each(|part| _ = self.pass(body, *part));
                return Err(Stop::Unknown);
            }
            Enclosed(items) => {
                let (items, maker) = (self.pass(body, *items), self.maker(|| body.span(id)));
                let items = self.as_content(items, maker.as_ref());
                self.copies(items, maker.as_ref())?
            }
            ShallowCopy { attributes, content } => self.shallow_copy(body, id, *attributes, *content)?,
            Unescaped(text) => {
                let items = self.pass(body, *text);
                self.unescaped(items)
            }
            // XSLT 3.0 forgives an error in a message, and 2.0 does not.
            Emit(items) => {
                match self.isolated(|this| this.pass(body, *items)).1 {
                    Some(error) if error.is_deliberate => self.raise(error),
                    Some(_) => self.doubt(),
                    None => {}
                }
                Vec::new()
            }
            Principal(document) => {
                let document = self.pass(body, *document);
                let is_only = self.principal.is_none() && self.attempts == 0;
                self.principal = Some(if is_only { document } else { vec![Item::UNKNOWN] });
                Vec::new()
            }
            Apply { items, mode, arguments } => {
                let (items, mode) = (self.value(body, *items), mode.as_ref().unwrap_or(self.inherited.mode));
                // Processors do not evaluate arguments that no rule gets, so a trace must not show them.
                let arguments = if items.is_empty() && self.trace.is_some() { &[] } else { &arguments[..] };
                self.passing(body, id, arguments, |this, arguments| Ok(this.apply_to_each(items, mode, arguments)))?
            }
            NextMatch { imports_only, arguments } => {
                self.passing(body, id, arguments, |this, arguments| this.next_match(*imports_only, arguments))?
            }
            CallTemplate(name, arguments) => {
                self.passing(body, id, arguments, |this, arguments| this.call_template(name, arguments))?
            }
            AttributeSet(name) => self.attribute_set(name)?,
        })
    }

    pub(crate) fn focus(&self) -> Outcome<&Focus> {
        self.inherited.focus.iter().for_each(|focus| self.note_read(&focus.item));
        self.inherited.focus.as_ref().map_or_else(|| error("XPDY0002", "there is no context item"), Ok)
    }

    pub(crate) fn note_read(&self, item: &Item) {
        if item.is_hole() || item.as_node().is_some_and(|node| node.in_input().is_some()) {
            self.input_reads.update(|reads| reads + 1);
        }
    }

    pub(crate) fn bind(&mut self, local: LocalId, items: Items) {
        let bound = Bound { items, error: None, attempts: self.attempts, focus: self.inherited.focus.clone() };
        self.locals[local.0 as usize] = Some(Rc::new(bound));
    }

    pub(crate) fn deferred(&mut self, work: impl FnOnce(&mut Self) -> Items) -> Rc<Bound> {
        let (items, error) = self.isolated(work);
        if let Some(error) = &error {
            self.suspect(error);
            self.doubt();
        }
        Rc::new(Bound { items, error, attempts: self.attempts, focus: self.inherited.focus.clone() })
    }

    /// An attempt does not catch the error of a variable that is declared outside it.
    pub(crate) fn used(&mut self, bound: &Bound) -> Items {
        match &bound.error {
            Some(error) if bound.attempts >= self.attempts => self.raise(error.clone()),
            Some(_) => self.doubt(),
            None => {}
        }
        bound.items.clone()
    }

    /// Whether the test holds for one of them. After one for which that is not known, the others may not be evaluated.
    fn any<T>(
        &mut self,
        all: impl IntoIterator<Item = T>,
        mut test: impl FnMut(&mut Self, T) -> Outcome<bool>,
    ) -> Outcome<bool> {
        let mut outcome = Ok(false);
        for one in all {
            if outcome.is_ok() {
                outcome = test(self, one);
            } else if let (Ok(true), None, _) = self.attempt(|this| test(this, one)) {
                self.doubt();
                return Ok(true);
            }
            if !matches!(outcome, Ok(false) | Err(Stop::Unknown)) {
                break;
            }
        }
        outcome
    }

    /// Does the work with each item as the focus. `each` is the term that a hole among them keeps from running.
    pub(crate) fn for_each(
        &mut self,
        body: &'p Body,
        each: TermId,
        items: Items,
        work: impl FnMut(&mut Self) -> Items,
    ) -> Items {
        if items.iter().any(|item| !item.is_one() && *item != Item::Hole(Hole::Order)) {
            self.skip(body, [each]);
        }
        self.map(items, work)
    }

    pub(crate) fn map(&mut self, items: Items, mut work: impl FnMut(&mut Self) -> Items) -> Items {
        let (counted, mut results) = (items.iter().take_while(|item| item.is_one()).count(), Vec::new());
        let size = Some(counted).filter(|counted| *counted == items.len());
        for (item, position) in items.into_iter().zip(1..) {
            let position = (position <= counted).then_some(position);
            match item {
                Item::Hole(Hole::Order) => results.push(item),
                Item::Hole(Hole::Items | Hole::Leaves) => results.extend(self.settle(Err(Stop::Unknown), Hole::Items)),
                _ => results = joined(results, self.with_focus(Some(Focus { item, position, size }), &mut work)),
            }
        }
        results
    }

    fn choose(&mut self, body: &'p Body, arms: &'p [Arm], otherwise: TermId) -> Outcome<Items> {
        for (at, arm) in arms.iter().enumerate() {
            let (defaults_read, holds) = (self.defaults_read, self.test(body, arm.test));
            let later = || arms[at + 1..].iter().flat_map(|arm| [arm.test, arm.body]).chain([otherwise]);
            // With other values of the parameters, the test may go the other way.
            if let Ok(holds) = holds
                && self.defaults_read != defaults_read
            {
                _ = if holds { self.skip(body, later()) } else { self.skip(body, [arm.body]) };
            }
            match holds {
                Ok(false) => {}
                Ok(true) => return Ok(self.pass(body, arm.body)),
                Err(Stop::Unknown) => return Err(self.skip_or_explore(body, later().chain([arm.body]))),
                Err(error) => return Err(error),
            }
        }
        Ok(self.pass(body, otherwise))
    }

    fn range(&mut self, body: &'p Body, from: TermId, until: TermId) -> Outcome<Items> {
        let required = SequenceType { item: ItemType::Atomic("integer"), occurrence: Occurrence::Optional };
        let (from, until) = (self.value(body, from), self.value(body, until));
        let ends = [self.argument(from, &required)?, self.argument(until, &required)?];
        let Some((from, until)) = operands(&ends)? else { return Ok(Vec::new()) };
        let [from, until] = [self.numeric(from)?, self.numeric(until)?].map(Number::double);
        // A range that is too long is a hole, and leaves the budget to the rest.
        provided(from.abs().max(until.abs()) < 1e15 && until - from < self.budget as f64)?;
        Ok((from as i64..=until as i64).map(|value| Number::integer(value).into()).collect())
    }

    fn is_castable(&mut self, body: &'p Body, operand: TermId, target: &'static str) -> Outcome<bool> {
        let items = self.value(body, operand);
        let values = self.atomized(items)?;
        let values: Vec<&Atomic> = values.iter().map(Item::atomic).collect::<Outcome<_>>()?;
        let [value] = values[..] else { return Ok(false) };
        match self.cast(value, target) {
            Err(Stop::Unknown) => Err(Stop::Unknown),
            cast => Ok(cast.is_ok()),
        }
    }

    fn try_catch(&mut self, body: &'p Body, attempted: TermId, catches: &'p [Catch]) -> Outcome<Items> {
        self.tries += 1;
        let (items, error, may_fail) = self.attempt(|this| this.value(body, attempted));
        self.tries -= 1;
        let may_fail = may_fail && !self.host.guesses();
        let skipped = |this: &mut Self| Err(this.skip_or_explore(body, catches.iter().map(|catch| catch.body)));
        let Some(error) = error else {
            return if may_fail || items.iter().any(Item::is_hole) { skipped(self) } else { Ok(items) };
        };
        for catch in catches {
            let takes_all =
                catch.errors.iter().any(|test| test.local.is_none() && test.namespace.is_none() && !test.is_partial);
            // A hole may have raised another error first.
            if !takes_all && (may_fail || catch.errors.iter().any(|test| test.is_partial)) {
                return skipped(self);
            } else if catch.errors.iter().any(|test| test.accepts_name(&error.code)) {
                return Ok(self.pass(body, catch.body));
            }
        }
        Err(Stop::Error(error.into()))
    }
}

/// What is known of a term's items without evaluating it.
fn shape(body: &Body, id: TermId) -> Hole {
    use Term::*;
    match &body[id] {
        String(_) | Number(_) | Match(..) | Or(_) | And(_) | Exists { .. } | InstanceOf(..) | Castable(..) => {
            Hole::Atomic
        }
        Compare(Comparison::General(_), ..) | Join { .. } => Hole::Atomic,
        _ if gives_leaves(body, id) => Hole::Leaves,
        _ => Hole::Items,
    }
}

fn gives_leaves(body: &Body, id: TermId) -> bool {
    use Term::*;
    let all = |parts: &[TermId]| parts.iter().all(|part| gives_leaves(body, *part));
    match &body[id] {
        Construct { kind, .. } => !matches!(kind, NodeKind::Document | NodeKind::Element | NodeKind::Attribute),
        String(_) | Number(_) | Bind(..) | Namespace(..) => true,
        // Only a message is sure to hold no result document.
        Emit(items) => !matches!(body[*items], Opaque { .. }),
        Sequence(parts) => all(parts),
        If(arms, otherwise) => arms.iter().all(|arm| all(&[arm.body])) && all(&[*otherwise]),
        ForEach(_, each) => all(&[*each]),
        AnalyzeString { matching, non_matching, .. } => all(&[*matching, *non_matching]),
        _ => false,
    }
}
