//! Which nodes reach each place of a program, and what each place can build. Internal to xpath-analyzer, with no stable
//! interface.
//!
//! This is the abstract interpreter of the core language. [`flow`] bounds the items of each term, and [`production`]
//! turns those bounds into content models. Neither knows XSLT from XQuery.

mod caps;
pub mod declared;
pub mod flow;
mod memory;
pub mod production;
mod schemas;
pub mod vocabulary;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use tracing::debug_span;
use xpa_ir::Core;

pub use caps::{Cap, Caps, Losses};
pub use memory::Memory;
pub use schemas::{DocumentSchema, Lookup, ParameterSchema, Schema, Schemas};

use flow::{Fixpoint, Flow, Need};

/// `None` if it is cancelled. `earlier` is the flow of the program before an edit, which changes no result.
///
/// What a program builds depends on what reaches its constructors, and the reverse where it reads what it built. The
/// first round takes built trees for unknown ones, which bounds what can be built. The second reads them with the
/// grammar of that bound. Each round is sound by itself, so there is no need for a third.
pub fn infer(
    core: &Arc<Core>,
    schemas: &Schemas,
    memory: &Memory,
    earlier: Option<&Flow>,
    cancel: &AtomicBool,
) -> Option<Flow> {
    let mut flow = debug_span!("index").in_scope(|| Flow::new(core, schemas, memory));
    if earlier.is_some_and(|earlier| debug_span!("comparing").in_scope(|| flow.take_over(earlier)).is_some()) {
        return Some(flow);
    }
    let mut fixpoint = debug_span!("summaries").in_scope(|| Fixpoint::new(&flow, memory, cancel))?;
    if fixpoint.may_open() {
        debug_span!("flow").in_scope(|| fixpoint.solve(&mut flow, Need::FirstRound, cancel))?;
        let opened = flow.opened();
        if !opened.is_empty() {
            let built = debug_span!("built trees").in_scope(|| production::built_trees(&flow, &opened, memory));
            flow.start_again_with(built);
        }
    }
    debug_span!("flow").in_scope(|| fixpoint.solve(&mut flow, Need::Always, cancel))?;
    Some(flow)
}
