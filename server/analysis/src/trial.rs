//! Evaluates the expression at the cursor on a document, in each context that the code around it sets up.

use std::rc::Rc;
use std::sync::Arc;

use text_size::TextSize;
use xpa_eval::{Dialect, Error, Evaluator, Focus, Host, Value};
use xpa_program::{Expression, MatchPattern, Module, Program, RoutineKind, Snippet, Span};
use xpa_syntax::namespace::{FN, XSLT};
use xpa_syntax::{Clause, Expr, ExprKind, Path, PathStart, QName};
use xpa_xml::{Document, Name, Node, NodeId};

/// How many contexts are kept at each loop.
const CONTEXTS: usize = 200;

type Result<T> = std::result::Result<T, Error>;

pub struct Trial {
    /// The expression or pattern.
    pub span: Span,
    /// Each context node, with the value there.
    pub results: Vec<(NodeId, Result<Value>)>,
    /// Whether there were more contexts than these.
    pub is_cut_short: bool,
}

/// A focus, with the variables that are bound there.
#[derive(Clone)]
struct Scene {
    focus: Focus,
    variables: Vec<Rc<(Name, Result<Value>)>>,
}

impl Host for Scene {
    fn variable(&self, name: &QName) -> Result<Value> {
        let bound = self.variables.iter().rfind(|bound| name.is(&bound.0.namespace, &bound.0.local));
        bound.map_or_else(
            || Err(Error::new(format!("`${name}` has no value without running the code"))),
            |it| it.1.clone(),
        )
    }

    fn call(&self, name: &QName, _: &[Value], _: Focus) -> Result<Value> {
        match name.local.as_str() {
            "current" if name.is_in(FN) => Ok(Value::Nodes(vec![self.focus.node])),
            "doc" | "collection" if name.is_in(FN) => Ok(Value::Nodes(vec![NodeId::DOCUMENT])),
            _ => Err(Error::new(format!("`{name}()` has no value without running the code"))),
        }
    }
}

struct Stage<'d> {
    document: &'d Document,
    scenes: Vec<Scene>,
    is_cut_short: bool,
}

/// `None` if there is no expression at `offset`. It fails if the code around it cannot be evaluated.
pub fn trial(program: &Program, module: &Module, offset: TextSize, document: &Document) -> Option<Result<Trial>> {
    let scenes = vec![Scene { focus: NodeId::DOCUMENT.into(), variables: Vec::new() }];
    let mut stage = Stage { document, scenes, is_cut_short: false };
    let holds =
        |snippet: &Snippet| snippet.value.as_ref().is_some_and(|(_, map)| map.whole().contains_inclusive(offset));
    for routine in &program.routines {
        if let (RoutineKind::Variable { name, .. }, Some(select)) = (&routine.kind, &routine.content.select) {
            stage.bind(name.clone(), &select.tree, &select.snippet);
        }
    }
    if let Some(pattern) = module.patterns.iter().find(|pattern| holds(&pattern.snippet)) {
        let span = Span::new(&module.source, pattern.snippet.value.as_ref()?.1.whole());
        let results = vec![(NodeId::DOCUMENT, stage.matches(pattern).map(Value::Nodes))];
        return Some(Ok(Trial { span, results, is_cut_short: false }));
    }
    let expression = module.expressions.iter().find(|it| it.span().range.contains_inclusive(offset))?;
    let (snippet, cursor) = (&expression.snippet, expression.snippet.offset(offset)?);
    let around = module.document.as_ref().map_or(Ok(()), |tree| stage.enter_instructions(module, tree.node_at(offset)));
    Some(around.and_then(|()| stage.enter_expression(&expression.tree, snippet, cursor)).map(|target| Trial {
        span: snippet.span(target.range),
        results: stage.scenes.iter().map(|scene| (scene.focus.node, stage.value(target, snippet, scene))).collect(),
        is_cut_short: stage.is_cut_short,
    }))
}

