//! Runs the core language on a document. Internal to xpath-analyzer, with no stable interface.
//!
//! The interpreter has no effects, and gives the right value or a [`Hole`], never a wrong value. A branch whose test is
//! a hole is not entered, so what it sees does happen in a real run with the default values of the parameters, unless
//! that run fails in a hole first. An error is noted and leaves a hole too: the languages fix no order of evaluation,
//! so a processor may as well get to the code that does not depend on it.

mod cast;
mod compare;
mod construct;
mod evaluate;
mod functions;
mod item;
mod number;
mod order;
mod path;
mod regex;
mod routine;
mod scope;
mod trace;
mod tree;
mod watch;

use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

use rustc_hash::FxHashMap;
use smol_str::SmolStr;
use xpa_ir::{Body, Core, Language, ModeName, RoutineId, Space, StaticContext};
use xpa_syntax::namespace;
use xpa_xml::{Document, Name, NodeKind};

pub use item::{Atomic, Error, Hole, Item, Items, truth};
pub use scope::Scope;
pub use trace::{Keep, Listener, Mark, Visit};
pub use tree::{Maker, Node};
pub use watch::{Observation, Seen, Watch};

use item::{Outcome, Stop};

/// How deep terms and calls may nest. What is deeper is a hole. The stack must have room for that many levels.
const MAX_DEPTH: usize = 2000;

/// Supplies what lies outside the program. What it does not give is a hole.
pub trait Host {
    /// A global variable that the program does not declare.
    fn variable(&self, _name: &Name) -> Option<Items> {
        None
    }

    /// A standard function that the interpreter lacks, by its name in the table.
    fn call(&self, _function: &str, _arguments: &[Items], _context: &StaticContext) -> Option<Items> {
        None
    }

    /// The one document that `doc`, `document` or `collection` gives in the module at `base`. The same document must
    /// give the same `Arc`.
    fn document(&self, _function: &str, _uri: &str, _base: &Path) -> Option<Arc<Document>> {
        None
    }

    /// Whether a likely value is wanted in place of a hole where processors differ, as in what `generate-id()` gives
    /// or how strings are sorted, and for `xsl:number`. What such a run shows is no longer sure.
    fn guesses(&self) -> bool {
        false
    }
}

/// What a run has worked out that does not depend on its input, and that the next run of the program can use.
#[derive(Default)]
pub struct Reusable {
    documents: Vec<(Arc<Document>, Node)>,
    keys: FxHashMap<(Name, Node), Option<Rc<functions::KeyIndex>>>,
    regexes: regex::Compiled,
    /// The global variables that have not looked at the input.
    globals: FxHashMap<RoutineId, Rc<Bound>>,
    /// By the address of a ranking and a local name: the places of the rules that a node of that name may match.
    rules: FxHashMap<(usize, SmolStr), Rc<[usize]>>,
}

impl Reusable {
    pub fn forget_globals(&mut self) {
        self.globals.clear();
    }
}

/// Where a stylesheet starts. A query starts with its body.
pub enum Entry {
    /// At `xsl:initial-template` if there is one, and else with the rules.
    Default,
    /// With the rules of the initial mode, on the input.
    Rules,
    Template(Name),
}

/// The end of a run.
pub struct Run {
    /// Of a stylesheet, the result document.
    pub items: Items,
    pub error: Option<Error>,
    /// Whether a hole was met, in which a real run may fail.
    pub may_fail: bool,
    /// Whether the serializer may write other markup than that of the items.
    pub is_rewritten: bool,
}

#[derive(Clone)]
struct Focus {
    item: Item,
    /// Where they are known.
    position: Option<usize>,
    size: Option<usize>,
}

impl Focus {
    fn on(item: Item) -> Option<Self> {
        Some(Self { item, position: Some(1), size: Some(1) })
    }
}

/// The parts of the dynamic context that a template hands to those that it calls.
#[derive(Clone)]
struct Inherited<'p> {
    focus: Option<Focus>,
    mode: &'p ModeName,
    /// The current template rule, by its place in the ranking of the mode.
    rule: Option<usize>,
    tunnel: Rc<Vec<(Name, Items)>>,
    group: Option<Rc<order::Group>>,
    /// What `regex-group()` gives.
    captured: Option<Rc<Vec<Rc<str>>>>,
}

impl<'p> Inherited<'p> {
    fn new(focus: Option<Focus>, mode: &'p ModeName) -> Self {
        Self { focus, mode, rule: None, tunnel: Rc::default(), group: None, captured: None }
    }
}

/// The value of a variable. An error in it is raised where the variable is used, since processors may be lazy.
struct Bound {
    items: Items,
    error: Option<Error>,
    /// How many attempts were open around the declaration.
    attempts: usize,
    focus: Option<Focus>,
}

type Locals = Vec<Option<Rc<Bound>>>;

