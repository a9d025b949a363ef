//! The code actions for a selection, which is marked as `«…»` in a text.

use serde_json::{Value, json};

use crate::client::{Client, apply_edits, file_uri, position_at, usual_capabilities};
use crate::harness::Project;

pub fn unmarked(text: &str) -> String {
    text.replace(['«', '»'], "")
}

pub struct Editor<'a>(pub Client<'a>);

impl<'a> Editor<'a> {
    pub fn start(project: &'a Project) -> Self {
        let mut capabilities = usual_capabilities();
        capabilities["textDocument"]["codeAction"]["disabledSupport"] = true.into();
        Self(Client::start_with(project, json!({"capabilities": capabilities, "rootUri": file_uri(project.root())})))
    }

    /// The actions of a kind, once the file `name` has the `marked` text.
    pub fn actions(&mut self, name: &str, marked: &str, kind: &str) -> Vec<Value> {
        let (text, start) = (unmarked(marked), marked.find('«').unwrap());
        let end = marked.find('»').unwrap() - '«'.len_utf8();
        self.0.open_as(name, "xml", &text);
        let range = json!({"start": position_at(&text, start), "end": position_at(&text, end)});
        let context = json!({"diagnostics": [], "only": [kind]});
        let parameters = json!({"textDocument": {"uri": self.0.uri(name)}, "range": range, "context": context});
        serde_json::from_value(self.0.request("textDocument/codeAction", parameters)).unwrap()
    }

    /// The text of a file after an action.
    pub fn applied(&self, action: &Value, name: &str) -> String {
        apply_edits(&self.0.text(name), &action["edit"]["changes"][self.0.uri(name)])
    }
}