impl Stage<'_> {
    fn value(&self, expr: &Expr, snippet: &Snippet, scene: &Scene) -> Result<Value> {
        let dialect = if snippet.context.backwards_compatible { Dialect::Xpath1 } else { Dialect::Xpath2 };
        Evaluator::with_host(self.document, dialect, scene).evaluate(expr, scene.focus)
    }

    fn nodes(&self, value: Value) -> Result<Vec<NodeId>> {
        Evaluator::new(self.document, Dialect::Xpath2).nodes(value)
    }

    fn bind(&mut self, name: Name, value: &Expr, snippet: &Snippet) {
        for index in 0..self.scenes.len() {
            let value = self.value(value, snippet, &self.scenes[index]);
            self.scenes[index].variables.push(Rc::new((name.clone(), value)));
        }
    }

    /// Replaces each scene with those that `inner` makes of it.
    fn branch(&mut self, inner: impl Fn(&Self, &Scene) -> Result<Vec<Scene>>) -> Result<()> {
        let mut scenes = Vec::new();
        for scene in &self.scenes {
            scenes.extend(inner(self, scene)?);
            if scenes.len() > CONTEXTS {
                break;
            }
        }
        self.is_cut_short |= scenes.len() > CONTEXTS;
        scenes.truncate(CONTEXTS);
        self.scenes = scenes;
        Ok(())
    }

    fn focus_on(&mut self, nodes: impl Fn(&Self, &Scene) -> Result<Vec<NodeId>>) -> Result<()> {
        self.branch(|stage, scene| {
            let nodes = nodes(stage, scene)?;
            let at = |(&node, position)| Scene { focus: Focus { node, position, size: nodes.len() }, ..scene.clone() };
            Ok(nodes.iter().zip(1..=CONTEXTS + 1).map(at).collect())
        })
    }

    fn matches(&self, pattern: &MatchPattern) -> Result<Vec<NodeId>> {
        let everywhere = xpa_syntax::parse_xpath("/descendant-or-self::node()", &|_: &str| None).tree;
        let mut matched = Vec::new();
        for alternative in pattern.tree.alternatives.iter().map(|alternative| &alternative.expr) {
            let kind = match &alternative.kind {
                ExprKind::Path(path) if path.start == PathStart::Context => ExprKind::Path(Path {
                    start: PathStart::Expr(Box::new(everywhere.clone())),
                    steps: path.steps.clone(),
                }),
                absolute => absolute.clone(),
            };
            matched.push(self.value(&Expr { kind, range: alternative.range }, &pattern.snippet, &self.scenes[0])?);
        }
        self.nodes(Value::sequence(matched))
    }

    /// Follows the rules, loops and variables of a stylesheet down to `place`, an attribute or a text node.
    fn enter_instructions(&mut self, module: &Module, place: Node<'_>) -> Result<()> {
        let is_in = |snippet: &Snippet, attribute: Node<'_>| {
            snippet.value.as_ref().is_some_and(|it| it.1.whole() == attribute.value_range())
        };
        let select = |element: Node<'_>| -> Option<&Arc<Expression>> {
            let attribute = element.attribute("select").filter(|attribute| *attribute != place)?;
            module.expressions.iter().find(|expression| is_in(&expression.snippet, attribute))
        };
        let is = |element: Node<'_>, names: &[&str]| names.iter().any(|name| element.name().is(XSLT, name));
        let path: Vec<Node<'_>> = place.ancestors().collect();
        for (index, &element) in path.iter().enumerate().rev().skip(2) {
            let siblings = element.parent().into_iter().flat_map(Node::child_elements).take_while(|it| *it != element);
            for variable in siblings.filter(|it| is(*it, &["variable"]) && index + 3 < path.len()) {
                let name = variable.attribute_value("name").and_then(|name| match name.contains(':') {
                    true => variable.resolve_qname(name),
                    false => Some(Name::local(name)),
                });
                if let (Some(name), Some(value)) = (name, select(variable)) {
                    self.bind(name, &value.tree, &value.snippet);
                }
            }
            let sorts = index > 0 && is(path[index - 1], &["sort"]);
            let pattern = element
                .attribute("match")
                .and_then(|it| module.patterns.iter().find(|pattern| is_in(&pattern.snippet, it)));
            if let Some(pattern) = pattern {
                self.focus_on(|stage, _| stage.matches(pattern))?;
            } else if let Some(select) =
                select(element).filter(|_| sorts || is(element, &["for-each", "for-each-group", "iterate"]))
            {
                self.focus_on(|stage, scene| stage.nodes(stage.value(&select.tree, &select.snippet, scene)?))?;
            }
        }
        Ok(())
    }

    /// Follows constructors and FLWOR expressions down to the plain XPath expression at `cursor`.
    fn enter_expression<'e>(&mut self, expr: &'e Expr, snippet: &Snippet, cursor: TextSize) -> Result<&'e Expr> {
        let holds = |expr: &Expr| expr.range.contains_inclusive(cursor);
        let is_plain =
            !expr.any(|it| matches!(it.kind, ExprKind::Flwor(_) | ExprKind::DirectElement(_) | ExprKind::Computed(_)));
        let mut inner = None;
        expr.for_each_child(|child| inner = inner.or(Some(child).filter(|child| holds(child))));
        let Some(inner) = inner.filter(|_| !is_plain) else { return Ok(expr) };
        let clauses = if let ExprKind::Flwor(flwor) = &expr.kind { &flwor.clauses[..] } else { &[] };
        let name = |name: &QName| Name::new(name.namespace.clone().unwrap_or_default(), name.local.clone());
        for clause in clauses {
            match clause {
                Clause::Let(bound) if bound.value.range.end() < cursor => {
                    self.bind(name(&bound.binding.name), &bound.value, snippet)
                }
                Clause::For(each) if each.value.range.end() < cursor => self.branch(|stage, scene| {
                    let items = stage.value(&each.value, snippet, scene)?.into_items().into_iter().take(CONTEXTS + 1);
                    let with = |item| [&scene.variables[..], &[Rc::new((name(&each.binding.name), Ok(item)))]].concat();
                    Ok(items.map(|item| Scene { focus: scene.focus, variables: with(item) }).collect())
                })?,
                // A condition that cannot be evaluated filters nothing.
                Clause::Where(test) if test.range.end() < cursor => self.branch(|stage, scene| {
                    let holds = stage.value(test, snippet, scene).and_then(|value| value.boolean()).unwrap_or(true);
                    Ok(Vec::from_iter(holds.then(|| scene.clone())))
                })?,
                _ => {}
            }
        }
        self.enter_expression(inner, snippet, cursor)
    }
}
