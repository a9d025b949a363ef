//! XSLT's instructions.

use std::rc::Rc;
use std::sync::Arc;

use xpa_program::{Binding, Branch, Content, Expression, Grouping, Instruction, InstructionKind};
use xpa_syntax::ExprKind;
use xpa_xml::{Name, NodeKind};

use super::item::{Item, Items, New, truth};
use super::{Focus, Replay};
use crate::flow::Space;
use crate::flow::visit::{Part, Visitor};

impl<'p> Replay<'_, 'p> {
    pub(super) fn content(&mut self, content: &'p Content) -> Items {
        let mut items = content.select.as_ref().map(|select| self.expression(select)).unwrap_or_default();
        items.extend(self.body(&content.body));
        self.note(content, &items);
        items
    }

    pub(super) fn body(&mut self, body: &'p [Instruction]) -> Items {
        self.scoped(|replay| body.iter().flat_map(|instruction| replay.instruction(instruction)).collect())
    }

    /// Whether a replay that only looks for its target needs the instruction.
    fn matters(&self, instruction: &'p Instruction) -> bool {
        let Some(target) = self.target.filter(|_| !self.keeps_values) else { return true };
        let mut matters =
            instruction.extent.contains(target.span) || matches!(instruction.kind, InstructionKind::Variable(_));
        if !matters {
            Visitor(&mut |part| {
                matters = matters
                    || match part {
                        Part::Instruction(inner) => leaves_routine(&inner.kind),
                        Part::Expression(expression) => expression.tree.any(|expr| {
                            matches!(&expr.kind, ExprKind::Call(call) if call.standard_name().map_or(!call.name.is_in(xpa_syntax::namespace::XS), |name| name == "error"))
                        }),
                        Part::Pattern(_) => false,
                    };
            })
            .instruction(instruction);
        }
        matters
    }

    fn instruction(&mut self, instruction: &'p Instruction) -> Items {
        use InstructionKind::*;
        if !self.matters(instruction) {
            return Vec::new();
        }
        if !self.step() || instruction.conditional {
            if let Variable(binding) = &instruction.kind {
                self.bind_name(&binding.name, vec![Item::Hole]);
            }
            return self.gap();
        }
        if self.target.is_some() {
            instruction.operands.iter().for_each(|operand| _ = self.expression(operand));
        }
        match &instruction.kind {
            Sequence(content) => self.content(content),
            CopyOf(select) => {
                let maker = self.maker(&instruction.span);
                let copy = |item: Item| {
                    if item.is_node() { item.copy(maker.as_ref()).map_or(Item::Hole, Item::New) } else { item }
                };
                self.expression(select).into_iter().map(copy).collect()
            }
            Variable(binding) => {
                let value = self.binding(binding);
                self.bind_name(&binding.name, value);
                Vec::new()
            }
            Choose(branches) => self.choose(branches),
            ForEach { select, sorts, body } => {
                let items = self.expression(select);
                self.for_each(items, sorts.is_empty(), |replay| replay.sorted(sorts).body(body))
            }
            ForEachGroup { select, grouping, sorts, body } => {
                self.for_each_group(instruction, select, grouping, sorts.is_empty(), body)
            }
            ApplyTemplates { select, mode, sorts, arguments, .. } => {
                let items = select.as_ref().map(|select| self.expression(select)).unwrap_or_else(|| self.children());
                let mode = mode.as_ref().map_or(self.frame.mode, |mode| self.flow.index.mode_id(mode));
                self.with_arguments(arguments, |replay, arguments| {
                    replay.for_each(items, sorts.is_empty(), |replay| replay.sorted(sorts).apply(mode, 0, arguments))
                })
            }
            NextMatch(arguments) | ApplyImports(arguments) => {
                let (Some(place), mode) = (self.frame.rule, self.frame.mode) else { return self.gap() };
                let contenders = &self.flow.ranking(self.program, mode).contenders;
                let (own, imports_only) = (&contenders[place], matches!(instruction.kind, ApplyImports(_)));
                let skipped = contenders[place..]
                    .iter()
                    .take_while(|next| next.rule == own.rule || (imports_only && next.rank == own.rank));

                if imports_only && !own.imports_all {
                    return self.gap();
                }
                let first = place + skipped.count();
                self.with_arguments(arguments, |replay, arguments| replay.apply(mode, first, arguments))
            }
            CallTemplate { name, arguments } => match self.flow.index.named(Space::Template, name) {
                [id] => self.with_arguments(arguments, |replay, arguments| replay.run(*id, arguments)),
                _ => self.gap(),
            },
            Try { content, .. } => {
                self.attempts += 1;
                self.content(content);
                self.attempts -= 1;
                vec![Item::Hole]
            }
            Message { terminates: true, .. } => self.stop(),
            Message { content, .. } => {
                if self.target.is_some() {
                    self.content(content);
                }
                Vec::new()
            }
            SecondaryResult(body) => {
                if self.target.is_some() {
                    self.body(body);
                }
                Vec::new()
            }
            Optional(_)
            | PerformSort { .. }
            | Iterate { .. }
            | NextIteration(_)
            | Break(_)
            | AnalyzeString { .. }
            | Foreign { .. } => self.gap(),
            _ => self.construct(instruction),
        }
    }

    /// Evaluates the sort keys of the context item, in case the target is among them.
    fn sorted(&mut self, sorts: &'p [Content]) -> &mut Self {
        if self.target.is_some() {
            sorts.iter().for_each(|sort| _ = self.content(sort));
        }
        self
    }

    fn children(&mut self) -> Items {
        match self.settled(&self.focus.item.clone()) {
            Some((tree, id)) => {
                tree.document.node(id).children().map(|child| Item::Node(tree.clone(), child.id())).collect()
            }
            None => vec![Item::Hole],
        }
    }

    fn bind_name(&mut self, name: &Name, value: Items) {
        self.locals.push((name.namespace.clone(), name.local.clone(), value));
    }

    fn with_arguments(
        &mut self,
        arguments: &'p [Binding],
        work: impl FnOnce(&mut Self, &[(Name, Items)]) -> Items,
    ) -> Items {
        let (mut plain, outer) = (Vec::new(), self.frame.tunnel.clone());
        let mut tunnel = outer.clone();
        for argument in arguments {
            let value = (argument.name.clone(), self.binding(argument));
            if argument.tunnel { Rc::make_mut(&mut tunnel) } else { &mut plain }.push(value);
        }
        self.frame.tunnel = tunnel;
        let result = work(self, &plain);
        self.frame.tunnel = outer;
        result
    }

    fn choose(&mut self, branches: &'p [Branch]) -> Items {
        for (at, branch) in branches.iter().enumerate() {
            match branch.test.as_ref().map_or(Some(true), |test| truth(&self.expression(test))) {
                Some(false) => {}
                Some(true) if !branch.conditional => return self.body(&branch.body),
                _ if branches[at..].iter().all(|branch| is_only_text(&branch.body)) && self.target.is_none() => {
                    self.gap();
                    return vec![Item::New(New::leaf(NodeKind::Text, None, None, None))];
                }
                _ => return self.gap(),
            }
        }
        Vec::new()
    }

    fn for_each_group(
        &mut self,
        instruction: &Instruction,
        select: &'p Arc<Expression>,
        grouping: &'p Grouping,
        is_ordered: bool,
        body: &'p [Instruction],
    ) -> Items {
        let items = self.expression(select);
        let tag = instruction.extent.text().split('>').next().unwrap_or_default();
        let Some(groups) = self.groups(items, grouping, tag) else { return self.gap() };
        let firsts = groups.iter().map(|(members, _)| members[0].clone()).collect();
        let (outer, mut groups) = (self.frame.group.take(), groups.into_iter());
        let result = self.for_each(firsts, is_ordered, |replay| {
            replay.frame.group = groups.next();
            replay.body(body)
        });
        self.frame.group = outer;
        result
    }

    /// The members and the key of each group. The start tag tells the ways of grouping apart.
    fn groups(&mut self, items: Items, grouping: &'p Grouping, tag: &str) -> Option<Vec<(Items, Items)>> {
        let mut groups: Vec<(Items, Items)> = Vec::new();
        let mut ended = true;
        for item in items {
            let (tree, id) = self.settled(&item)?;
            let (found, key) = match grouping {
                Grouping::Key(key) if !tag.contains("composite") && !tag.contains("collation") => {
                    let keys =
                        self.with_focus(Focus { item: item.clone(), place: None }, |replay| replay.expression(key));
                    let text = match keys.as_slice() {
                        [] => continue,
                        [only] => only.text()?,
                        _ => return None,
                    };
                    let from = if tag.contains("group-adjacent") { groups.len().saturating_sub(1) } else { 0 };
                    ((from..groups.len()).find(|at| groups[*at].1[0].text().as_ref() == Some(&text)), keys)
                }
                Grouping::Boundary(pattern) => {
                    let matches = self.matches_pattern(pattern, &tree, id)?;
                    let starts = if tag.contains("group-ending-with") {
                        std::mem::replace(&mut ended, matches)
                    } else {
                        matches
                    };
                    (groups.len().checked_sub(1).filter(|_| !starts), vec![Item::Hole])
                }
                _ => return None,
            };
            match found {
                Some(at) => groups[at].0.push(item),
                None => groups.push((vec![item], key)),
            }
        }
        Some(groups)
    }
}

fn leaves_routine(kind: &InstructionKind) -> bool {
    use InstructionKind::*;
    match kind {
        Element { attribute_sets, .. } | Copy { attribute_sets, .. } => !attribute_sets.is_empty(),
        _ => matches!(
            kind,
            ApplyTemplates { .. }
                | CallTemplate { .. }
                | NextMatch(_)
                | ApplyImports(_)
                | Message { terminates: true, .. }
        ),
    }
}

fn is_only_text(body: &[Instruction]) -> bool {
    use InstructionKind::*;
    body.iter().all(|instruction| match &instruction.kind {
        Choose(branches) => branches.iter().all(|branch| is_only_text(&branch.body)),
        ForEach { body, .. } => is_only_text(body),
        kind => matches!(
            kind,
            Text(_) | ValueOf(_) | Number { .. } | Variable(_) | Comment(_) | Message { terminates: false, .. }
        ),
    })
}
