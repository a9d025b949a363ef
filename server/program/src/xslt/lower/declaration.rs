//! Top-level elements.

use std::sync::Arc;

use xpa_syntax::namespace;
use xpa_xml::{Name, NodeId};

use super::Lowerer;
use crate::xslt::component::{Component, Property, name_test, without_arity};
use crate::xslt::element::{Element, Kind};
use crate::xslt::statics::Presence;
use crate::xslt::terms;
use crate::{
    Content, Located, ModeName, Precedence, Routine, RoutineKind, SchemaImport, Span, Symbol, SymbolKind, TemplateRule,
};

impl Lowerer<'_> {
    pub(super) fn stylesheet(&mut self, root: &Element<'_>) {
        self.static_references(root);
        self.components.push(Component::new(root, None));
        self.default_mode_reference(root);
        root.elements().for_each(|element| self.declaration(element, None));
    }

    /// A literal result element that stands for a rule on `/` (XSLT 3.0, 3.8).
    pub(super) fn simplified_stylesheet(&mut self, root: &Element<'_>) {
        let mut snippet = self.snippet(root, root.node, "/");
        snippet.value = Some(("/".into(), xpa_xml::ValueMap::identity(root.node.name_range())));
        let tree = xpa_syntax::parse_pattern("/", &*snippet.context).tree;
        let pattern = Arc::new(Located { tree, snippet, broken: false });
        let rule = Some(TemplateRule { pattern, modes: Some(vec![ModeName::Unnamed]), priority: None });
        let body = self.instruction(root).into_iter().collect();
        self.routine(root, RoutineKind::Template { name: None, rule }, root.span(), Content { select: None, body });
    }

    fn routine(&mut self, element: &Element<'_>, kind: RoutineKind, span: Span, content: Content) -> &mut Routine {
        let declared = self.declared_type(element);
        let routine = Routine {
            body: terms::body(element, &kind, &span, &std::mem::take(&mut self.parsed), self.aliases),
            kind,
            span,
            extent: element.extent(),
            parameters: Arc::default(),
            declared,
            content: content.into(),
            precedence: Precedence::default(),
            public: false,
            conditional: element.presence != Presence::Certain,
        };
        &mut self.routines.push_mut((element.node.id(), routine)).1
    }

    pub(super) fn declaration(&mut self, element: &Element<'_>, used_package: Option<NodeId>) {
        if matches!(element.kind, Kind::Data | Kind::Unknown) {
            return;
        }
        let mut component = Component::new(element, used_package);
        let is_named = !component.name.local.is_empty();
        let is_public =
            used_package.is_some() || matches!(element.value("visibility"), Some("public" | "final" | "abstract"));
        let (name, span) = (component.name.clone(), component.span.clone());
        self.default_mode_reference(element);
        match component.kind {
            "template" => self.template_declaration(element, is_public),
            "function" => {
                // EXSLT's functions can be called with fewer arguments, which is another symbol.
                let keeps_focus = matches!(element.kind, Kind::Extension);
                self.declare(element, SymbolKind::Function, is_public || keeps_focus);
                let (parameters, body) = (self.parameters(element), self.body(element));
                self.routine(
                    element,
                    RoutineKind::Function { name, keeps_focus },
                    span,
                    Content { select: None, body },
                )
                .parameters = parameters.into();
            }
            "variable" => {
                let kind = if component.is_parameter { SymbolKind::Parameter } else { SymbolKind::Variable };
                self.declare(element, kind, is_public || component.is_parameter || element.is_yes("static"));
                self.binder.defining = Some(name.clone());
                let content = self.content(element);
                self.binder.defining = None;
                // `saxon:assign` and a package that uses this one can each give a variable another value.
                let is_assignable = element.node.attributes().any(|attribute| attribute.name().local == "assignable");
                let external = component.is_parameter
                    || is_assignable
                    || matches!(element.value("visibility"), Some("public" | "abstract"));
                self.routine(element, RoutineKind::Variable { name, external }, span, content);
            }
            "attribute-set" => {
                self.declare(element, SymbolKind::AttributeSet, is_public);
                let uses = self.demand_all(element, "use-attribute-sets", SymbolKind::AttributeSet);
                let body = self.body(element);
                self.routine(element, RoutineKind::AttributeSet { name, uses }, span, Content { select: None, body });
            }
            "key" => self.key(element, &mut component),
            "accumulator" => self.accumulator(element, name, span),
            "strip-space" | "preserve-space" => return self.name_tests(element, "elements", None),
            "expose" => return self.name_tests(element, "names", None),
            "use-package" => {
                element.parts("accept").for_each(|accept| self.name_tests(accept, "names", Some(element.node.id())));
                self.components.push(component);
                let overriding = element.parts("override").flat_map(Element::elements);
                return overriding.for_each(|declaration| self.declaration(declaration, Some(element.node.id())));
            }
            "namespace-alias" => {
                component.name.namespace = component.value("stylesheet-prefix").unwrap_or_default().into()
            }
            _ => self.setting(element),
        }
        self.binder.locals.truncate(0);
        // A stylesheet for several processors declares a function once with `xsl:function` and once with EXSLT.
        if matches!(element.kind, Kind::Extension) {
            return;
        }
        if is_named
            || !matches!(component.kind, "template" | "function" | "variable" | "attribute-set" | "key" | "accumulator")
        {
            self.components.push(component);
        }
    }

    /// The declarations that hold no code.
    fn setting(&mut self, element: &Element<'_>) {
        match element.name() {
            "mode" => self.declare(element, SymbolKind::Mode, true),
            "output" => self.declare(element, SymbolKind::Output, false),
            "character-map" => self.declare(element, SymbolKind::CharacterMap, false),
            "decimal-format" => self.declare(element, SymbolKind::DecimalFormat, false),
            "global-context-item" => drop(self.declared_type(element)),
            "import-schema" if element.elements().next().is_none() => {
                let location = element.attribute("schema-location");
                self.module.schema_imports.push(SchemaImport {
                    span: location.map_or_else(|| element.span(), |location| location.span()),
                    namespace: element.value("namespace").unwrap_or_default().into(),
                    locations: element.value("schema-location").into_iter().map(Into::into).collect(),
                    conditional: element.presence != crate::xslt::statics::Presence::Certain,
                });
            }
            _ => {}
        }
        self.demand_all(element, "use-character-maps", SymbolKind::CharacterMap);
        self.demand_all(element, "use-accumulators", SymbolKind::Accumulator);
    }

    fn template_declaration(&mut self, element: &Element<'_>, is_public: bool) {
        let name = element.name_in("name");
        let is_initial = name.as_ref().is_some_and(|(name, _)| name.namespace == namespace::XSLT);
        self.declare(element, SymbolKind::Template, is_public || is_initial || element.has("match"));
        let rule = self.pattern(element, "match").map(|pattern| TemplateRule {
            pattern,
            modes: self.modes(element),
            priority: element
                .value("priority")
                .and_then(|priority| priority.parse().ok())
                .filter(|priority: &f64| priority.is_finite()),
        });
        element.parts("context-item").for_each(|item| drop(self.declared_type(item)));
        let (parameters, body) = (self.parameters(element), self.body(element));
        let matched = || element.attribute("match").map_or_else(|| element.span(), |pattern| pattern.span());
        let (name, span) = name.map_or_else(|| (None, matched()), |(name, span)| (Some(name), span));
        self.routine(element, RoutineKind::Template { name, rule }, span, Content { select: None, body }).parameters =
            parameters.into();
    }

    /// The modes of a rule, or `None` for all.
    fn modes(&mut self, element: &Element<'_>) -> Option<Vec<ModeName>> {
        let Some(attribute) = element.attribute("mode") else {
            return Some(vec![self.mode(element, "#default", element.span())?]);
        };
        attribute.tokens().map(|(token, span)| self.mode(element, token, span)).collect()
    }

    /// The mode that a token names, unless it stands for the current one or for all.
    pub(super) fn mode(&mut self, element: &Element<'_>, token: &str, span: Span) -> Option<ModeName> {
        let mode = match token {
            "#all" | "#current" => return None,
            "#default" => element.settings.default_mode.clone(),
            "#unnamed" => ModeName::Unnamed,
            _ => {
                // A faulty name is an error already, and must not make the rule compete in another mode.
                let name = element.settings.context.expand(token).unwrap_or_else(|_| Name::local(token));
                self.binder.refer(Symbol::global(SymbolKind::Mode, name.clone()), span.clone());
                ModeName::Named(name)
            }
        };
        if mode == ModeName::Unnamed {
            self.unnamed_mode.get_or_insert(span);
        }
        Some(mode)
    }

    pub(super) fn default_mode_reference(&mut self, element: &Element<'_>) {
        if let Some((name, span)) = element.name_in("default-mode") {
            self.binder.refer(Symbol::global(SymbolKind::Mode, name), span);
        }
    }

    fn key(&mut self, element: &Element<'_>, component: &mut Component) {
        self.declare(element, SymbolKind::Key, false);
        for (name, value) in [("collation", element.settings.default_collation.clone()), ("composite", "no".into())] {
            if !element.has(name) {
                component.properties.push(Property { name, value, span: component.span.clone() });
            }
        }
        let content = Content { select: self.expression(element, "use"), body: self.body(element) };
        if let Some(pattern) = self.pattern(element, "match") {
            self.routine(
                element,
                RoutineKind::Key { name: component.name.clone(), pattern },
                component.span.clone(),
                content,
            );
        }
    }

    fn accumulator(&mut self, element: &Element<'_>, name: Name, span: Span) {
        self.declare(element, SymbolKind::Accumulator, false);
        let initial = Content { select: self.expression(element, "initial-value"), body: Vec::new() };
        self.routine(element, RoutineKind::AccumulatorRule { name: name.clone(), pattern: None }, span, initial);
        for rule in element.parts("accumulator-rule") {
            let pattern = self.pattern(rule, "match");
            self.binder.locals.push(Name::local("value"), None);
            let content = self.content(rule);
            self.binder.locals.truncate(0);
            if let Some(span) = rule.attribute("match").map(|written| written.span()) {
                self.routine(rule, RoutineKind::AccumulatorRule { name: name.clone(), pattern }, span, content);
            }
        }
    }

    /// One component for each name or wildcard of a list. A function's arity is counted from 1, so that 0 is any.
    fn name_tests(&mut self, element: &Element<'_>, attribute: &str, used_package: Option<NodeId>) {
        let context = &element.settings.context;
        for (token, span) in element.attribute(attribute).into_iter().flat_map(|list| list.tokens()) {
            let (test, arity) = without_arity(token);
            let arity = arity.map_or(0, |arity| arity.saturating_add(1));
            let Ok(mut name) = name_test(context, test) else { continue };
            if attribute == "elements" && xpa_xml::is_ncname(test) {
                name.namespace = context.default_element_namespace.clone();
            }
            self.components.push(Component { name, arity, span, ..Component::new(element, used_package) });
        }
    }
}
