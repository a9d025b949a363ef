//! Which rules `xsl:apply-templates`, `xsl:next-match` and `xsl:apply-imports` can fire, those that built-in rules lead
//! to included.
//!
//! A node of an unknown tree can match any rule, and in a large program some reach nearly every instruction. So they
//! count only where nothing else is known.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;
use text_size::TextSize;
use xpa_engine::Formula;
use xpa_infer::flow::{Facts, ModeId, Prover, TreeId, Walker, passed_on};
use xpa_ir::Term;
use xpa_program::{RoutineId, Span};

use super::Insight;

/// The name of an instruction, and the rules that it can fire.
type Firing = (Span, Vec<RoutineId>);

impl Insight<'_> {
    /// For the instruction whose name is at the cursor.
    pub fn fired_rules(&self, path: &Path, offset: TextSize) -> Option<Firing> {
        self.at(path, offset, |cursor| {
            let sender = Sender { prover: cursor.prover, id: cursor.id, only: None, counts_unknown: false };
            sender.firings(&cursor.facts, |span| span.touches(path, offset)).into_iter().next()
        })
    }

    /// For each instruction of a routine.
    pub(crate) fn rules_fired_by(&self, id: RoutineId) -> Vec<Firing> {
        self.firings(id, None, false)
    }

    /// The names of the instructions that can fire a rule.
    pub(crate) fn instructions_firing(&self, rule: RoutineId) -> Vec<Span> {
        let Some(flow) = self.0.flow(&AtomicBool::new(false)) else { return Vec::new() };
        let may_send = |&id: &RoutineId| {
            let mut modes = flow.graph.applies(id).iter().chain(flow.graph.current_modes(id));
            modes.any(|mode| flow.index.modes_of(rule).contains(mode))
        };
        let senders: Vec<_> = self.0.program().routines().map(|(id, _)| id).filter(may_send).collect();
        let sites = |counts_unknown| -> Vec<Span> {
            let firings = senders.par_iter().flat_map_iter(|&id| self.firings(id, Some(rule), counts_unknown));
            firings.filter(|(_, rules)| rules.contains(&rule)).map(|(span, _)| span).collect()
        };
        Some(sites(false)).filter(|known| !known.is_empty()).unwrap_or_else(|| sites(true))
    }

    fn firings(&self, id: RoutineId, only: Option<RoutineId>, counts_unknown: bool) -> Vec<Firing> {
        let never = AtomicBool::new(false);
        let Some(flow) = self.0.flow(&never) else { return Vec::new() };
        let prover = Prover::new(flow, &never);
        Sender { prover: &prover, id, only, counts_unknown }.firings(&Walker::explore(&prover, id), |_| true)
    }
}

/// A routine that sends nodes to rules.
struct Sender<'s> {
    prover: &'s Prover<'s>,
    id: RoutineId,
    /// If one rule is asked about, the solver is spared the others, and they may be listed wrongly.
    only: Option<RoutineId>,
    /// Whether nodes of unknown trees count beside others.
    counts_unknown: bool,
}

impl Sender<'_> {
    fn firings(&self, facts: &Facts<'_>, is_wanted: impl Fn(&Span) -> bool) -> Vec<Firing> {
        let (flow, body) = (self.prover.flow, facts.body);
        let current = flow.graph.current_modes(self.id);
        let firings = facts.instructions().filter_map(|(id, focus)| {
            let (mut modes, nodes, after) = match &body[id] {
                Term::Apply { items, mode, .. } => {
                    let modes = mode.as_ref().map_or(current.to_vec(), |mode| vec![flow.index.mode_id(mode)]);
                    (modes, facts.value_of(*items)?, None)
                }
                Term::NextMatch { imports_only, .. } => (current.to_vec(), focus, Some(*imports_only)),
                _ => return None,
            };
            let span = Some(body.span(id)).filter(&is_wanted)?;
            modes.retain(|mode| self.only.is_none_or(|rule| flow.index.modes_of(rule).contains(mode)));
            let mut rules = Vec::new();
            let (unknown, known): (Vec<_>, Vec<_>) = nodes.nodes().partition(|(tree, _)| *tree == TreeId::UNKNOWN);
            let mut add = |trees: &[(TreeId, &Formula)]| {
                modes.iter().for_each(|mode| trees.iter().for_each(|it| self.add_fired(*mode, *it, after, &mut rules)));
            };
            add(&known);
            if self.counts_unknown || (known.is_empty() && self.only.is_none()) {
                add(&unknown);
            }
            rules.sort_unstable();
            rules.dedup();
            Some((span, rules))
        });
        firings.collect()
    }

    /// `after` is set for the rules that are weaker than the current one, and is true if they must be imported too.
    fn add_fired(
        &self,
        mode: ModeId,
        (id, nodes): (TreeId, &Formula),
        after: Option<bool>,
        rules: &mut Vec<RoutineId>,
    ) {
        let (flow, tree) = (self.prover.flow, &self.prover.flow.trees[id]);
        let (ranking, table) = (flow.ranking(mode), flow.table(mode, id));
        let own = ranking.places_of(self.id).first().copied().filter(|_| after.is_some());
        let (mut left, types) = (nodes.clone(), tree.types(nodes));
        for (place, contender) in
            ranking.contenders.iter().enumerate().filter(|(place, _)| table.wins[*place].intersects(&types))
        {
            let is_excluded = own.is_some_and(|own| {
                place <= own
                    || contender.rule == self.id
                    || (after == Some(true) && contender.rank == ranking.contenders[own].rank)
            });
            let is_asked = self.only.is_none_or(|only| only == contender.rule);
            if !is_excluded && (!is_asked || self.prover.may_hold(id, &left.and(&contender.bounds.upper))) {
                rules.push(contender.rule);
                let is_tied = ranking.contenders.get(place + 1).is_some_and(|next| {
                    next.ties_with(contender) && table.matches[place + 1].intersects(&table.matches[place])
                });
                // With many types at once, the table says enough.
                if types.elements().len() <= 16 && !is_tied && left.conjuncts().len() < 12 {
                    left = left.and(&!&contender.bounds.lower);
                }
            }
        }
        let mut unmatched = types.intersection(&table.unmatched);
        if !self.prover.may_hold(id, &left.and(&tree.solver.formula(&unmatched))) {
            return;
        }
        loop {
            let below = tree.types(&passed_on(flow.index.mode(mode).built_in, &tree.solver.formula(&unmatched)));
            if !unmatched.union_with(&below.intersection(&table.unmatched)) {
                return rules.extend(flow.rules_run_on(mode, id, &below));
            }
        }
    }
}
