//! The modules of a stylesheet, put together.

mod conflicts;
mod package;
mod references;
mod schemas;

use std::path::PathBuf;
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xpa_xml::{NodeId, Resolver, Source};

use super::component::Component;
use super::file::Conditions;
use super::graph::{Graph, Segment};
use super::lower::Lowered;
use super::statics::Presence;
use crate::{BuiltIn, Cache, Language, Mode, ModeName, Precedence, Program, Routine, RoutineKind, Span};

pub(super) struct Stylesheet {
    graph: Graph,
    /// For each unit of the graph.
    lowered: Vec<Arc<Lowered>>,
}

/// A component at one place of the import tree.
#[derive(Clone, Copy)]
struct Placed<'a> {
    component: &'a Component,
    unit: usize,
    rank: u32,
    presence: Presence,
}

impl std::ops::Deref for Placed<'_> {
    type Target = Component;

    fn deref(&self) -> &Component {
        self.component
    }
}

/// The items of a list in document order that lie in a segment.
fn within<'a, T>(items: &'a [T], segment: &Segment, node: impl Fn(&T) -> NodeId) -> &'a [T] {
    let index = |bound| items.partition_point(|item| node(item) < bound);
    &items[index(segment.nodes.start)..index(segment.nodes.end)]
}

impl Stylesheet {
    pub(super) fn read(
        entry: Arc<Source>,
        resolver: &Resolver,
        cache: &Cache,
        workspace: &dyn Fn() -> Vec<PathBuf>,
    ) -> Self {
        let graph = Graph::read(entry, resolver, cache, workspace);
        let lower = |unit: &super::graph::Unit| {
            let (settled, aliases, links) = (unit.settled.clone(), graph.aliases.clone(), unit.links.clone());
            unit.file.lowered(Conditions { root: unit.root, settled, aliases, links })
        };
        Self { lowered: graph.units.par_iter().map(lower).collect(), graph }
    }

    /// In declaration order.
    fn components(&self) -> Vec<Placed<'_>> {
        let placed = self.graph.segments.iter().flat_map(|segment| {
            let (unit, rank) = (segment.unit, self.graph.levels[segment.level].rank);
            let components = within(&self.lowered[unit].components, segment, |component| component.node).iter();
            components.map(move |component| Placed {
                component,
                unit,
                rank,
                presence: segment.presence.max(component.presence),
            })
        });
        placed.collect()
    }

    /// The modules whose faults are reported.
    fn judged(&self) -> impl Iterator<Item = &Lowered> {
        let units = self.graph.units.iter().zip(&self.lowered);
        units.filter(|(unit, _)| unit.presence < Presence::Doubtful).map(|(_, lowered)| &**lowered)
    }

    /// A place where declarations of the stylesheet itself may be missing.
    fn gap(&self) -> Option<Span> {
        self.graph.gap.clone().or_else(|| self.lowered.iter().find_map(|lowered| lowered.gap.clone()))
    }

    pub(super) fn into_program(
        self,
        resolver: &Resolver,
        cache: &Cache,
        workspace: &dyn Fn() -> Vec<PathBuf>,
    ) -> Program {
        let components = self.components();
        let mut diagnostics = self.graph.diagnostics.clone();
        diagnostics.extend(self.judged().flat_map(|lowered| lowered.diagnostics.iter().cloned()));
        let packages =
            package::link(&self, &components, &package::Library::new(resolver, cache, workspace), &mut diagnostics);
        let routines = self.routines(&packages.public);
        let schemas = schemas::check(&self, &components, &routines, resolver, &mut diagnostics);
        // The declaration that settles a conflict, or that a name refers to, may be among those that are missing.
        if self.gap().is_none() {
            conflicts::check(&components, &mut diagnostics);
            references::check(&self, &components, &routines, &packages, &schemas, &mut diagnostics);
        }
        let mut reported = FxHashSet::default();
        diagnostics.retain(|error| reported.insert((error.span.clone(), error.message.clone())));
        let mut files = FxHashSet::default();
        let modules = self.lowered.iter().map(|lowered| lowered.module.clone());
        let used_package = components.iter().find(|component| component.kind == "use-package");
        Program {
            modules: modules.filter(|module| files.insert(module.source.path.clone())).collect(),
            routines,
            modes: modes(&components, &packages.public),
            declarations: super::terms::declarations(components.iter().map(|it| (it.component, it.rank, it.presence))),
            initial_mode: self.lowered[0].default_mode.clone(),
            gap: self.gap().or_else(|| used_package.map(|component| component.span.clone())),
            diagnostics,
            ..Program::new(Language::Xslt)
        }
    }

    fn routines(&self, public: &FxHashSet<Span>) -> Vec<Routine> {
        let rank = |segment: &Segment| self.graph.levels[segment.level].rank;
        // For each run of declarations: the place where it ranks highest, and whether there are others.
        let mut best = FxHashMap::<(usize, NodeId), (usize, bool)>::default();
        for (index, segment) in self.graph.segments.iter().enumerate() {
            let (known, repeated) = best.entry((segment.unit, segment.nodes.start)).or_insert((index, false));
            *repeated |= *known != index;
            if rank(segment) >= rank(&self.graph.segments[*known]) {
                *known = index;
            }
        }
        let mut places: Vec<_> = best.into_values().collect();
        places.sort_unstable();
        let placed = places.into_iter().flat_map(|(index, repeated)| {
            let segment = &self.graph.segments[index];
            let level = self.graph.levels[segment.level];
            let precedence = Precedence { rank: level.rank, lowest_import: level.lowest_import, repeated };
            within(&self.lowered[segment.unit].routines, segment, |(node, _)| *node).iter().map(move |(_, routine)| {
                Routine {
                    precedence,
                    public: public.contains(&routine.span),
                    conditional: routine.conditional || segment.presence != Presence::Certain,
                    ..routine.clone()
                }
            })
        });
        let mut routines: Vec<_> = placed.collect();
        mark_alternatives(&mut routines);
        routines
    }
}

