//! Runs a program on a witness, to confirm that the witness shows a fault.

use std::path::Path;
use std::sync::Arc;

use xpa_interpret::{Entry, Host, Interpreter, Item, Items, Node, Seen, Watch};
use xpa_ir::TermId;
use xpa_program::{Language, Program, RoutineId, RoutineKind, StaticContext};
use xpa_xml::{Document, NodeId, XML_NAMESPACE};

use xpa_infer::Cap;
use xpa_infer::flow::Flow;

/// The work that one run may take. What comes after it is not confirmed.
const BUDGET: usize = 1_000_000;

/// Why a witness that is not exact proves nothing.
pub const INEXACT: &str = "the witness rests on something that is not modelled exactly";
/// What a fault rests on if no run has got to it.
pub const REACHED: &str = "some input and parameters get to this code; `allow` silences it";

/// Gives a run the program's own modules, and no other file.
pub struct Modules<'p>(pub &'p Program);

impl Host for Modules<'_> {
    /// Every processor in use has a `node-set` function.
    fn call(&self, function: &str, arguments: &[Items], context: &StaticContext) -> Option<Items> {
        let name = context.expand(&arguments.first()?.first()?.text()?).ok()?;
        (function == "function-available" && name.is("http://exslt.org/common", "node-set"))
            .then(|| vec![Item::boolean(true)])
    }

    fn document(&self, function: &str, uri: &str, base: &Path) -> Option<Arc<Document>> {
        let module = self.0.module(base).filter(|_| uri.is_empty() && function != "collection")?.document.clone()?;
        (!module.names().iter().any(|name| name.name.is(XML_NAMESPACE, "base"))).then_some(module)
    }
}

/// Gives the witness for every other document and collection too.
struct Everywhere<'p>(Modules<'p>, &'p Arc<Document>);

impl Host for Everywhere<'_> {
    fn call(&self, function: &str, arguments: &[Items], context: &StaticContext) -> Option<Items> {
        self.0.call(function, arguments, context)
    }

    fn document(&self, function: &str, uri: &str, base: &Path) -> Option<Arc<Document>> {
        if uri.is_empty() && function != "collection" {
            self.0.document(function, uri, base)
        } else {
            Some(self.1.clone())
        }
    }
}

/// How a run on a witness is made.
#[derive(Clone, Copy, Default)]
pub struct Way {
    /// Whether the templates and functions that nothing calls are tried too.
    pub any_caller: bool,
    /// Whether the run ends where it gets to the term, which is not evaluated.
    pub ends_on_arrival: bool,
    /// Whether the witness is also what `doc()`, `document()` and `collection()` give.
    pub is_every_document: bool,
}

/// The result document. `None` if the run fails, or if the serializer may write another.
pub fn output(program: &Program, input: &Arc<Document>) -> Option<Node> {
    let (core, host) = (program.core(), Modules(program));
    let run = Interpreter::new(core, &host, Some(input), BUDGET).run(Entry::Default);
    let items = match program.language {
        _ if run.error.is_some() || run.is_rewritten => return None,
        Language::Xslt => run.items,
        Language::XQuery => Interpreter::new(core, &host, None, BUDGET).document_of(run.items),
    };
    items.first()?.as_node().cloned()
}

/// The values of one term. If no run from the top gets there, the modes that nothing applies are tried at `node` and
/// above it. With `any_caller`, so are the templates and functions that nothing calls. Then a note says so.
pub fn observe(
    flow: &Flow,
    program: &Program,
    input: &Arc<Document>,
    place: (RoutineId, TermId),
    node: NodeId,
    any_caller: bool,
) -> (Seen, Option<&'static str>) {
    observe_by(flow, program, input, place, node, Way { any_caller, ..Way::default() })
}

pub fn observe_by(
    flow: &Flow,
    program: &Program,
    input: &Arc<Document>,
    (routine, term): (RoutineId, TermId),
    node: NodeId,
    Way { any_caller, ends_on_arrival, is_every_document }: Way,
) -> (Seen, Option<&'static str>) {
    let (everywhere, graph, body) = (Everywhere(Modules(program), input), &flow.graph, &program.routine(routine).body);
    let host: &dyn Host = if is_every_document { &everywhere } else { &everywhere.0 };
    let mut interpreter = Interpreter::new(program.core(), host, Some(input), BUDGET);
    interpreter.watch(if ends_on_arrival {
        Watch::arrival(body, term)
    } else {
        Watch::new(body, term, false, usize::MAX)
    });
    match program.routine(routine).kind {
        RoutineKind::Variable { .. } => interpreter.global(routine),
        _ => interpreter.start(Entry::Default),
    };
    let is_from_top = interpreter.seen.was_reached;
    let own = Some(routine).filter(|id| graph.entries.contains(id));
    let others = flow.caps.take(Cap::Entries, graph.entries.iter().copied().filter(|id| Some(*id) != own));
    let entries: Vec<_> = own.into_iter().chain(others).filter(|_| any_caller).collect();
    for start in std::iter::once(input.node(node)).chain(input.node(node).ancestors()) {
        if interpreter.seen.was_reached || interpreter.has_stopped() {
            break;
        }
        let start = interpreter.input().and_then(|root| root.all().find(|node| node.in_input() == Some(start.id())));
        let Some(start) = start else { continue };
        for mode in flow.caps.take(Cap::Entries, &graph.entry_modes) {
            interpreter.apply_from_outside(&start, &flow.index.mode(*mode).name);
        }
        entries.iter().for_each(|id| interpreter.call_from_outside(&program.routine(*id).body, &start));
    }
    let outside = "a run from the top of the witness does not get here: a caller must start at an entry point";
    (interpreter.seen, Some(outside).filter(|_| !is_from_top))
}
