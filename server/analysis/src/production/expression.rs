//! What expressions build, or give to be copied.

use std::rc::Rc;

use xpa_program::Binding;
use xpa_schema::{Model, NameClass};
use xpa_syntax::{
    Clause, ComputedConstructor, ConstructedKind, ConstructedName, DirectElement, Expr, ExprKind, Flwor, ItemType,
    QName, StepKind, TemplatePart, ValueTemplate,
};

use super::selection::{Each, Source};
use super::{Item, Key, Only, Origin, Productions, Unit, Values};
use crate::describe;
use crate::flow::{Definition, Evaluation, TreeId, expanded};

impl<'p> Productions<'_, 'p> {
    pub(super) fn expr(&mut self, unit: &Unit<'p>, expr: &'p Expr) -> Model {
        if matches!(expr.kind, ExprKind::String(_) | ExprKind::Number(_)) {
            let values = self.values_of(unit, expr);
            return self.add(Item::Text(values, None));
        }
        let Some(evaluation) = unit.facts.evaluation(expr) else { return Model::NotAllowed };
        match (&expr.kind, evaluation.local) {
            (ExprKind::Empty, _) => Model::Empty,
            (ExprKind::ContextItem, _) => self.selection(unit, Source::Item(&evaluation.value), &Each::DeepCopy),
            (ExprKind::Parenthesized(inner) | ExprKind::Block { body: inner, .. }, _) => self.expr(unit, inner),
            (_, Some(Definition::Expr(definition))) => self.expr(&unit.on(Only::All), definition),
            (_, Some(Definition::Typed(binding))) if keeps_items(binding) => {
                self.content(&unit.on(Only::All), &binding.content)
            }
            (ExprKind::Sequence(operands), _) => Model::sequence(self.exprs(unit, operands)),
            (ExprKind::If(conditional), _) => {
                Model::choice(self.exprs(
                    unit,
                    conditional.branches.iter().map(|branch| &branch.then).chain([&conditional.otherwise]),
                ))
            }
            (ExprKind::Switch(switch), _) => {
                Model::choice(self.exprs(unit, switch.cases.iter().map(|case| &case.result).chain([&switch.default])))
            }
            (ExprKind::Typeswitch(switch), _) => {
                Model::choice(self.exprs(unit, switch.cases.iter().chain([&switch.default]).map(|case| &case.result)))
            }
            (ExprKind::Flwor(flwor), _) => self.flwor(unit, flwor),
            (ExprKind::SimpleMap(operands), _) if operands.len() == 2 => {
                let each = self.expr(&unit.on(Only::All), &operands[1]);
                self.repeated(unit, &operands[0], each)
            }
            (ExprKind::Path(path), _) if !evaluation.value.fresh().is_empty() => {
                match path.steps.last().map(|step| &step.kind) {
                    Some(StepKind::Expr(last)) => self.expr(&unit.on(Only::All), last).zero_or_more(),
                    _ => self.selection(unit, Source::Expr(expr), &Each::DeepCopy),
                }
            }
            (ExprKind::DirectElement(element), _) => self.direct_element(unit, evaluation, element),
            (ExprKind::Computed(constructor), _) => self.computed(unit, evaluation, constructor),
            (ExprKind::Call(call), _) => {
                match self.flow.index.functions(self.program, &call.name, call.arguments.len()).as_slice() {
                    [only]
                        if !call.is_partial()
                            && !evaluation.value.fresh().is_empty()
                            && evaluation.value.on(TreeId::UNKNOWN).is_none() =>
                    {
                        self.keyed(Key::Routine(*only, Only::All))
                    }
                    _ => self.selection(unit, Source::Expr(expr), &Each::DeepCopy),
                }
            }
            _ => self.selection(unit, Source::Expr(expr), &Each::DeepCopy),
        }
    }

    fn exprs(&mut self, unit: &Unit<'p>, exprs: impl IntoIterator<Item = &'p Expr>) -> Vec<Model> {
        exprs.into_iter().map(|expr| self.expr(unit, expr)).collect()
    }

    fn flwor(&mut self, unit: &Unit<'p>, flwor: &'p Flwor) -> Model {
        let result = self.expr(unit, &flwor.result);
        flwor.clauses.iter().rev().fold(result, |each, clause| match clause {
            Clause::For(clause) if clause.allowing_empty => each.one_or_more(),
            Clause::For(clause) => self.repeated(unit, &clause.value, each),
            Clause::Window(_) => each.zero_or_more(),
            Clause::Where(_) => each.optional(),
            Clause::Let(_) | Clause::GroupBy(_) | Clause::OrderBy(_) | Clause::Count(_) => each,
        })
    }

    fn origin(unit: &Unit<'p>, evaluation: &Evaluation, range: text_size::TextRange) -> Rc<Origin> {
        let (span, extent) = (evaluation.text.span(range), evaluation.text.span(evaluation.expr.range));
        Rc::new(Origin { span, extent, focus: evaluation.focus.clone(), routine: Some(unit.routine) })
    }

    fn direct_element(&mut self, unit: &Unit<'p>, evaluation: &Evaluation, element: &'p DirectElement) -> Model {
        let mut parts = Vec::new();
        for attribute in &element.attributes {
            let (names, values) = (
                names_of(Some(&attribute.name), NameClass::any_attribute()),
                self.template_values(unit, &attribute.value),
            );
            parts.push(self.add(Item::Attribute {
                names,
                values,
                origin: Some(Self::origin(unit, evaluation, attribute.name.range)),
            }));
        }
        for part in &element.content.parts {
            parts.push(match part {
                TemplatePart::Text { value, range } => {
                    self.add(Item::Text(Values::Fixed(value.clone()), Some(Self::origin(unit, evaluation, *range))))
                }
                TemplatePart::Expr(inner) => self.expr(unit, inner),
            });
        }
        let (names, origin) =
            (names_of(Some(&element.name), NameClass::any()), Self::origin(unit, evaluation, element.name.range));
        self.count_constructor(&origin.span, true);
        self.add(Item::Element { names, content: Model::sequence(parts), origin })
    }

    fn computed(&mut self, unit: &Unit<'p>, evaluation: &Evaluation, constructor: &'p ComputedConstructor) -> Model {
        let name = match &constructor.name {
            Some(ConstructedName::Fixed(name)) => Some(name),
            _ => None,
        };
        let origin = Self::origin(unit, evaluation, name.map_or(evaluation.expr.range, |name| name.range));
        self.count_constructor(&origin.span, !matches!(constructor.name, Some(ConstructedName::Computed(_))));
        let values = self.values_of(unit, &constructor.content);
        match constructor.kind {
            ConstructedKind::Document => self.expr(unit, &constructor.content),
            ConstructedKind::Element => {
                let content = self.expr(unit, &constructor.content);
                self.add(Item::Element { names: names_of(name, NameClass::any()), content, origin })
            }
            ConstructedKind::Attribute => self.add(Item::Attribute {
                names: names_of(name, NameClass::any_attribute()),
                values,
                origin: Some(origin),
            }),
            ConstructedKind::Text => self.add(Item::Text(values, Some(origin))),
            ConstructedKind::Comment | ConstructedKind::ProcessingInstruction | ConstructedKind::Namespace => {
                Model::Empty
            }
        }
    }

    fn template_values(&self, unit: &Unit<'p>, template: &'p ValueTemplate) -> Values {
        match (template.as_fixed(), template.parts.as_slice()) {
            (Some(fixed), _) => Values::Fixed(fixed.into()),
            (_, [TemplatePart::Expr(only)]) => self.values_of(unit, only),
            _ => Values::Any,
        }
    }

    pub(super) fn values_of(&self, unit: &Unit<'p>, expr: &Expr) -> Values {
        if let Some(literal) = expr.as_string() {
            return Values::Fixed(literal.into());
        }
        let nodes = unit.facts.evaluation(expr).and_then(|evaluation| evaluation.value.on(TreeId::INPUT));
        let listed = nodes.and_then(|nodes| {
            Some(Values::Listed(describe::enumeration(&self.flow.trees[TreeId::INPUT], nodes)?, nodes.clone()))
        });
        listed.unwrap_or(Values::Any)
    }
}

/// Whether the declared type converts nothing, as `item()*` and `element()+` do not.
fn keeps_items(binding: &Binding) -> bool {
    let declared = binding.declared.as_ref().filter(|declared| !declared.broken);
    declared.is_some_and(|declared| matches!(declared.tree.item, Some(ItemType::Item | ItemType::Node(_))))
}

fn names_of(name: Option<&QName>, any: NameClass) -> NameClass {
    name.and_then(expanded).map_or(any, NameClass::name)
}
