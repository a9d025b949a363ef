//! The ways in which an `xsl:with-param` can get to an `xsl:param`.

use xpa_program::{Argument, Binding, ModeName, Program, Routine, RoutineKind, Span, Symbol, SymbolKind, TemplateCall};
use xpa_syntax::namespace::XSLT;
use xpa_xml::Name;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Channel<'a> {
    Named(&'a Name),
    Rules,
    Tunnel,
}

fn channel<'a>(call: &'a TemplateCall, argument: &Argument) -> Channel<'a> {
    if argument.tunnel { Channel::Tunnel } else { call.template.as_ref().map_or(Channel::Rules, Channel::Named) }
}

fn channels<'a>(template: &'a Routine, parameter: &Binding) -> Vec<Channel<'a>> {
    match &template.kind {
        RoutineKind::Template { .. } if parameter.tunnel => vec![Channel::Tunnel],
        RoutineKind::Template { name, rule } => {
            name.iter().map(Channel::Named).chain(rule.as_ref().map(|_| Channel::Rules)).collect()
        }
        _ => Vec::new(),
    }
}

pub(super) fn parameters(program: &Program) -> impl Iterator<Item = (&Binding, Vec<Channel<'_>>)> {
    program
        .routines
        .iter()
        .flat_map(|routine| routine.parameters.iter().map(move |parameter| (parameter, channels(routine, parameter))))
}

fn calls(program: &Program) -> impl Iterator<Item = &TemplateCall> {
    program.modules.iter().flat_map(|module| &module.symbols.calls)
}

pub(super) fn arguments(program: &Program) -> impl Iterator<Item = (&Argument, Channel<'_>)> {
    calls(program).flat_map(|call| call.arguments.iter().map(move |argument| (argument, channel(call, argument))))
}

/// A use of `new` that gets in the way once the parameters and arguments that are `renamed` have that name: a second
/// argument of one call, an argument that would reach a renamed parameter, or the reverse.
pub(super) fn collision<'a>(program: &'a Program, renamed: impl Fn(&Span) -> bool, new: &Name) -> Option<&'a Span> {
    let parameters = program.routines.iter().flat_map(|routine| routine.parameters.iter().map(move |it| (routine, it)));
    let parameters: Vec<_> = parameters.filter(|(_, it)| it.name == *new || renamed(&it.span)).collect();
    calls(program).find_map(|call| {
        let [own, other] = [true, false]
            .map(|is_own| call.arguments.iter().find(|it| if is_own { renamed(&it.span) } else { it.name == *new }));
        if let (Some(_), Some(other)) = (own, other) {
            return Some(&other.span);
        }
        let argument = own.or(other)?;
        let mut met = parameters.iter().filter(|(_, parameter)| (parameter.name == *new) == own.is_some());
        let (_, parameter) = met.find(|(routine, parameter)| {
            let channel = channel(call, argument);
            channels(routine, parameter).contains(&channel)
                && (channel != Channel::Rules || may_run(program, call, routine))
        })?;
        Some(if own.is_some() { &parameter.span } else { &argument.span })
    })
}

/// Whether a call that names no template may be in a mode of `rule`.
fn may_run(program: &Program, call: &TemplateCall, rule: &Routine) -> bool {
    let mode = || {
        let module = program.module(call.span.path())?;
        let element = module.document.as_ref()?.node_at(call.span.range.start());
        let Some(attribute) = element.attribute("mode") else {
            let mut attributes = std::iter::once(element).chain(element.ancestors()).flat_map(|it| it.attributes());
            let is_set = attributes.any(|it| matches!(&*it.name().local, "default-mode" | "_mode"));
            return (element.name().is(XSLT, "apply-templates") && !is_set).then_some(ModeName::Unnamed);
        };
        module.symbols.references.iter().find_map(|reference| match &reference.symbol {
            Symbol::Global { kind: SymbolKind::Mode, name, .. }
                if attribute.range().contains_range(reference.span.range) =>
            {
                Some(ModeName::Named(name.clone()))
            }
            _ => None,
        })
    };
    rule.rule().and_then(|rule| rule.modes.as_ref()).zip(mode()).is_none_or(|(modes, mode)| modes.contains(&mode))
}