pub struct Interpreter<'p> {
    core: &'p Core,
    host: &'p dyn Host,
    /// How much more work may be done: about one for each term, item, node, or 64 bytes of text. The rest is a hole.
    budget: usize,
    depth: usize,
    input: Option<Node>,
    global_focus: Option<Focus>,
    inherited: Inherited<'p>,
    /// Of the term that is being evaluated.
    context: Option<&'p StaticContext>,
    locals: Locals,
    /// What the body of an `xsl:iterate` has asked for.
    next_iteration: Option<order::Next>,
    /// `None` while the variable is being evaluated.
    globals: FxHashMap<RoutineId, Option<Rc<Bound>>>,
    /// How often the default of a stylesheet parameter or an external variable has been read.
    defaults_read: usize,
    /// How often the context item has been a node of the input, or a value has been used that may come from one.
    input_reads: std::cell::Cell<usize>,
    tables: Reusable,
    /// The trees of which a node has been given a guessed identifier.
    identified: Vec<Node>,
    /// The first error.
    error: Option<Error>,
    /// Whether the program has ended the run itself, with `error()` or a message.
    has_stopped: bool,
    may_fail: bool,
    /// The first error that some processors end the run with, and others recover from or never get to.
    suspected: Option<Error>,
    /// Whether something was left out because it was nested too deeply.
    was_too_deep: bool,
    /// How many evaluations are open whose errors do not end the run: `try`, a pattern, or code that may not run.
    attempts: usize,
    /// How many of those are a `try`.
    tries: usize,
    trace: Option<trace::Trace<'p>>,
    principal: Option<Items>,
    is_rewritten: bool,
    watch: Option<Watch<'p>>,
    pub seen: Seen,
    /// Whether nothing needs the items of the term that is being evaluated.
    discards: bool,
}

impl<'p> Interpreter<'p> {
    pub fn new(core: &'p Core, host: &'p dyn Host, input: Option<&Arc<Document>>, budget: usize) -> Self {
        let mut interpreter = Self {
            core,
            host,
            budget,
            depth: 0,
            input: None,
            global_focus: None,
            inherited: Inherited::new(None, &core.initial_mode),
            context: None,
            locals: Vec::new(),
            next_iteration: None,
            globals: FxHashMap::default(),
            defaults_read: 0,
            input_reads: Default::default(),
            tables: Reusable::default(),
            identified: Vec::new(),
            error: None,
            has_stopped: false,
            may_fail: core.declarations.may_fail,
            suspected: None,
            was_too_deep: false,
            attempts: 0,
            tries: 0,
            trace: None,
            principal: None,
            is_rewritten: core.declarations.rewrites_result,
            watch: None,
            seen: Seen::default(),
            discards: false,
        };
        interpreter.input = input.map(|input| interpreter.tree_of(input));
        interpreter.set_global_focus(interpreter.input.clone().map(Item::Node));
        for body in &core.context_item {
            let (items, error) = interpreter.isolated(|interpreter| interpreter.evaluate(body));
            interpreter.may_fail |= error.is_some() || items.len() != 1;
            interpreter.set_global_focus(Some(<[Item; 1]>::try_from(items).map_or(Item::UNKNOWN, |[item]| item)));
        }
        interpreter
    }

    fn set_global_focus(&mut self, item: Option<Item>) {
        self.global_focus = item.and_then(Focus::on);
        self.inherited.focus = self.global_focus.clone();
    }

    pub fn has_failed(&self) -> bool {
        self.error.is_some()
    }

    /// The error that ends the run, or that does so with some processors.
    pub fn possible_error(&self) -> Option<&Error> {
        self.error.as_ref().or(self.suspected.as_ref())
    }

    pub fn budget(&self) -> usize {
        self.budget
    }

    /// Whether the run was cut short, as one that does not end is.
    pub fn is_exhausted(&self) -> bool {
        self.budget == 0 || self.was_too_deep
    }

    /// Takes over from an earlier run of the same program with the same files. Call it before the run starts.
    pub fn reuse(&mut self, earlier: Reusable) {
        let own = std::mem::replace(&mut self.tables, earlier);
        self.tables.documents.splice(0..0, own.documents);
    }

    pub fn take_reusable(&mut self) -> Reusable {
        let (core, mut tables) = (self.core, std::mem::take(&mut self.tables));
        tables.documents.retain(|(_, root)| root.in_input().is_none());
        let is_fixed = |name: &Name| {
            let mut terms = core.named(Space::Key, name).iter().flat_map(|id| core.routine(*id).body.terms());
            !terms.any(|(_, term)| matches!(term, xpa_ir::Term::Global(_)))
        };
        tables.keys.retain(|(name, root), index| {
            index.is_some() && tables.documents.iter().any(|(_, kept)| kept == root) && is_fixed(name)
        });
        tables
    }

    /// The input's document node, after white space has been stripped.
    pub fn input(&self) -> Option<&Node> {
        self.input.as_ref()
    }

