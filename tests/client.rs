//! A small editor that talks to `xpath-analyzer lsp`.

use std::collections::{HashMap, VecDeque};
use std::io::{BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, ChildStdin, ChildStdout, Stdio};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread;
use std::time::Duration;

use serde_json::{Value, json};
use tower_lsp_server::ls_types::Uri;

use crate::harness::Project;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(120);

pub fn file_uri(path: &Path) -> String {
    Uri::from_file_path(path).unwrap().as_str().to_owned()
}

pub fn file_path(uri: &Value) -> PathBuf {
    uri.as_str().unwrap().parse::<Uri>().unwrap().to_file_path().unwrap().into_owned()
}

/// The LSP position of a byte offset.
pub fn position_at(text: &str, offset: usize) -> Value {
    let before = &text[..offset];
    let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
    json!({"line": before.matches('\n').count(), "character": before[line_start..].encode_utf16().count()})
}

/// The byte offset of an LSP position.
pub fn offset_at(text: &str, position: &Value) -> usize {
    let number = |key| position[key].as_u64().unwrap() as usize;
    let line_start: usize = text.split_inclusive('\n').take(number("line")).map(str::len).sum();
    let units: Vec<u16> = text[line_start..].encode_utf16().take(number("character")).collect();
    line_start + String::from_utf16(&units).unwrap().len()
}

/// `text` after a list of LSP `TextEdit`s.
pub fn apply_edits(text: &str, edits: &Value) -> String {
    let offsets = |edit: &Value| offset_at(text, &edit["range"]["start"])..offset_at(text, &edit["range"]["end"]);
    let mut edits: Vec<&Value> = edits.as_array().unwrap().iter().collect();
    edits.sort_by_key(|edit| offsets(edit).start);
    let mut result = text.to_owned();
    for edit in edits.into_iter().rev() {
        result.replace_range(offsets(edit), edit["newText"].as_str().unwrap());
    }
    result
}

/// What a current editor offers, except pull diagnostics.
pub fn usual_capabilities() -> Value {
    json!({
        "textDocument": {
            "hover": {"contentFormat": ["markdown"]},
            "completion": {"completionItem": {"snippetSupport": true, "documentationFormat": ["markdown"]}},
            "documentSymbol": {"hierarchicalDocumentSymbolSupport": true},
            "rename": {"prepareSupport": true},
            "publishDiagnostics": {
                "versionSupport": true, "relatedInformation": true, "codeDescriptionSupport": true,
                "tagSupport": {"valueSet": [1]},
            },
            "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix", "source"]}}},
        },
        "workspace": {"workspaceFolders": true, "applyEdit": true},
    })
}

/// Documents are named by their path in the project, or by a URI such as `untitled:Untitled-1`.
pub struct Client<'a> {
    project: &'a Project,
    server: Child,
    input: ChildStdin,
    output: Receiver<Value>,
    /// Messages from the server that no `wait_for` has taken yet.
    pub unread: VecDeque<Value>,
    /// The answer to `workspace/configuration`.
    pub settings: Value,
    /// The result of `initialize`.
    pub server_description: Value,
    buffers: HashMap<String, (i64, String)>,
    requests: u64,
}

impl<'a> Client<'a> {
    pub fn start(project: &'a Project) -> Self {
        Self::start_with(project, json!({"capabilities": usual_capabilities(), "rootUri": file_uri(project.root())}))
    }

    /// Starts the server with these parameters of `initialize`.
    pub fn start_with(project: &'a Project, parameters: Value) -> Self {
        Self::start_logging(project, parameters, Stdio::inherit())
    }

