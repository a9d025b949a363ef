//! The settings that an element inherits (XSLT 3.0, 3.4).

use std::rc::Rc;
use std::sync::Arc;

use smol_str::SmolStr;
use xpa_xml::{ScopeId, XML_NAMESPACE};

use super::element::{Element, is_yes};
use super::vocabulary::{self, NAMESPACE};
use crate::resolve::CODEPOINT_COLLATION;
use crate::{ModeName, StaticContext};

/// What the standard attributes hand down.
#[derive(Clone)]
pub(super) struct Settings {
    pub version: f64,
    pub expands_text: bool,
    pub default_mode: ModeName,
    pub default_collation: SmolStr,
    pub context: Arc<StaticContext>,
    pub preserves_space: bool,
    pub extension_namespaces: Vec<SmolStr>,
    scope: Option<ScopeId>,
    /// The prefixes that a Schematron schema binds for the XSLT in it.
    implied: Vec<(SmolStr, SmolStr)>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            version: 3.0,
            expands_text: false,
            default_mode: ModeName::Unnamed,
            default_collation: CODEPOINT_COLLATION.into(),
            context: Arc::default(),
            preserves_space: false,
            extension_namespaces: Vec::new(),
            scope: None,
            implied: Vec::new(),
        }
    }
}

impl Settings {
    pub(super) fn within(context: &StaticContext) -> Self {
        let mut implied = context.prefixes.clone();
        implied.push(("xs".into(), xpa_syntax::namespace::XS.into()));
        let version = if context.backwards_compatible { 1.0 } else { 3.0 };
        Self { version, context: context.clone().into(), implied, ..Self::default() }
    }
}

impl Element<'_> {
    /// Applies the element's own namespaces and standard attributes to the settings of its parent.
    pub(super) fn inherit(&mut self) {
        if self.settings.scope != Some(self.node.scope()) {
            let settings = Rc::make_mut(&mut self.settings);
            settings.scope = Some(self.node.scope());
            Arc::make_mut(&mut settings.context).prefixes =
                [StaticContext::of(self.node).prefixes, settings.implied.clone()].concat();
        }
        if let Some(space) = self.node.attribute_in(XML_NAMESPACE, "space") {
            Rc::make_mut(&mut self.settings).preserves_space = space.value() == "preserve";
        }
        let is_output = self.node.name().is(NAMESPACE, "output");
        for attribute in &self.attributes {
            if !vocabulary::STANDARD_ATTRIBUTES.iter().any(|standard| standard.name == attribute.name) {
                continue;
            }
            let (settings, value) = (Rc::make_mut(&mut self.settings), attribute.value.unwrap_or_default().trim());
            match attribute.name {
                "version" if !is_output => {
                    settings.version = value.parse().unwrap_or(settings.version);
                    Arc::make_mut(&mut settings.context).backwards_compatible = settings.version < 2.0;
                }
                "expand-text" => settings.expands_text = is_yes(value),
                "default-mode" => {
                    settings.default_mode = settings.context.expand(value).map_or(ModeName::Unnamed, ModeName::Named)
                }
                "xpath-default-namespace" => {
                    Arc::make_mut(&mut settings.context).default_element_namespace = value.into()
                }
                "default-collation" => {
                    settings.default_collation = value.split_ascii_whitespace().next().unwrap_or_default().into();
                    Arc::make_mut(&mut settings.context).custom_collation =
                        settings.default_collation != CODEPOINT_COLLATION;
                }
                "extension-element-prefixes" => {
                    let prefixes = value.split_ascii_whitespace().map(|prefix| prefix.trim_start_matches("#default"));
                    settings
                        .extension_namespaces
                        .extend(prefixes.filter_map(|prefix| self.node.lookup_namespace(prefix).cloned()));
                }
                _ => {}
            }
        }
    }
}