/// Where EXSLT and `xsl:function` declare the same function, the processor decides which one runs.
fn mark_alternatives(routines: &mut [Routine]) {
    let function = |routine: &Routine| match &routine.kind {
        RoutineKind::Function { name, keeps_focus } => Some((name.clone(), *keeps_focus)),
        _ => None,
    };
    let declared: FxHashSet<_> = routines.iter().filter_map(function).collect();
    for routine in routines {
        routine.conditional |=
            function(routine).is_some_and(|(name, keeps_focus)| declared.contains(&(name, !keeps_focus)));
    }
}

fn modes(components: &[Placed<'_>], public: &FxHashSet<Span>) -> Vec<Mode> {
    let mut declarations: Vec<_> = components.iter().filter(|component| component.kind == "mode").collect();
    declarations.sort_by_key(|declaration| declaration.rank);
    let mut modes = Vec::<Mode>::new();
    for declaration in declarations {
        let name = if declaration.name.local.is_empty() {
            ModeName::Unnamed
        } else {
            ModeName::Named(declaration.name.clone())
        };
        let index = modes.iter().position(|mode| mode.name == name).unwrap_or_else(|| {
            let span = declaration.span.clone();
            modes.push(Mode { name, span, on_no_match: BuiltIn::default(), uses_last: false, public: false });
            modes.len() - 1
        });
        let mode = &mut modes[index];
        mode.public |= public.contains(&declaration.span);
        mode.uses_last = declaration.value("on-multiple-match").map_or(mode.uses_last, |value| value == "use-last");
        mode.on_no_match = match declaration.value("on-no-match") {
            _ if declaration.shadowed.contains(&"on-no-match") => BuiltIn::Unknown,
            None => mode.on_no_match,
            Some(_) if declaration.presence != Presence::Certain => BuiltIn::Unknown,
            Some("text-only-copy") => BuiltIn::TextOnlyCopy,
            Some("shallow-copy") => BuiltIn::ShallowCopy,
            Some("deep-copy") => BuiltIn::DeepCopy,
            Some("shallow-skip") => BuiltIn::ShallowSkip,
            Some("deep-skip") => BuiltIn::DeepSkip,
            Some("fail") => BuiltIn::Fail,
            Some(_) => BuiltIn::Unknown,
        };
    }
    modes
}
