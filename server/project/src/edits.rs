//! Edits that an editor offers beside the fixes of the rules.

use std::path::{Path, PathBuf};

use text_size::{TextRange, TextSize};
use xpa_format::line_end;
use xpa_program::{Code, Diagnostic, Edit, Module, Span};
use xpa_syntax::namespace::XSLT;
use xpa_xml::Node;

use super::directive::Directives;
use super::fix::enclosing_path;
use super::listing::relative;
use super::{CONFIGURATION_FILE, Workspace};

/// Silences `finding` by an `allow` before its element, declaration or path.
pub fn silence(module: &Module, finding: &Diagnostic) -> Option<Edit> {
    if matches!(finding.code, Code::SyntaxError | Code::SchemaError) {
        return None;
    }
    let range = finding.span.range;
    let start = match &module.document {
        Some(document) => {
            let node = document.node_at(range.start());
            let mut elements = std::iter::once(node).chain(node.ancestors());
            elements.find(|node| node.is_element() && node.range().contains_range(range))?.range().start()
        }
        None => {
            match module.symbols.declarations.iter().find(|declaration| declaration.span.range.contains_range(range)) {
                Some(declaration) => declaration.extent.range.start(),
                None => enclosing_path(module, range).start(),
            }
        }
    };
    Some(insert(module, start, &format!("allow=\"{}\"", finding.code.name())))
}

/// How a name gets into `allow-names`.
pub enum Allowing {
    Edit(Edit),
    /// There is no configuration yet: its path and its text.
    Create(PathBuf, String),
}

impl Workspace {
    /// Allows a name that the schema lacks in the whole project of `path`. `None` if its configuration is broken.
    pub fn allow_name(&self, path: &Path, name: &str) -> Option<Allowing> {
        let (configuration, home) = self.view(|view| (view.configuration(path), view.home(path)));
        let quoted = |name: &str| toml::Value::String(name.into()).to_string();
        let Some(folder) = &configuration.folder else {
            return Some(Allowing::Create(
                home.join(CONFIGURATION_FILE),
                format!("allow-names = [{}]\n", quoted(name)),
            ));
        };
        let source = self.source(&folder.join(CONFIGURATION_FILE)).ok().filter(|_| configuration.fault.is_none())?;
        let (range, text) = match &configuration.allowed_names {
            // A key of the top table must stand before every other table.
            None => (TextRange::default(), format!("allow-names = [{}]{}", quoted(name), line_end(&source))),
            Some((names, span)) if span.text().starts_with('[') => {
                let separator = if names.is_empty() { "" } else { ", " };
                (TextRange::empty(span.range.start() + TextSize::of('[')), quoted(name) + separator)
            }
            Some((_, span)) => (span.range, format!("[{}, {}]", quoted(name), span.text())),
        };
        Some(Allowing::Edit(Edit { span: Span::new(&source, range), text }))
    }
}

/// Removes the code that `finding` shows to be dead, with the lines that it has to itself.
pub fn remove_dead_code(module: &Module, finding: &Diagnostic) -> Option<Edit> {
    let dead = finding.unnecessary.as_ref().filter(|dead| dead.path() == &*module.source.path)?;
    let text = &module.source.text;
    let (before, mut after) = (&text[..dead.range.start().into()], &text[dead.range.end().into()..]);
    if let Some(document) = &module.document {
        let node = document.node_at(dead.range.start());
        let is_when = |node: &Node<'_>| node.name().is(XSLT, "when");
        let is_last_when = is_when(&node) && node.parent()?.child_elements().filter(is_when).count() == 1;
        if node.is_generated() || is_last_when || dead.text().starts_with('&') {
            return None;
        }
    } else if dead.text().starts_with("declare") {
        after = after.trim_start().strip_prefix(';').unwrap_or(after);
    }
    let (line_start, rest) = (before.trim_end_matches([' ', '\t']), after.trim_start_matches([' ', '\t']));
    let next_line = rest.strip_prefix(line_end(&module.source)).filter(|_| line_start.ends_with(['\n', '\r']));
    let (before, after) = next_line.map_or((before, after), |next_line| (line_start, next_line));
    let range = TextRange::new(TextSize::of(before), TextSize::of(text) - TextSize::of(after));
    Some(Edit { span: dead.with_range(range), text: String::new() })
}

/// Makes `schema` the input schema of the program whose entry is `module`. The roots of the old one go with it.
pub fn name_schema(module: &Module, schema: &Path) -> Vec<Edit> {
    let source = &module.source;
    let reference = relative(&source.path.with_file_name(""), schema).replace('%', "%25");
    let reference =
        ['"', '#', '?', ':'].iter().fold(reference, |text, &c| text.replace(c, &format!("%{:02X}", c as u8)));
    let setting = format!("schema=\"{reference}\"");
    let old = Directives::of(module).input_settings;
    if old.is_empty() {
        let root = module.document.as_ref().and_then(|document| document.root_element());
        // Not before an XQuery version declaration, which may state the encoding.
        let after_version = || {
            let end = source.text.find(';').filter(|_| source.text.starts_with("xquery "))?;
            Some(TextSize::of(source.text.as_str()) - TextSize::of(source.text[end + 1..].trim_start()))
        };
        return vec![insert(
            module,
            root.map(|root| root.range().start()).or_else(after_version).unwrap_or_default(),
            &setting,
        )];
    }
    let texts = std::iter::once(setting).chain(std::iter::repeat(String::new()));
    old.into_iter().zip(texts).map(|(span, text)| Edit { span, text }).collect()
}

/// A directive at `offset`, on a line of its own if what follows starts one.
fn insert(module: &Module, offset: TextSize, settings: &str) -> Edit {
    let source = &module.source;
    let before = &source.text[TextRange::new(source.line_starts()[source.line(offset) as usize - 1], offset)];
    let (directive, inline_gap) = match module.document {
        Some(_) => (format!("<?xpath-analyzer {settings}?>"), ""),
        None => (format!("(: xpath-analyzer {settings} :)"), " "),
    };
    let gap = if before.trim().is_empty() { [line_end(source), before].concat() } else { inline_gap.into() };
    Edit { span: Span::new(source, TextRange::empty(offset)), text: directive + &gap }
}
