//! Evaluates the expression at the cursor on a document, in each context that the routine around it sets up.

use std::path::Path;
use std::sync::Arc;

use text_size::TextSize;
use xpa_interpret::{Host, Interpreter, Item, Items, Observation, Watch};
use xpa_ir::{Body, Role, Term};
use xpa_program::{Module, Program, Span, StaticContext};
use xpa_syntax::{Expr, ExprKind};
use xpa_xml::Document;

use xpa_lints::confirmation::Modules;

/// How many contexts are shown.
const MOST_CONTEXTS: usize = 200;
/// The work that an evaluation may take: some seconds. What comes after it is not known.
const BUDGET: usize = 30_000_000;

pub struct Evaluated {
    /// The expression or pattern.
    pub span: Span,
    pub results: Vec<Observation>,
    /// Whether there may be more contexts than these.
    pub is_cut_short: bool,
}

/// The document also stands for those that `doc()` and `collection()` read.
struct Documents<'p>(Modules<'p>, &'p Arc<Document>);

impl Host for Documents<'_> {
    fn call(&self, function: &str, arguments: &[Items], context: &StaticContext) -> Option<Items> {
        self.0.call(function, arguments, context)
    }

    fn document(&self, function: &str, uri: &str, base: &Path) -> Option<Arc<Document>> {
        self.0.document(function, uri, base).or_else(|| (function != "document").then(|| self.1.clone()))
    }
}

/// `None` if there is no expression or pattern at `offset`.
pub fn evaluate(program: &Program, module: &Module, offset: TextSize, document: &Arc<Document>) -> Option<Evaluated> {
    let host = Documents(Modules(program), document);
    let mut interpreter = Interpreter::new(program.core(), &host, Some(document), BUDGET);
    let root = interpreter.input()?.clone();
    let mut bodies = program.routines.iter().filter(|it| it.extent.path() == &*module.source.path).map(|it| &*it.body);
    let mut patterns = module.patterns.iter().filter_map(|pattern| Some(pattern.snippet.value.as_ref()?.1.whole()));
    if let Some(range) = patterns.find(|range| range.contains_inclusive(offset)) {
        let tests = |body: &Body| {
            let is_test =
                |term: &Term| matches!(term, Term::Match(path, _) if range.contains_range(body.span(*path).range));
            body.terms().filter(|(_, term)| is_test(term)).map(|(id, _)| id).collect::<Vec<_>>()
        };
        let body = bodies.find(|body| !tests(body).is_empty())?;
        let items = interpreter
            .matching(body, &tests(body))
            .map_or(vec![Item::UNKNOWN], |all| all.into_iter().map(Item::Node).collect());
        let results = vec![Observation { context: Some(Item::Node(root)), items, error: None }];
        return Some(Evaluated { span: Span::new(&module.source, range), results, is_cut_short: false });
    }
    let expression = module.expressions.iter().find(|it| it.span().range.contains_inclusive(offset))?;
    let expr = plain_part(&expression.tree, expression.snippet.offset(offset)?);
    let (body, term) = bodies.find_map(|body| Some((body, body.term_of(expr)?)))?;
    let contexts = match &body.code.role {
        Role::Template { rules, .. } if !rules.is_empty() => {
            interpreter.matching(body, &Vec::from_iter(rules.iter().map(|rule| rule.test)))
        }
        Role::Key(_, test) => interpreter.matching(body, &[*test]),
        _ => Some(vec![root]),
    };
    interpreter.watch(Watch::new(body, term, true, MOST_CONTEXTS + 1));
    contexts.iter().flatten().for_each(|node| interpreter.call_from_outside(body, node));
    let mut results = interpreter.seen.observations;
    let is_cut_short = contexts.is_none() || interpreter.seen.was_skipped || results.len() > MOST_CONTEXTS;
    results.truncate(MOST_CONTEXTS);
    Some(Evaluated { span: expression.snippet.span(expr.range), results, is_cut_short })
}

/// Goes down through constructors and FLWOR expressions to the plain XPath expression at `cursor`.
fn plain_part(expr: &Expr, cursor: TextSize) -> &Expr {
    let is_plain =
        !expr.any(|it| matches!(it.kind, ExprKind::Flwor(_) | ExprKind::DirectElement(_) | ExprKind::Computed(_)));
    let mut inner = None;
    expr.for_each_child(|child| inner = inner.or(child.range.contains_inclusive(cursor).then_some(child)));
    inner.filter(|_| !is_plain).map_or(expr, |inner| plain_part(inner, cursor))
}