    /// Like [`start_with`](Self::start_with), with a place for standard error.
    pub fn start_logging(project: &'a Project, parameters: Value, log: Stdio) -> Self {
        let mut command = project.command(&["lsp", "--stdio"]);
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let (input, mut stdout) = (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (sender, output) = mpsc::channel();
        thread::spawn(move || {
            std::iter::from_fn(|| read_message(&mut stdout)).try_for_each(|message| sender.send(message))
        });
        let mut client = Self {
            project,
            server,
            input,
            output,
            unread: VecDeque::new(),
            settings: Value::Null,
            server_description: Value::Null,
            buffers: HashMap::new(),
            requests: 0,
        };
        client.server_description = client.request("initialize", parameters);
        client.notify("initialized", json!({}));
        client
    }

    pub fn process_id(&self) -> u32 {
        self.server.id()
    }

    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') { name.to_owned() } else { file_uri(&self.project.path(name)) }
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    /// Sends `body` as one message, whatever it holds.
    pub fn send(&mut self, body: impl std::fmt::Display) {
        let body = body.to_string();
        self.send_bytes(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes());
    }

    pub fn notify(&mut self, method: &str, parameters: Value) {
        self.send(message(method, parameters));
    }

    /// Sends a request without waiting, and gives its id.
    pub fn begin_request(&mut self, method: &str, parameters: Value) -> u64 {
        self.requests += 1;
        let mut request = message(method, parameters);
        request["id"] = self.requests.into();
        self.send(request);
        self.requests
    }

    /// The whole response to a request, with its `result` or `error`.
    pub fn response(&mut self, id: u64) -> Value {
        self.wait_for(|message| message["id"] == id && message.get("method").is_none())
    }

    /// The result of a request that must succeed.
    #[track_caller]
    pub fn request(&mut self, method: &str, parameters: Value) -> Value {
        let id = self.begin_request(method, parameters);
        let mut response = self.response(id);
        assert!(response.get("error").is_none(), "{method}: {response}");
        response["result"].take()
    }

    /// Takes the first message that is `wanted`. Requests from the server are answered on the way.
    pub fn wait_for(&mut self, wanted: impl Fn(&Value) -> bool) -> Value {
        if let Some(index) = self.unread.iter().position(&wanted) {
            return self.unread.remove(index).unwrap();
        }
        loop {
            let message =
                self.output.recv_timeout(PATIENCE).unwrap_or_else(|error| panic!("{error}: {:#?}", self.unread));
            if let (Some(id), Some(method)) = (message.get("id"), message["method"].as_str()) {
                let result = match method {
                    "workspace/configuration" => json!([self.settings]),
                    "workspace/applyEdit" => json!({"applied": true}),
                    "window/showDocument" => json!({"success": true}),
                    _ => Value::Null,
                };
                self.send(json!({"jsonrpc": "2.0", "id": id, "result": result}));
            }
            if wanted(&message) {
                return message;
            }
            self.unread.push_back(message);
        }
    }

    /// Opens a file of the project.
    pub fn open(&mut self, name: &str) {
        self.open_as(name, "xml", &self.project.read(name));
    }

    pub fn open_as(&mut self, name: &str, language: &str, text: &str) {
        self.buffers.insert(name.to_owned(), (1, text.to_owned()));
        let document = json!({"uri": self.uri(name), "languageId": language, "version": 1, "text": text});
        self.notify("textDocument/didOpen", json!({"textDocument": document}));
    }

    pub fn close(&mut self, name: &str) {
        self.buffers.remove(name);
        self.notify("textDocument/didClose", json!({"textDocument": {"uri": self.uri(name)}}));
    }

    /// The text of an open buffer, or else of the file.
    pub fn text(&self, name: &str) -> String {
        self.buffers.get(name).map_or_else(|| self.project.read(name), |(_, text)| text.clone())
    }

    pub fn version(&self, name: &str) -> i64 {
        self.buffers[name].0
    }

    /// Replaces a range of bytes in an open buffer.
    pub fn edit(&mut self, name: &str, bytes: std::ops::Range<usize>, replacement: &str) {
        let uri = self.uri(name);
        let (version, text) = self.buffers.get_mut(name).unwrap();
        let range = json!({"start": position_at(text, bytes.start), "end": position_at(text, bytes.end)});
        text.replace_range(bytes, replacement);
        *version += 1;
        let changes = json!([{"range": range, "text": replacement}]);
        let parameters = json!({"textDocument": {"uri": uri, "version": version}, "contentChanges": changes});
        self.notify("textDocument/didChange", parameters);
    }

    /// Replaces the first `old` in an open buffer.
    pub fn replace(&mut self, name: &str, old: &str, new: &str) {
        let start = self.text(name).find(old).unwrap();
        self.edit(name, start..start + old.len(), new);
    }

    /// The `textDocument` and `position` of the `$0` in `cursor`, which is a piece of the text such as `item/$0title`.
    #[track_caller]
    pub fn at(&self, name: &str, cursor: &str) -> Value {
        let text = self.text(name);
        let start = text.find(&cursor.replace("$0", "")).unwrap_or_else(|| panic!("no `{cursor}` in {name}"));
        let position = position_at(&text, start + cursor.find("$0").unwrap_or(0));
        json!({"textDocument": {"uri": self.uri(name)}, "position": position})
    }

    /// Asks for `textDocument/FEATURE` at a cursor, given as for [`Self::at`].
    #[track_caller]
    pub fn ask_at(&mut self, feature: &str, name: &str, cursor: &str) -> Value {
        self.request(&format!("textDocument/{feature}"), self.at(name, cursor))
    }

    /// Asks for `textDocument/FEATURE` of a whole document.
    #[track_caller]
    pub fn ask(&mut self, feature: &str, name: &str) -> Value {
        self.request(&format!("textDocument/{feature}"), json!({"textDocument": {"uri": self.uri(name)}}))
    }

    /// The source text in an LSP range.
    pub fn text_in(&self, name: &str, range: &Value) -> String {
        let text = self.text(name);
        text[offset_at(&text, &range["start"])..offset_at(&text, &range["end"])].to_owned()
    }

    /// Pulls the diagnostics of a document, which waits for the analysis of every edit so far.
    pub fn diagnostics(&mut self, name: &str) -> Vec<Value> {
        serde_json::from_value(self.ask("diagnostic", name)["items"].take()).unwrap()
    }

    /// Waits until the server pushes diagnostics with just these codes for a document, and gives the parameters.
    pub fn published(&mut self, name: &str, codes: &[&str]) -> Value {
        let uri = self.uri(name);
        let mut message = self.wait_for(|message| {
            let found = message["params"]["diagnostics"].as_array().into_iter().flatten();
            message["method"] == "textDocument/publishDiagnostics"
                && message["params"]["uri"] == uri
                && found.map(|diagnostic| diagnostic["code"].as_str().unwrap()).eq(codes.iter().copied())
        });
        self.unread.retain(|earlier| earlier["params"]["uri"] != uri || earlier["method"] != message["method"]);
        message["params"].take()
    }

    /// Waits until the server ends by itself, and gives its exit status unless a signal killed it.
    pub fn ended(mut self) -> Option<i32> {
        while self.output.recv_timeout(PATIENCE).inspect_err(|it| assert_ne!(*it, RecvTimeoutError::Timeout)).is_ok() {}
        self.server.wait().unwrap().code()
    }

    /// Sends `exit`, and gives the server's exit status.
    pub fn exit(mut self) -> i32 {
        self.notify("exit", Value::Null);
        self.server.wait().unwrap().code().unwrap()
    }
}

impl Drop for Client<'_> {
    fn drop(&mut self) {
        self.server.kill().ok();
        self.server.wait().ok();
    }
}

fn message(method: &str, parameters: Value) -> Value {
    let mut message = json!({"jsonrpc": "2.0", "method": method});
    if !parameters.is_null() {
        message["params"] = parameters;
    }
    message
}

fn read_message(output: &mut BufReader<ChildStdout>) -> Option<Value> {
    let headers = output.by_ref().lines().map_while(Result::ok).take_while(|line| !line.is_empty());
    let length = headers.filter_map(|line| line.strip_prefix("Content-Length: ")?.parse().ok()).last()?;
    let mut body = vec![0; length];
    output.read_exact(&mut body).ok()?;
    Some(serde_json::from_slice(&body).unwrap())
}
