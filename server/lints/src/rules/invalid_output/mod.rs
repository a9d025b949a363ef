manual! {
    /// Some valid input makes output that the output schema refuses.
    ///
    /// The finding names the constructor and the cause: a child or attribute that is not allowed or is missing, a wrong
    /// order, text where none may stand, or a bad value. With `<!ELEMENT ul (li+)>`:
    ///
    /// ```xml
    /// <xsl:template match="shelf">
    ///   <ul><xsl:for-each select="book"><li/></xsl:for-each></ul>
    /// </xsl:template>
    /// ```
    ///
    /// It needs `--output-schema`, or `output-schema` in a directive or the configuration. The finding is proved when
    /// following the code on the witness builds the invalid element, and is unproved otherwise. Constructors with a computed
    /// name and copies of unknown trees are counted in `stats`. IDs and identity constraints of the output are not checked.
}

mod actual;
mod expected;
mod fault;
mod possible;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::Ordering;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xpa_engine::translate::along;
use xpa_engine::{Axis, Formula};
use xpa_program::{Diagnostic, Program, Span, Witness};
use xpa_schema::Grammar;
use xpa_xml::NodeId;

use super::assumption::doubted;
use crate::{Stats, confirmation, describe};
use fault::Fault;
use possible::Suspicion;
use xpa_infer::Cap;
use xpa_infer::flow::{Flow, Prover, TreeId};
use xpa_infer::production::{Origin, Productions};

/// With more unproved faults in one element, the first is reported and counts the others.
const MOST_UNPROVED_EACH: usize = 3;

/// Faults by the constructor that they are reported at, and by that of the invalid element.
#[derive(Default)]
struct Known {
    faults: Vec<Fault>,
    places: FxHashMap<Option<Span>, Vec<usize>>,
}

impl Known {
    fn has(&self, fault: &Fault) -> bool {
        let places =
            [fault.span().cloned(), fault.parent.clone()].into_iter().filter_map(|place| self.places.get(&place));
        places.flatten().any(|at| self.faults[*at].is_like(fault))
    }

    fn insert(&mut self, fault: &Fault) -> bool {
        let is_new = !self.has(fault);
        if is_new {
            [fault.span().cloned(), fault.parent.clone()]
                .into_iter()
                .for_each(|place| self.places.entry(place).or_default().push(self.faults.len()));
            self.faults.push(fault.clone());
        }
        is_new
    }
}

pub fn check(prover: &Prover, program: &Program, stats: &mut Stats) -> Vec<Diagnostic> {
    let flow = prover.flow;
    let (Some(schema), Some(first)) = (&flow.schemas.output, program.routines.first()) else { return Vec::new() };
    let mut productions = Productions::new(flow, Some(prover));
    let suspicions = possible::suspicions(&mut productions, schema.grammar());
    stats.constructors = productions.constructors.len();
    stats.unmodelled = productions.constructors.values().filter(|is_modelled| !**is_modelled).count();

    let mut distinct = Known::default();
    let open = suspicions.into_iter().filter(|suspicion| distinct.insert(&suspicion.fault));
    let mut open: Vec<(Suspicion, Option<Vec<Formula>>)> = open.map(|suspicion| (suspicion, None)).collect();
    let place =
        |fault: &Fault| fault.span().cloned().unwrap_or_else(|| start_of(flow, program).unwrap_or(&first.span).clone());
    let (mut known, mut tried, mut found) = (Known::default(), FxHashSet::default(), Vec::new());
    // One document often shows many faults, so each round only probes for those that are still open.
    for round in 0..Cap::OutputProbes.most() {
        let mut batch = vec![Formula::truth()];
        for (suspicion, probes) in &mut open {
            let probes = probes.get_or_insert_with(|| {
                flow.caps.take(Cap::OutputProbes, probes_for(&mut productions, suspicion)).collect::<Vec<_>>()
            });
            batch.extend(probes.get(round).cloned());
        }
        batch.retain(|nodes| {
            !flow.caps.exceeds(Cap::AllOutputProbes, tried.len() + 1)
                && !prover.cancel.load(Ordering::Relaxed)
                && tried.insert(nodes.clone())
        });
        let shown: Vec<_> =
            batch.par_iter().flat_map_iter(|nodes| shown_by(flow, program, schema.grammar(), nodes)).collect();
        for (fault, witness) in shown.into_iter().filter(|(fault, _)| known.insert(fault)) {
            found.push(Diagnostic { witness: Some(witness), ..fault.finding(place(&fault)) });
        }
        open.retain(|(suspicion, _)| !known.has(&suspicion.fault));
    }
    // The model allows more than the code does, so one unproved finding is enough for an invalid element.
    let mut places: FxHashSet<Span> = found.iter().map(|finding| finding.span.clone()).collect();
    let mut disordered: FxHashSet<_> = known.faults.iter().filter_map(Fault::disordered).collect();
    open.retain(|(suspicion, _)| suspicion.fault.disordered().is_none_or(|element| disordered.insert(element)));
    let mut by_parent: BTreeMap<Option<&Span>, Vec<&Fault>> = BTreeMap::new();
    open.iter().for_each(|(suspicion, _)| {
        by_parent.entry(suspicion.fault.parent.as_ref()).or_default().push(&suspicion.fault)
    });
    for (parent, faults) in by_parent {
        let shown: Vec<(&Fault, Span)> = match parent {
            _ if faults.len() <= MOST_UNPROVED_EACH => faults.iter().map(|fault| (*fault, place(fault))).collect(),
            Some(parent) => vec![(faults[0], parent.clone())],
            None => vec![(faults[0], place(faults[0]))],
        };
        let more = faults.len() - shown.len();
        for (fault, span) in shown.into_iter().filter(|(_, span)| places.insert(span.clone())) {
            let finding = fault.finding(span).unproved("no input was found that shows it");
            found.push(if more > 0 {
                finding.with_note(format!("{more} more faults may be in the same element"))
            } else {
                finding
            });
        }
    }
    let doubt = schema.doubt();
    let lowered = |finding: Diagnostic| match &doubt {
        Some(doubt) if finding.proved => finding.unproved(doubt),
        _ => doubted(flow, TreeId::INPUT, finding),
    };
    found.into_iter().map(lowered).collect()
}

