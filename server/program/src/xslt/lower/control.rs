//! The instructions that direct the flow of a transformation.

use xpa_xml::Name;

use super::Lowerer;
use super::instruction::Lowering;
use crate::xslt::element::Element;
use crate::{Branch, Content, Grouping, Instruction, InstructionKind, Symbol, SymbolKind};

impl Lowerer<'_> {
    pub(super) fn control(&mut self, element: &Element<'_>) -> Lowering {
        use InstructionKind::*;
        let kind = match element.name() {
            "variable" | "param" => return (Variable(self.local(element, false).into()), Vec::new()),
            "if" => return (Choose(vec![self.branch(element)]), Vec::new()),
            "for-each-group" => return self.for_each_group(element),
            "merge" => return self.merge(element),
            "choose" => {
                let branches = element.elements().filter(|child| matches!(child.name(), "when" | "otherwise"));
                Choose(branches.map(|branch| self.branch(branch)).collect())
            }
            "apply-templates" => self.apply_templates(element),
            "call-template" => self.call_template(element),
            "next-match" => NextMatch(self.call(element, None)),
            "apply-imports" => ApplyImports(self.call(element, None)),
            "for-each" => ForEach {
                select: self.required(element, "select"),
                sorts: self.sorts(element),
                body: self.body(element),
            },
            "perform-sort" => PerformSort { content: self.content(element), sorts: self.sorts(element) },
            "iterate" => self.iterate(element),
            "next-iteration" => NextIteration(self.next_iteration(element)),
            "break" => Break(self.content(element)),
            "sequence" | "fork" => Sequence(self.content(element)),
            "where-populated" | "on-empty" | "on-non-empty" | "fallback" => Optional(self.content(element)),
            "analyze-string" => AnalyzeString {
                select: self.required(element, "select"),
                matching: self.body_of(element, "matching-substring"),
                non_matching: self.body_of(element, "non-matching-substring"),
            },
            "try" => self.try_catch(element),
            "message" | "assert" => Message { content: self.content(element), terminates: element.is_yes("terminate") },
            "source-document" => Foreign { parts: Vec::new(), refocused: vec![self.content(element)] },
            "evaluate" => {
                self.binder.refer_to_any(&[SymbolKind::Function, SymbolKind::Key]);
                self.declared_type(element);
                let mut parts: Vec<_> = self.arguments(element).into_iter().map(|argument| argument.content).collect();
                parts.extend(
                    self.operands(element, &[])
                        .into_iter()
                        .map(|operand| Content { select: Some(operand), body: Vec::new() }),
                );
                return (Foreign { parts, refocused: Vec::new() }, Vec::new());
            }
            _ => Foreign { parts: vec![self.content(element)], refocused: Vec::new() },
        };
        (kind, self.operands(element, &["select"]))
    }

    fn body_of(&mut self, element: &Element<'_>, part: &'static str) -> Vec<Instruction> {
        element.parts(part).flat_map(|part| self.body(part)).collect()
    }

    fn sorts(&mut self, element: &Element<'_>) -> Vec<Content> {
        element.parts("sort").map(|sort| self.content(sort)).collect()
    }

    fn branch(&mut self, element: &Element<'_>) -> Branch {
        let test = (element.name() != "otherwise").then(|| self.required(element, "test"));
        Branch {
            test,
            body: self.body(element),
            span: element.span(),
            extent: element.extent(),
            conditional: element.is_conditional,
        }
    }

    fn apply_templates(&mut self, element: &Element<'_>) -> InstructionKind {
        let mode_span = element.attribute("mode").map(|mode| mode.span());
        let token = element.value("mode").unwrap_or("#default");
        InstructionKind::ApplyTemplates {
            select: self.expression(element, "select"),
            mode: self.mode(element, token, mode_span.clone().unwrap_or_else(|| element.span())),
            mode_span,
            sorts: self.sorts(element),
            arguments: self.call(element, None),
        }
    }

    fn call_template(&mut self, element: &Element<'_>) -> InstructionKind {
        let template = element.name_in("name");
        self.enter(element);
        if let Some((name, span)) = template.clone() {
            self.binder.demand(Symbol::global(SymbolKind::Template, name), span);
        }
        let name = template.as_ref().map_or_else(Name::default, |(name, _)| name.clone());
        InstructionKind::CallTemplate { name, arguments: self.call(element, template) }
    }

    fn for_each_group(&mut self, element: &Element<'_>) -> Lowering {
        let select = self.required(element, "select");
        let key = ["group-by", "group-adjacent"].iter().find_map(|name| self.expression(element, name));
        let boundary = ["group-starting-with", "group-ending-with"].iter().find_map(|name| self.pattern(element, name));
        let grouping = key.map(Grouping::Key).or(boundary.map(Grouping::Boundary)).unwrap_or(Grouping::Missing);
        let kind =
            InstructionKind::ForEachGroup { select, grouping, sorts: self.sorts(element), body: self.body(element) };
        (kind, self.operands(element, &["select", "group-by", "group-adjacent"]))
    }

    fn iterate(&mut self, element: &Element<'_>) -> InstructionKind {
        let (select, first) = (self.required(element, "select"), self.binder.locals.height());
        let parameters = self.parameters(element);
        let outer = std::mem::replace(&mut self.iteration, first..self.binder.locals.height());
        let on_completion = element.parts("on-completion").next().map(|part| self.content(part)).unwrap_or_default();
        let body = self.body(element);
        self.iteration = outer;
        self.binder.locals.truncate(first);
        InstructionKind::Iterate { select, parameters, on_completion, body }
    }

    fn try_catch(&mut self, element: &Element<'_>) -> InstructionKind {
        let content = self.content(element);
        let in_catch = std::mem::replace(&mut self.binder.in_catch, true);
        let catches = element.parts("catch").map(|catch| self.content(catch)).collect();
        self.binder.in_catch = in_catch;
        InstructionKind::Try { content, catches }
    }

    fn merge(&mut self, element: &Element<'_>) -> Lowering {
        let (mut parts, mut refocused, mut operands) = (Vec::new(), Vec::new(), Vec::new());
        for source in element.parts("merge-source") {
            self.demand_all(source, "use-accumulators", SymbolKind::Accumulator);
            self.validation_type(source);
            let anchors = self.operands(source, &["select"]);
            let selected = self.content(source);
            if anchors.is_empty() {
                parts.push(selected)
            } else {
                refocused.push(selected)
            }
            parts.extend(anchors.into_iter().map(|anchor| Content { select: Some(anchor), body: Vec::new() }));
            for key in source.parts("merge-key") {
                operands.extend(self.operands(key, &["select"]));
                refocused.push(self.content(key));
            }
        }
        refocused.extend(element.parts("merge-action").map(|action| self.content(action)));
        (InstructionKind::Foreign { parts, refocused }, operands)
    }
}
