//! Which template rules win on which nodes (XSLT 3.0, 6.4).

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_engine::translate::along;
use xpa_engine::{Bounds, Formula, Kinds, NodeTypes, Shape};
use xpa_ir::{BuiltIn, Core, ModeName, Ranked, Role, RoutineId};
use xpa_syntax::Axis;

use super::Flow;
use super::graph::{Graph, Passing};
use super::index::ModeId;
use super::plan::Plan;
use super::tree::{Tree, TreeId};

/// One alternative of a rule's pattern, which competes as a rule of its own.
pub struct Contender {
    pub rule: RoutineId,
    pub alternative: usize,
    pub rank: u32,
    pub priority: f64,
    pub bounds: Bounds,
    pub passing: Passing,
    /// Whether `xsl:apply-imports` in it chooses from all the rules of a lower precedence.
    pub imports_all: bool,
    /// The local name of every node that it matches.
    name: Option<SmolStr>,
}

impl Contender {
    pub fn ties_with(&self, other: &Contender) -> bool {
        self.rank == other.rank && self.priority == other.priority
    }

    /// Whether `weaker` gets no node that this one matches.
    pub fn blocks(&self, weaker: &Contender) -> bool {
        self.rule != weaker.rule
            && !self.ties_with(weaker)
            && match self.passing {
                Passing::Never => true,
                Passing::ToImports => self.rank == weaker.rank,
                Passing::ToNext => false,
            }
    }
}

/// The contenders of one mode, strongest first. Among equals, later rules come first.
pub struct Ranking {
    pub contenders: Vec<Contender>,
    by_name: FxHashMap<Option<SmolStr>, Vec<usize>>,
    by_rule: FxHashMap<RoutineId, Vec<usize>>,
}

impl Ranking {
    pub(super) fn new(mode: &ModeName, core: &Core, graph: &Graph, plans: &[Arc<Plan>]) -> Self {
        let ranked = core.ranking(mode);
        let lowest_rank = ranked.last().map_or(0, |weakest| weakest.rank);
        let contender = |&Ranked { routine: id, rule, rank, priority }| {
            let routine = core.routine(id);
            let Role::Template { rules, .. } = &routine.body.code.role else { return None };
            let bounds = plans[id.0 as usize].matches(rules[rule].test);
            // A rule that may be absent, or may stand at a lower precedence too, can lose but never surely wins.
            let unsure = routine.conditional || routine.precedence.repeated;
            Some(Contender {
                rule: id,
                alternative: rule,
                rank,
                priority,
                name: local_name(&bounds.upper),
                passing: graph.passing(id),
                imports_all: routine.precedence.lowest_import <= lowest_rank,
                bounds: if unsure { bounds.loosened("a rule that may not be in force") } else { bounds },
            })
        };
        let mut contenders: Vec<Contender> = ranked.iter().filter_map(contender).collect();
        // The alternatives of one rule keep their order.
        contenders
            .chunk_by_mut(|a, b| a.rule == b.rule && a.ties_with(b))
            .for_each(|own| own.sort_by_key(|it| it.alternative));
        let mut ranking = Self { contenders, by_name: FxHashMap::default(), by_rule: FxHashMap::default() };
        for (at, contender) in ranking.contenders.iter().enumerate() {
            ranking.by_name.entry(contender.name.clone()).or_default().push(at);
            ranking.by_rule.entry(contender.rule).or_default().push(at);
        }
        ranking
    }

    pub fn places_of(&self, rule: RoutineId) -> &[usize] {
        self.by_rule.get(&rule).map_or(&[], |places| places)
    }

    /// The earlier contenders that may match a node that the one at `place` does.
    pub fn rivals(&self, place: usize, table: &Table) -> Vec<usize> {
        let with =
            |name: &Option<SmolStr>| self.by_name.get(name).into_iter().flatten().copied().take_while(|at| *at < place);
        let mut rivals: Vec<usize> = match &self.contenders[place].name {
            None => (0..place).collect(),
            name => with(name).chain(with(&None)).collect(),
        };
        rivals.retain(|at| table.matches[*at].intersects(&table.matches[place]));
        rivals.sort_unstable();
        rivals
    }
}

fn local_name(formula: &Formula) -> Option<SmolStr> {
    formula.conjuncts().iter().find_map(|part| match part.shape() {
        Shape::Test(test) => test.local.clone(),
        _ => None,
    })
}