    fn tree_of(&mut self, document: &Arc<Document>) -> Node {
        let documents = &mut self.tables.documents;
        let known = documents.iter().position(|(known, _)| Arc::ptr_eq(known, document));
        let at = known.unwrap_or_else(|| {
            let is_input = documents.is_empty() && self.depth == 0;
            documents.push((document.clone(), Node::read(document, &self.core.declarations.space, is_input)));
            documents.len() - 1
        });
        let root = documents[at].1.clone();
        self.note_read(&Item::Node(root.clone()));
        root
    }

    /// The value of a body that is no routine of the program.
    pub fn evaluate(&mut self, body: &'p Body) -> Items {
        self.enter(body, &[], "XPTY0004")
    }

    pub fn start(&mut self, entry: Entry) -> Items {
        let (core, initial) = (self.core, Name::new(namespace::XSLT, "initial-template"));
        let main = core.routines.iter().find(|routine| routine.body.code.role == xpa_ir::Role::Main);
        let items = match (main, entry) {
            _ if core.declarations.is_opaque && !self.host.guesses() => Err(self.skip_calls()),
            (Some(main), _) => Ok(self.evaluate(&main.body)),
            _ if core.language == Language::XQuery => Ok(Vec::new()),
            (_, Entry::Template(name)) => self.call_template(&name, &[]),
            (_, Entry::Default) if !core.named(Space::Template, &initial).is_empty() => {
                self.call_template(&initial, &[])
            }
            _ => self.apply(&core.initial_mode, 0.., &[]),
        };
        self.settle(items, Hole::Items)
    }

    /// Runs the program to its end.
    pub fn run(mut self, entry: Entry) -> Run {
        let mut items = self.start(entry);
        // A processor may evaluate a global variable that nothing uses.
        let variables =
            self.core.routines.iter().filter(|it| matches!(it.body.code.role, xpa_ir::Role::Variable { .. }));
        if variables.count() > self.globals.len() {
            self.doubt();
        }
        if self.core.language == Language::Xslt {
            items = match self.principal.take() {
                Some(principal) if items.is_empty() => principal,
                Some(_) => vec![Item::UNKNOWN],
                None => self.document_of(items),
            };
        }
        Run { items, error: self.error, may_fail: self.may_fail, is_rewritten: self.is_rewritten }
    }

    /// A document node with these items as its content.
    pub fn document_of(&mut self, items: Items) -> Items {
        let document = self.parent(NodeKind::Document, None, items, None);
        self.settle(document, Hole::Items)
    }

    fn spend(&mut self, work: usize) -> Outcome<()> {
        self.budget = self.budget.saturating_sub(work);
        if self.budget == 0 { Err(Stop::Unknown) } else { Ok(()) }
    }

    /// XSLT 1.0, or a later version in backwards-compatible mode.
    fn is_compatible(&self) -> bool {
        self.context.is_some_and(|context| context.backwards_compatible)
    }

    /// The items, or else a hole of this shape, with the reason for it noted.
    fn settle(&mut self, outcome: Outcome<Items>, shape: Hole) -> Items {
        match outcome {
            Ok(items) => items,
            // Processors of XSLT 1.0 recover from most errors, each in its own way.
            Err(Stop::Error(error)) if error.is_deliberate || !self.is_compatible() => {
                self.raise(*error);
                vec![Item::UNKNOWN]
            }
            Err(stop) => {
                if let Stop::Error(error) = stop {
                    self.suspect(&error);
                }
                self.doubt();
                vec![Item::Hole(shape)]
            }
        }
    }

    fn raise(&mut self, error: Error) {
        self.has_stopped |= error.is_deliberate;
        self.error.get_or_insert(error);
    }

    fn suspect(&mut self, error: &Error) {
        if self.attempts == 0 && self.suspected.is_none() {
            self.suspected = Some(error.clone());
        }
    }

    /// Notes that a real run may fail here. The holes that an error leaves are no new doubt.
    fn doubt(&mut self) {
        self.may_fail |= self.error.is_none();
    }

    /// Does the work, and gives its error in place of raising it.
    fn isolated<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Option<Error>) {
        let outer = (self.error.take(), self.has_stopped);
        let result = work(self);
        let error = self.error.take();
        (self.error, self.has_stopped) = outer;
        (result, error)
    }

    /// The same for work whose errors do not end the run. It also tells whether the work may fail in a hole.
    fn attempt<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Option<Error>, bool) {
        let outer = std::mem::take(&mut self.may_fail);
        self.attempts += 1;
        let (result, error) = self.isolated(work);
        self.attempts -= 1;
        (result, error, std::mem::replace(&mut self.may_fail, outer))
    }

    /// Does the work with some of the inherited context changed.
    fn with<T>(&mut self, change: impl FnOnce(&mut Inherited<'p>), work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.inherited.clone();
        change(&mut self.inherited);
        let result = work(self);
        self.inherited = outer;
        result
    }

    fn with_focus<T>(&mut self, focus: Option<Focus>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.inherited.focus, focus);
        let result = work(self);
        self.inherited.focus = outer;
        result
    }
}
