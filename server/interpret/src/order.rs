//! The loops that do more than visit items in turn: FLWOR expressions, sorting, grouping and iteration.

use std::cmp::Ordering;
use std::rc::Rc;

use xpa_ir::{Body, Clause, Collation, Grouping, LocalId, SortKey, TermId};

use crate::compare::{is_nan, order};
use crate::item::{Outcome, Stop, error, known, provided};
use crate::{Atomic, Focus, Hole, Interpreter, Item, Items, Locals};

pub struct Group {
    pub items: Items,
    pub key: Option<Item>,
}

pub enum Next {
    With(Vec<(LocalId, Items)>),
    Break,
}

/// The variables of one round of a FLWOR expression, or a hole among the rounds.
type Tuple = Result<Locals, Hole>;

impl<'p> Interpreter<'p> {
    pub(crate) fn flwor(&mut self, body: &'p Body, clauses: &'p [Clause], result: TermId) -> Items {
        let mut tuples: Vec<Tuple> = vec![Ok(self.locals.clone())];
        for clause in clauses {
            tuples = match clause {
                Clause::OrderBy(keys) => self.order_by(body, keys, tuples),
                _ => self.clause(body, clause, tuples),
            };
        }
        if tuples.iter().any(|tuple| matches!(tuple, Err(Hole::Items))) {
            self.doubt();
            self.skip(body, xpa_ir::Term::Flwor(clauses.to_vec(), result).parts());
        }
        let each = |tuple: Tuple| {
            tuple.map_or_else(
                |hole| vec![Item::Hole(hole)],
                |locals| self.in_tuple(locals, |this| this.pass(body, result)),
            )
        };
        tuples.into_iter().flat_map(each).collect()
    }

