//! Calls, global variables, and the choice of template rules (XSLT 3.0, 6).

use std::ops::RangeBounds;
use std::rc::Rc;

use xpa_ir::{Argument, Body, BuiltIn, ErrorCode, ModeName, Ranked, Role, RoutineId, Rule, Space, TermId};
use xpa_xml::{Name, NodeKind};

use crate::item::{Error, Outcome, Stop, error, known};
use crate::tree::Record;
use crate::{Bound, Hole, Inherited, Interpreter, Item, Items, MAX_DEPTH, Node};

type Arguments<'a> = &'a [(Name, Items)];

impl<'p> Interpreter<'p> {
    /// Does work in a body, with variables of its own.
    pub(crate) fn within<T>(&mut self, body: &Body, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.locals, vec![None; body.code.locals as usize]);
        let marks = self.trace.as_mut().map(|trace| trace.enter(body));
        let result = work(self);
        self.trace.iter_mut().zip(marks).for_each(|(trace, marks)| trace.marks = marks);
        self.locals = outer;
        result
    }

    /// Runs a routine. `mismatch` is the error for an argument of the wrong type.
    pub(crate) fn enter(&mut self, body: &'p Body, arguments: Arguments, mismatch: ErrorCode) -> Items {
        if self.discards && self.trace.as_ref().is_some_and(|trace| !trace.enters(body)) {
            return vec![Item::UNKNOWN];
        }
        self.within(body, |this| {
            let outer = this.context.replace(body.context(body.code.result));
            for parameter in &body.code.parameters {
                let given = if parameter.tunnel { &this.inherited.tunnel[..] } else { arguments };
                let given = given.iter().rfind(|(name, _)| *name == parameter.name).map(|(_, items)| items.clone());
                let items = match (given, &parameter.declared, parameter.default) {
                    (Some(items), Some(declared), _) => this.required(items, declared, true, mismatch),
                    (Some(items), None, _) => Ok(items),
                    (None, _, Some(default)) => {
                        this.locals[parameter.local.0 as usize] = Some(this.deferred(|this| this.value(body, default)));
                        continue;
                    }
                    (None, ..) => {
                        deliberate("XTDE0700", format!("the parameter `${}` is not supplied", parameter.name.local))
                    }
                };
                let items = this.settle(items, Hole::Items);
                this.bind(parameter.local, items);
            }
            this.context = outer;
            this.pass(body, body.code.result)
        })
    }

    /// A global variable sees nothing of the place where it is first used.
    pub fn global(&mut self, id: RoutineId) -> Items {
        self.defaults_read +=
            usize::from(matches!(self.core.routine(id).body.code.role, Role::Variable { external: true, .. }));
        if let Some(bound) = self.tables.globals.get(&id) {
            return bound.items.clone();
        }
        if !self.globals.contains_key(&id) {
            let reads = self.input_reads.get();
            self.globals.insert(id, None);
            let (alone, body) =
                (Inherited::new(self.global_focus.clone(), &self.core.initial_mode), &self.core.routine(id).body);
            let outer = (std::mem::take(&mut self.attempts), std::mem::take(&mut self.discards));
            let bound = self.with(|inherited| *inherited = alone, |this| this.deferred(|this| this.evaluate(body)));
            (self.attempts, self.discards) = outer;
            self.globals.insert(id, Some(bound.clone()));
            let is_whole =
                self.budget > 0 && !self.has_stopped && self.possible_error().is_none() && bound.error.is_none();
            if is_whole && self.input_reads.get() == reads {
                self.tables.globals.insert(id, bound.clone());
                return bound.items.clone();
            }
        }
        self.note_read(&Item::UNKNOWN);
        let bound: Option<Rc<Bound>> = self.globals[&id].clone();
        let items = known(bound).map(|bound| self.used(&bound));
        self.settle(items, Hole::Items)
    }

    pub(crate) fn call(&mut self, body: &'p Body, id: TermId, name: &Name, arguments: &[TermId]) -> Outcome<Items> {
        let (space, mut values) =
            (Space::Function(arguments.len()), Vec::from_iter(arguments.iter().map(|it| self.value(body, *it))));
        if self.core.named(space, name).is_empty() {
            return match xpa_ir::functions::find(&name.namespace, &name.local, values.len()) {
                Some(function) => Ok(self.standard(function, values, &|| body.span(id))),
                None => self.extension(name, values),
            };
        }
        let callee = &self.core.routine(self.core.in_force(space, name).ok_or_else(|| self.skip_calls())?).body;
        for (value, parameter) in values.iter_mut().zip(&callee.code.parameters) {
            if let Some(declared) = parameter.declared.as_ref().filter(|_| self.is_compatible()) {
                *value = self.argument(std::mem::take(value), declared)?;
            }
        }
        let named: Vec<_> = callee.code.parameters.iter().map(|parameter| parameter.name.clone()).zip(values).collect();
        let keeps_focus = matches!(callee.code.role, Role::Function { is_exslt: true, .. });
        let alone = Inherited::new(self.inherited.focus.clone().filter(|_| keeps_focus), &ModeName::Unnamed);
        let enter = |this: &mut Self| Ok(this.enter(callee, &named, "XPTY0004"));
        self.calling(body, id, |this| this.with(|inherited| *inherited = alone, enter))
    }

    /// Evaluates the arguments, puts some in the tunnel, and does the work with the others.
    pub(crate) fn passing(
        &mut self,
        body: &'p Body,
        id: TermId,
        arguments: &[Argument],
        work: impl FnOnce(&mut Self, Arguments) -> Outcome<Items>,
    ) -> Outcome<Items> {
        let (mut plain, mut tunnel) = (Vec::new(), self.inherited.tunnel.clone());
        for argument in arguments {
            let value = self.value(body, argument.value);
            let list = if argument.tunnel { Rc::make_mut(&mut tunnel) } else { &mut plain };
            list.retain(|(name, _)| *name != argument.name);
            list.push((argument.name.clone(), value));
        }
        self.calling(body, id, |this| this.with(|inherited| inherited.tunnel = tunnel, |this| work(this, &plain)))
    }

    pub(crate) fn call_template(&mut self, name: &Name, arguments: Arguments) -> Outcome<Items> {
        let id = self.core.in_force(Space::Template, name).ok_or_else(|| self.skip_calls())?;
        Ok(self.enter(&self.core.routine(id).body, arguments, "XTTE0590"))
    }

    pub(crate) fn attribute_set(&mut self, name: &Name) -> Outcome<Items> {
        let sets = || self.core.named(Space::AttributeSet, name).iter().map(|id| self.core.routine(*id));
        let sets: Vec<_> = sets().collect();
        if sets.is_empty() || sets.iter().any(|set| set.conditional) {
            return Err(self.skip_calls());
        }
        Ok(sets.into_iter().flat_map(|set| self.evaluate(&set.body)).collect())
    }

    pub(crate) fn apply_to_each(&mut self, items: Items, mode: &'p ModeName, arguments: Arguments) -> Items {
        if items.iter().any(|item| !item.is_one() && *item != Item::Hole(Hole::Order)) {
            self.skip_calls();
        }
        self.map(items, |this| {
            let items = this.apply(mode, 0.., arguments);
            this.settle(items, Hole::Items)
        })
    }

    /// Runs the best rule for the context item among those at these places of the mode's ranking.
    pub(crate) fn apply(
        &mut self,
        mode: &'p ModeName,
        places: impl RangeBounds<usize>,
        arguments: Arguments,
    ) -> Outcome<Items> {
        let (core, item) = (self.core, self.focus()?.item.clone());
        if self.spend(1).is_err()
            || self.depth >= MAX_DEPTH
            || item.is_hole()
            || core.declarations.opaque_modes.contains(mode)
        {
            if self.depth >= MAX_DEPTH {
                self.give_up();
            }
            return Err(self.skip_calls());
        }
        let ranking = core.ranking(mode);
        for place in self.rivals(ranking, &item).iter().copied().filter(|place| places.contains(place)) {
            let (ranked, routine) = (&ranking[place], core.routine(ranking[place].routine));
            match self.passes(ranked, &item) {
                Ok(false) => continue,
                Ok(true) if !routine.conditional || self.host.guesses() => {}
                _ => return Err(self.skip_calls()),
            }
            let equals = ranking[place..]
                .iter()
                .take_while(|other| (other.rank, other.priority) == (ranked.rank, ranked.priority));
            let mut rivals = equals.filter(|other| other.routine != ranked.routine);
            if core.declarations.strict_modes.contains(mode)
                && rivals.any(|other| !matches!(self.passes(other, &item), Ok(false)))
            {
                return Err(self.skip_calls());
            }
            let current = |inherited: &mut Inherited<'p>| (inherited.mode, inherited.rule) = (mode, Some(place));
            return Ok(self.with(current, |this| this.enter(&routine.body, arguments, "XTTE0590")));
        }
        self.depth += 1;
        let items = self.built_in(mode, item, arguments);
        self.depth -= 1;
        items
    }

    /// The places of the rules that ask for no other name than that of the item.
    pub(crate) fn rivals(&mut self, ranking: &[Ranked], item: &Item) -> Rc<[usize]> {
        let own = item.as_node().and_then(Node::name).map(|name| name.local.clone()).unwrap_or_default();
        let may_match = |place: &usize| match &self.core.routine(ranking[*place].routine).body.code.role {
            Role::Template { rules, .. } => rules[ranking[*place].rule].local.as_ref().is_none_or(|it| *it == own),
            _ => false,
        };
        let known = self.tables.rules.entry((ranking.as_ptr().addr(), own.clone()));
        known.or_insert_with(|| (0..ranking.len()).filter(may_match).collect()).clone()
    }

    /// Whether the item, which is the context item, passes the test of the rule.
    pub(crate) fn passes(&mut self, ranked: &Ranked, item: &Item) -> Outcome<bool> {
        let body = &*self.core.routine(ranked.routine).body;
        let Role::Template { rules, .. } = &body.code.role else { return Ok(false) };
        let Rule { test, local, .. } = &rules[ranked.rule];
        let has_name = local.is_none() || local.as_ref() == item.as_node().and_then(Node::name).map(|name| &name.local);
        Ok(has_name && self.within(body, |this| this.test(body, *test))?)
    }

    pub(crate) fn next_match(&mut self, imports_only: bool, arguments: Arguments) -> Outcome<Items> {
        let (core, mode) = (self.core, self.inherited.mode);
        let Some(place) = self.inherited.rule else { return error("XTDE0560", "there is no current template rule") };
        let (ranking, precedence) = (core.ranking(mode), |ranked: &Ranked| core.routine(ranked.routine).precedence);
        let (own, next) = (precedence(&ranking[place]), ranking.get(place + 1));
        // A module that is imported twice has its rules once. And processors differ on whether the alternatives of a
        // pattern are one rule where their priorities are the same.
        if !self.host.guesses()
            && (ranking.iter().any(|ranked| precedence(ranked).repeated)
                || (!imports_only && next.is_some_and(|next| next.routine == ranking[place].routine)))
        {
            return Err(self.skip_calls());
        }
        let first_below = |rank| ranking.partition_point(|ranked| ranked.rank >= rank);
        let places =
            if imports_only { first_below(own.rank)..first_below(own.lowest_import) } else { place + 1..ranking.len() };
        self.apply(mode, places, arguments)
    }

    /// XSLT 3.0, 6.7.
    fn built_in(&mut self, mode: &'p ModeName, item: Item, arguments: Arguments) -> Outcome<Items> {
        let declared = self.core.modes.iter().find(|declared| declared.name == *mode);
        let maker = declared.and_then(|declared| self.maker(|| declared.span.clone()));
        let parent = item.as_node().filter(|node| matches!(node.kind(), NodeKind::Document | NodeKind::Element));
        let below = |this: &mut Self, node: &Node, with_attributes: bool| {
            let is_attribute = |item: &Item| item.as_node().is_some_and(|node| node.kind() == NodeKind::Attribute);
            let (attributes, children): (Items, Items) = node.content().partition(is_attribute);
            let children = if children.iter().any(Item::is_hole) { vec![Item::UNKNOWN] } else { children };
            let attributes = if with_attributes { this.apply_to_each(attributes, mode, arguments) } else { Vec::new() };
            [attributes, this.apply_to_each(children, mode, arguments)].concat()
        };
        let is_text = item.as_node().is_none_or(|node| matches!(node.kind(), NodeKind::Text | NodeKind::Attribute));
        Ok(match (declared.map(|declared| declared.on_no_match).unwrap_or_default(), parent) {
            (BuiltIn::TextOnlyCopy, Some(node)) => below(self, node, false),
            (BuiltIn::TextOnlyCopy, None) if is_text => {
                let text = Record::new(NodeKind::Text, None, self.text(&item).ok(), None);
                vec![Item::Node(Node::new(text, Vec::new()))]
            }
            (BuiltIn::ShallowCopy, Some(node)) => {
                let content = below(self, node, true);
                self.parent(node.kind(), node.record().name.clone(), content, maker)?
            }
            (BuiltIn::ShallowCopy | BuiltIn::DeepCopy, _) => self.copies(vec![item], maker.as_ref())?,
            (BuiltIn::ShallowSkip, Some(node)) => below(self, node, true),
            (BuiltIn::DeepSkip, Some(node)) if node.kind() == NodeKind::Document => below(self, node, false),
            (BuiltIn::TextOnlyCopy | BuiltIn::ShallowSkip | BuiltIn::DeepSkip, _) => Vec::new(),
            (BuiltIn::Fail, _) => return deliberate("XTDE0555", "no template rule matches".into()),
            (BuiltIn::Unknown, _) => return Err(self.skip_calls()),
        })
    }
}

/// An error that the program asks for, by a demand that it makes of its input or its callers.
fn deliberate<T>(code: ErrorCode, message: String) -> Outcome<T> {
    let code = Name::new(xpa_syntax::namespace::ERR, code);
    Err(Stop::Error(Box::new(Error { code, message, is_deliberate: true })))
}
