//! Hands the nodes that are sent to a mode to its rules, the built-in ones included.

use rayon::prelude::*;
use xpa_ir::RoutineId;

use super::Work;
use crate::flow::cell::Cell;
use crate::flow::index::ModeId;
use crate::flow::sets::{Items, SetId};
use crate::flow::tree::TreeId;

/// How far a mode has got with one kind of tree.
pub struct Dispatched {
    /// The types that its rules have been given.
    done: SetId,
    /// The places of the contenders that can get more.
    waiting: Vec<usize>,
}

impl Work<'_> {
    pub(super) fn run_modes(&mut self) {
        let flow = self.flow;
        let sent = |mode: ModeId| Some((mode, flow.layout.id(&Cell::Sent(mode))?));
        let modes: Vec<_> = std::mem::take(&mut self.modes).into_iter().filter_map(sent).collect();
        let trees =
            modes.iter().flat_map(|(mode, cell)| self.cells[cell.index()].items.all_nodes().map(|it| (*mode, it.0)));
        let new: Vec<_> = trees.filter(|(mode, tree)| !flow.has_table(*mode, *tree)).collect();
        new.par_iter().for_each(|(mode, tree)| _ = flow.table(*mode, *tree));
        for (mode, cell) in modes {
            let sent = self.cells[cell.index()].items.clone();
            self.cells[cell.index()].items = sent.redescribed(|tree, set| self.dispatch(mode, &sent, tree, *set));
            if sent.other {
                let items = if sent.hides_nodes { Items::hiding() } else { Items::other() };
                for &rule in flow.index.mode(mode).rules.iter().filter(|rule| flow.matches_other_items(**rule)) {
                    self.give(rule, &items);
                }
            }
        }
    }

    fn give(&mut self, rule: RoutineId, items: &Items) {
        if let Some(cell) = self.flow.layout.id(&Cell::Matched(rule)) {
            self.add(cell, items);
        }
    }

    /// Gives the rules what is new among the nodes of one tree, and returns those with all that built-in rules add.
    fn dispatch(&mut self, mode: ModeId, sent: &Items, tree: TreeId, set: SetId) -> SetId {
        let flow = self.flow;
        let (ranking, table) = (flow.ranking(mode), flow.table(mode, tree));
        let start = || Dispatched { done: SetId::default(), waiting: (0..table.wins.len()).collect() };
        let Dispatched { done, mut waiting } = self.dispatched.remove(&(mode, tree)).unwrap_or_else(start);
        let all = if set == done { set } else { self.sets.id(flow.with_passed_on(mode, tree, &self.sets[set]).into()) };
        if all != done {
            let (types, new) = (self.sets[all].clone(), self.sets[all].difference(&self.sets[done]));
            waiting.retain(|&place| {
                let wins = &table.wins[place];
                if !wins.intersects(&new) {
                    return !wins.is_empty();
                }
                let is_full = wins.is_subset(&types);
                let mut share = Items::of(
                    tree,
                    self.sets.id(if is_full { wins.clone() } else { wins.intersection(&types).into() }),
                );
                share.blocker = sent.blocker.clone().filter(|_| tree.can_block());
                self.give(ranking.contenders[place].rule, &share);
                !is_full
            });
        }
        self.dispatched.insert((mode, tree), Dispatched { done: all, waiting });
        all
    }
}