/// A ranking applied to the types of one kind of tree.
pub struct Table {
    /// For each contender, the types that it can match, and those on which it can be run.
    pub matches: Vec<Arc<NodeTypes>>,
    pub wins: Vec<Arc<NodeTypes>>,
    /// The types on which the built-in rule can be run.
    pub unmatched: NodeTypes,
}

impl Table {
    pub fn new(ranking: &Ranking, tree: &Tree) -> Self {
        let mut table = Self { matches: Vec::new(), wins: Vec::new(), unmatched: NodeTypes::default() };
        let mut remaining = NodeTypes::clone(&tree.types(&Formula::truth()));
        for level in ranking.contenders.chunk_by(|a, b| a.rank == b.rank) {
            let mut imported = NodeTypes::default();
            for equals in level.chunk_by(Contender::ties_with) {
                let mut taken = NodeTypes::default();
                for contender in equals {
                    let matches = tree.types(&contender.bounds.upper);
                    let is_left = matches.is_subset(&remaining);
                    let wins = if is_left { matches.clone() } else { matches.intersection(&remaining).into() };
                    if contender.passing == Passing::ToImports {
                        imported.union_with(&wins);
                        if !contender.imports_all {
                            table.unmatched.union_with(&wins);
                        }
                    }
                    if contender.passing != Passing::ToNext {
                        taken.union_with(&tree.certain_types(&contender.bounds.lower));
                    }
                    table.matches.push(matches);
                    table.wins.push(wins);
                }
                remaining = remaining.difference(&taken);
            }
            remaining.union_with(&imported);
        }
        table.unmatched.union_with(&remaining);
        table
    }
}

/// The ranking and the tables of one mode, each made on first use.
pub struct Dispatch {
    ranking: OnceLock<Ranking>,
    /// By tree.
    tables: Vec<OnceLock<Table>>,
}

impl Dispatch {
    pub fn new(trees: usize) -> Self {
        Self { ranking: OnceLock::new(), tables: (0..trees).map(|_| OnceLock::new()).collect() }
    }
}

impl Flow {
    pub fn ranking(&self, mode: ModeId) -> &Ranking {
        let rank = || Ranking::new(&self.index.mode(mode).name, &self.core, &self.graph, &self.plans);
        self.dispatch[mode.index()].ranking.get_or_init(rank)
    }

    pub fn table(&self, mode: ModeId, tree: TreeId) -> &Table {
        self.dispatch[mode.index()].tables[tree.index()]
            .get_or_init(|| Table::new(self.ranking(mode), &self.trees[tree]))
    }

    pub(super) fn has_table(&self, mode: ModeId, tree: TreeId) -> bool {
        self.dispatch[mode.index()].tables[tree.index()].get().is_some()
    }

    /// Nodes that are sent to a mode, with all those that its built-in rule sends on from them.
    pub fn with_passed_on(&self, mode: ModeId, id: TreeId, sent: &NodeTypes) -> NodeTypes {
        let (tree, unmatched) = (&self.trees[id], self.table(mode, id).unmatched.elements());
        let (built_in, mut parents) = (self.index.mode(mode).built_in, sent.elements().intersection(unmatched));
        let mut frontier = parents.clone();
        while !frontier.is_empty() && built_in != BuiltIn::DeepSkip {
            frontier = tree.grammar().children_of(&frontier).intersection(unmatched).difference(&parents);
            parents.union_with(&frontier);
        }
        sent.union(&tree.types(&passed_on(built_in, &Formula::types(parents))))
    }
}

/// The nodes to which a built-in rule applies templates when it is run on `nodes`.
pub fn passed_on(built_in: BuiltIn, nodes: &Formula) -> Formula {
    match built_in {
        BuiltIn::TextOnlyCopy => along(Axis::Child, nodes),
        BuiltIn::ShallowCopy | BuiltIn::ShallowSkip | BuiltIn::Unknown => {
            along(Axis::Child, nodes).or(&along(Axis::Attribute, nodes))
        }
        BuiltIn::DeepSkip => along(Axis::Child, &nodes.and(&Formula::kind(Kinds::DOCUMENT))),
        BuiltIn::DeepCopy | BuiltIn::Fail => Formula::falsity(),
    }
}