/// The routine that makes the result document.
fn start_of<'p>(flow: &Flow, program: &'p Program) -> Option<&'p Span> {
    let document = flow.trees[TreeId::INPUT].types(&Formula::kind(xpa_engine::Kinds::DOCUMENT));
    let rule =
        flow.rules_run_on(flow.index.mode_id(&program.initial_mode), TreeId::INPUT, &document).into_iter().next();
    let main = program.routines.iter().find(|routine| matches!(routine.kind, xpa_program::RoutineKind::Main));
    rule.map(|id| program.routine(id)).or(main).map(|routine| &routine.span)
}

/// The faults that a document with such a node shows.
fn shown_by(flow: &Flow, program: &Program, grammar: &Grammar, nodes: &Formula) -> Vec<(Fault, Witness)> {
    let Some(witness) = flow.trees[TreeId::INPUT].documents().witness(nodes).filter(|witness| witness.exact) else {
        return Vec::new();
    };
    let document = Arc::new(witness.document);
    let faults =
        confirmation::output(program, &document).map(|output| actual::faults(grammar, &output)).unwrap_or_default();
    let shown = |node: Option<NodeId>| {
        describe::witness(&document, node.unwrap_or(NodeId::DOCUMENT), node.unwrap_or(NodeId::DOCUMENT), "here")
    };
    faults.into_iter().map(|(fault, node)| (fault, shown(node))).collect()
}

/// Properties of a node of a document that may show the fault, the likeliest first.
fn probes_for(productions: &mut Productions, suspicion: &Suspicion) -> Vec<Formula> {
    let focus = |origin: &Option<std::rc::Rc<Origin>>| {
        origin.as_ref().and_then(|origin| origin.focus.on(TreeId::INPUT).cloned())
    };
    let parent = suspicion.copied.clone().or_else(|| focus(&suspicion.parent));
    let mut probes = Vec::new();
    for inner in [suspicion.source.clone(), focus(&suspicion.culprit)].into_iter().flatten() {
        if let Some(parent) = &parent {
            let below = [Axis::Parent, Axis::Ancestor].map(|axis| inner.and(&Formula::exists(axis, parent.clone())));
            probes.extend([inner.and(parent)].into_iter().chain(below));
        }
        if matches!(suspicion.fault.flaw, fault::Flaw::Order(..)) {
            probes.push(inner.and(&along(xpa_syntax::Axis::FollowingSibling, &inner)));
            probes.push(inner.and(&Formula::exists(Axis::PrecedingSibling, Formula::kind(xpa_engine::Kinds::ELEMENT))));
        }
        probes.push(inner);
    }
    probes.extend(parent);
    for origin in [&suspicion.parent, &suspicion.culprit].into_iter().flatten() {
        let variations = productions.facts_of(origin).map(|facts| facts.variations(&origin.extent)).unwrap_or_default();
        probes.extend(variations.iter().filter_map(|variation| variation.on(TreeId::INPUT).cloned()));
    }
    let mut seen = FxHashSet::default();
    probes.retain(|nodes| !productions.input().types(nodes).is_empty() && seen.insert(nodes.clone()));
    probes
}

#[cfg(test)]
mod tests {
    use xpa_program::Code::InvalidOutput;

    use crate::rules::testing::in_query;

    #[test]
    fn a_required_attribute_is_missing() {
        assert_eq!(in_query(InvalidOutput, "<list><entry/></list>"), ["entry"]);
        assert_eq!(in_query(InvalidOutput, "<list><entry key='a'/></list>"), [""; 0]);
    }

    #[test]
    fn a_loop_may_give_no_child() {
        assert_eq!(in_query(InvalidOutput, "<list>{ /shelf/book ! <entry key='a'/> }</list>"), ["list"]);
    }
}