    fn in_tuple<T>(&mut self, locals: Locals, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.locals, locals);
        let result = work(self);
        self.locals = outer;
        result
    }

    fn clause(&mut self, body: &'p Body, clause: &'p Clause, tuples: Vec<Tuple>) -> Vec<Tuple> {
        let (counted, mut next) = (tuples.iter().take_while(|tuple| tuple.is_ok()).count(), Vec::new());
        for (tuple, count) in tuples.into_iter().zip(1..) {
            match tuple.and_then(|locals| self.spend(1).map(|()| locals).or(Err(Hole::Items))) {
                Ok(locals) => next.extend(
                    self.in_tuple(locals, |this| this.rounds(body, clause, (count <= counted).then_some(count))),
                ),
                hole => next.push(hole),
            }
        }
        next
    }

    /// What the clause makes of the present tuple, which is at `count` of its stream.
    fn rounds(&mut self, body: &'p Body, clause: &'p Clause, count: Option<usize>) -> Vec<Tuple> {
        let number = |number: Option<usize>| vec![number.map_or(Item::Hole(Hole::Atomic), Item::integer)];
        match clause {
            Clause::For { local, position, items } => {
                let items = self.value(body, *items);
                let counted = items.iter().take_while(|item| item.is_one()).count();
                let round = |(item, at): (Item, usize)| match item {
                    Item::Hole(Hole::Order) => Err(Hole::Order),
                    _ if !item.is_one() || self.spend(1 + self.locals.len() / 8).is_err() => Err(Hole::Items),
                    _ => {
                        self.bind(*local, vec![item]);
                        position
                            .iter()
                            .for_each(|position| self.bind(*position, number((at <= counted).then_some(at))));
                        Ok(self.locals.clone())
                    }
                };
                return items.into_iter().zip(1..).map(round).collect();
            }
            Clause::Let(local, value) => {
                self.locals[local.0 as usize] = Some(self.deferred(|this| this.value(body, *value)))
            }
            Clause::Count(local) => self.bind(*local, number(count)),
            Clause::Where(test) => match self.test(body, *test) {
                Ok(true) => {}
                Ok(false) => return Vec::new(),
                Err(_) if self.explores() => {}
                Err(stop) => {
                    self.settle(Err(stop), Hole::Items);
                    return vec![Err(Hole::Items)];
                }
            },
            // As if `group by` made a group of each tuple.
            Clause::Opaque(..) if self.host.guesses() => {}
            Clause::OrderBy(_) | Clause::Opaque(..) => return vec![Err(Hole::Items)],
        }
        vec![Ok(std::mem::take(&mut self.locals))]
    }

    fn order_by(&mut self, body: &'p Body, keys: &[SortKey], tuples: Vec<Tuple>) -> Vec<Tuple> {
        let of =
            |tuple: &Tuple| tuple.clone().ok().map(|locals| self.in_tuple(locals, |this| this.key_values(body, keys)));
        let values = tuples.iter().map(of).collect();
        self.sorted(body, keys, tuples, values, Err(Hole::Order))
    }

    pub(crate) fn sort(&mut self, body: &'p Body, items: TermId, keys: &[SortKey]) -> Items {
        let items = self.value(body, items);
        let size = items.iter().all(Item::is_one).then_some(items.len());
        let of = |(item, position): (&Item, usize)| {
            let focus = Focus { item: item.clone(), position: size.and(Some(position)), size };
            item.is_one().then(|| self.with_focus(Some(focus), |this| this.key_values(body, keys)))
        };
        let values = items.iter().zip(1..).map(of).collect();
        self.sorted(body, keys, items, values, Item::Hole(Hole::Order))
    }

    fn key_values(&mut self, body: &'p Body, keys: &[SortKey]) -> Vec<Items> {
        let value = |key: &SortKey| {
            let items = self.value(body, key.value);
            let values = self.atomized(items);
            self.settle(values, Hole::Items)
        };
        keys.iter().map(value).collect()
    }

    /// The things in the order of their key values. If that is not known, they stand between two `unordered`.
    fn sorted<T: Clone>(
        &mut self,
        body: &'p Body,
        keys: &[SortKey],
        things: Vec<T>,
        values: Vec<Option<Vec<Items>>>,
        unordered: T,
    ) -> Vec<T> {
        let directions: Vec<_> = keys.iter().map(|key| self.string(body, key.order).ok()).collect();
        let is_single = values.len() < 2 && values.iter().all(Option::is_some);
        let places =
            known(values.into_iter().collect()).and_then(|values: Vec<_>| self.places(keys, &directions, &values));
        match places {
            Ok(places) => places.into_iter().map(|at| things[at].clone()).collect(),
            Err(stop) => {
                self.settle(Err(stop), Hole::Items);
                if is_single || self.host.guesses() {
                    things
                } else {
                    [vec![unordered.clone()], things, vec![unordered]].concat()
                }
            }
        }
    }

    /// A stable sort by insertion, since a comparison may fail.
    fn places(
        &mut self,
        keys: &[SortKey],
        directions: &[Option<Rc<str>>],
        values: &[Vec<Items>],
    ) -> Outcome<Vec<usize>> {
        let code = if self.core.language == xpa_ir::Language::Xslt { "XTDE1030" } else { "XPTY0004" };
        for column in 0..keys.len() {
            if keys[column].collation == Collation::Unknown {
                self.doubt();
            }
            provided(matches!(directions[column].as_deref().map(str::trim), None | Some("ascending" | "descending")))?;
            let all = || values.iter().flat_map(|row| &row[column]);
            if values.iter().any(|row| row[column].iter().filter(|value| value.is_one()).count() > 1) {
                return error("XPTY0004", "a sort key is several items");
            }
            let atomics: Vec<&Atomic> = all().map(Item::atomic).collect::<Outcome<_>>()?;
            if atomics
                .iter()
                .skip(1)
                .any(|one| matches!(order(atomics[0], one, keys[column].collation), Err(Stop::Error(_))))
            {
                return error(code, "the sort keys do not compare");
            }
        }
        let mut places: Vec<usize> = Vec::new();
        for (at, row) in values.iter().enumerate() {
            self.spend(8 + at / 256)?;
            let mut is_known = true;
            let place = places.partition_point(|other| {
                let orders = keys
                    .iter()
                    .enumerate()
                    .map(|(at, key)| by_key(key, directions[at].as_deref(), &values[*other][at], &row[at]));
                let first = { orders }.find(|order| *order != Some(Ordering::Equal)).unwrap_or(Some(Ordering::Equal));
                is_known &= first.is_some();
                first != Some(Ordering::Greater)
            });
            places.insert(known(is_known.then_some(place))?, at);
        }
        Ok(places)
    }

    pub(crate) fn for_each_group(
        &mut self,
        body: &'p Body,
        items: TermId,
        grouping: Grouping,
        keys: &[SortKey],
        each: TermId,
    ) -> Outcome<Items> {
        let items = self.value(body, items);
        let groups = self.groups(body, items, grouping).inspect_err(|_| _ = self.skip(body, [each]))?;
        let (size, groups) = (groups.len(), Vec::from_iter(groups.into_iter().map(|group| Some(Rc::new(group)))));
        let enter = |inherited: &mut crate::Inherited<'p>, group: &Rc<Group>, position| {
            inherited.focus = Some(Focus { item: group.items[0].clone(), position, size: Some(size) });
            (inherited.group, inherited.rule) = (Some(group.clone()), None);
        };
        let of = |(group, at): (&Rc<Group>, usize)| {
            Some(self.with(|it| enter(it, group, Some(at)), |this| this.key_values(body, keys)))
        };
        let values = groups.iter().flatten().zip(1..).map(of).collect();
        let groups = self.sorted(body, keys, groups, values, None);
        let is_ordered = groups.len() == size;
        let run = |(group, at): (&Option<Rc<Group>>, usize)| match group {
            Some(group) => self.with(|it| enter(it, group, is_ordered.then_some(at)), |this| this.pass(body, each)),
            None => vec![Item::Hole(Hole::Order)],
        };
        Ok(groups.iter().zip(1..).flat_map(run).collect())
    }

    /// XSLT 3.0, 14.4.
    fn groups(&mut self, body: &'p Body, items: Items, grouping: Grouping) -> Outcome<Vec<Group>> {
        provided(!items.iter().any(Item::is_hole))?;
        let (mut groups, mut has_ended, size) = (Vec::<Group>::new(), true, Some(items.len()));
        let (Grouping::By(by) | Grouping::Adjacent(by) | Grouping::StartingWith(by) | Grouping::EndingWith(by)) =
            grouping;
        for (item, position) in items.into_iter().zip(1..) {
            let value = self.with_focus(Some(Focus { item: item.clone(), position: Some(position), size }), |this| {
                this.value(body, by)
            });
            if let Grouping::StartingWith(_) | Grouping::EndingWith(_) = grouping {
                let matches = known(crate::truth(&value))?;
                let starts = if grouping == Grouping::StartingWith(by) {
                    matches
                } else {
                    std::mem::replace(&mut has_ended, matches)
                };
                match groups.last_mut().filter(|_| !starts) {
                    Some(last) => last.items.push(item),
                    None => groups.push(Group { items: vec![item], key: None }),
                }
                continue;
            }
            let keys = self.atomized(value)?;
            let keys = self.distinct(keys)?;
            if grouping == Grouping::Adjacent(by) && keys.len() != 1 {
                return error("XTTE1100", "the key of `group-adjacent` is not one value");
            }
            for key in keys {
                let key = if key.atomic()?.is_untyped() { Item::string(self.text(&key)?) } else { key };
                let mut at = if grouping == Grouping::By(by) { 0 } else { groups.len().saturating_sub(1) };
                while at < groups.len() && !self.is_same(known(groups[at].key.as_ref())?, &key)? {
                    at += 1;
                }
                groups.extend((at == groups.len()).then(|| Group { items: Vec::new(), key: Some(key) }));
                groups[at].items.push(item.clone());
            }
        }
        Ok(groups)
    }

    pub(crate) fn iterate(&mut self, body: &'p Body, items: TermId, each: TermId, on_completion: TermId) -> Items {
        let (items, mut results) = (self.value(body, items), Vec::new());
        let size = items.iter().all(Item::is_one).then_some(items.len());
        for (item, position) in items.into_iter().zip(1..) {
            let (is_one, focus) = (item.is_one(), Some(Focus { item, position: Some(position), size }));
            let round = match is_one {
                true => self.with(|it| (it.focus, it.rule) = (focus, None), |this| this.value(body, each)),
                false => vec![Item::UNKNOWN],
            };
            // The last hole of a round may stand for an `xsl:break` or an `xsl:next-iteration`.
            let is_open = round.last() == Some(&Item::UNKNOWN);
            results.extend(round);
            match self.next_iteration.take() {
                Some(Next::Break) => return results,
                Some(Next::With(values)) => values.into_iter().for_each(|(local, items)| self.bind(local, items)),
                None if is_open => {
                    self.skip(body, [each, on_completion]);
                    return results;
                }
                None => {}
            }
        }
        results.extend(self.with(|it| (it.focus, it.rule) = (None, None), |this| this.pass(body, on_completion)));
        results
    }
}

/// The order of two values of a key, if it is known. NaN stands next to the empty sequence.
fn by_key(key: &SortKey, direction: Option<&str>, left: &[Item], right: &[Item]) -> Option<Ordering> {
    let rank = |value: &[Item]| value.first().map_or(0, |value| if is_nan(value) { 1 } else { 2 });
    let order = match (rank(left), rank(right)) {
        (2, 2) => order(left[0].atomic().ok()?, right[0].atomic().ok()?, key.collation).ok()??,
        (one, other) if one == other || key.is_empty_least? => one.cmp(&other),
        (one, other) => other.cmp(&one),
    };
    Some(if order.is_eq() || direction?.trim() == "ascending" { order } else { order.reverse() })
}
