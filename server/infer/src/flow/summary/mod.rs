//! What a routine puts into cells, as a function of what it reads from them.
//!
//! A summary is made by one walk in which the cells are not known yet: what depends on none is worked out at once, and
//! the rest is left as a short list of operations. For
//!
//! ```xml
//! <xsl:template match="book">
//!   <h1><xsl:value-of select="title"/></h1>
//!   <xsl:if test="@draft"><xsl:apply-templates select="note"/></xsl:if>
//! </xsl:template>
//! ```
//!
//! they read the nodes that the rule gets, keep those with `@draft`, go on only if some are left, step to `note`, and
//! write that to the mode.

mod recorder;

use smallvec::SmallVec;
use xpa_engine::Formula;
use xpa_ir::TermId;
use xpa_syntax::Axis;

pub(super) use recorder::Recorder;

use super::cell::CellId;
use super::{Flow, Value};

/// The place of an operation, which holds its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Register(u32);

impl Register {
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// What the walk does with values that it knows. It must not keep anything of the flow, which changes between rounds.
pub type Derivation = Box<dyn Fn(&Flow, &[Value]) -> Value + Send + Sync>;

pub enum Action {
    Known(Box<Value>),
    Read(CellId),
    /// With the call or instruction.
    Write(CellId, Option<TermId>),
    Union,
    /// The nodes of the first operand that are in the second.
    Meet,
    Narrow(Formula),
    /// The nodes on the axis that have the property.
    Step(Axis, Formula),
    /// The same items, with the new nodes among them described by the grammar of built trees.
    Open,
    /// These items, if the operand hides nodes.
    IfHiding(Box<Value>),
    /// The same items, without the nodes that are assumed to use the input's names unless they are of few types.
    DropVague,
    /// For what is too rare to have an action of its own.
    Derive(Derivation),
    /// Skips to that place if the first operand is empty, unless there is a second that is empty too.
    Guard(Register),
}

/// In which rounds something depends on an operation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Need {
    Never,
    /// It only serves to find the constructors whose nodes are looked into.
    FirstRound,
    Always,
}

pub struct Operation {
    pub action: Action,
    pub operands: SmallVec<[Register; 2]>,
    pub need: Need,
}

/// Each operation comes after its operands.
pub struct Summary(pub Box<[Operation]>);

impl Summary {
    /// Leaves out the operations that nothing depends on.
    fn new(mut operations: Vec<Operation>) -> Self {
        // The nearest later operation that is needed in the first round, and in both.
        let mut next = [usize::MAX; 2];
        for at in (0..operations.len()).rev() {
            let (earlier, [own, ..]) = operations.split_at_mut(at) else { continue };
            own.need = match own.action {
                Action::Write(..) => Need::Always,
                Action::Open => own.need.max(Need::FirstRound),
                Action::Guard(end) if next[1] < end.index() => Need::Always,
                Action::Guard(end) if next[0] < end.index() => Need::FirstRound,
                _ => own.need,
            };
            for operand in &own.operands {
                earlier[operand.index()].need = earlier[operand.index()].need.max(own.need);
            }
            match own.need {
                Need::Never => {}
                Need::FirstRound => next[0] = at,
                Need::Always => next = [at; 2],
            }
        }
        let mut places = Vec::with_capacity(operations.len() + 1);
        let count = operations.iter().fold(0, |count, operation| {
            places.push(Register(count));
            count + u32::from(operation.need != Need::Never)
        });
        places.push(Register(count));
        operations.retain(|operation| operation.need != Need::Never);
        for operation in &mut operations {
            operation.operands.iter_mut().for_each(|operand| *operand = places[operand.index()]);
            if let Action::Guard(end) = &mut operation.action {
                *end = places[end.index()];
            }
        }
        Self(operations.into())
    }
}
