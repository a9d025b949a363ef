//! A temporary project, and runs of the program in it.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{fs, thread};

use serde::Deserialize;
use serde_json::Value;
use tempfile::TempDir;

/// A stylesheet whose `body` starts on line 2.
pub fn stylesheet(version: &str, body: &str) -> String {
    format!(
        "<xsl:stylesheet version=\"{version}\" xmlns:xsl=\"http://www.w3.org/1999/XSL/Transform\">\n{body}\n</xsl:stylesheet>\n"
    )
}

/// A Schematron schema with these attributes, whose `body` starts on line 1.
pub fn schematron(attributes: &str, body: &str) -> String {
    format!("<schema xmlns=\"http://purl.oclc.org/dsdl/schematron\" {attributes}>{body}\n</schema>")
}

/// A small schema, as a file of a [`Project`].
pub const SHOP: (&str, &str) = (
    "shop.dtd",
    "<!ELEMENT shop (item*)>
<!-- Something for sale. -->
<!ELEMENT item (title, (price | free))>
<!ATTLIST item sku CDATA #REQUIRED state (new | used) #IMPLIED>
<!ELEMENT title (#PCDATA)>
<!ELEMENT price (#PCDATA)>
<!ELEMENT free EMPTY>",
);

/// An XSLT 1.0 [`stylesheet`] with a directive that names [`SHOP`].
pub fn shop_stylesheet(body: &str) -> String {
    format!("<?xpath-analyzer schema=\"shop.dtd\" root=\"shop\"?>{}", stylesheet("1.0", body))
}

/// A rule for `item` that prints `select`.
pub fn item_rule(select: &str) -> String {
    format!("<xsl:template match=\"item\"><xsl:value-of select=\"{select}\"/></xsl:template>")
}

/// A path in the repository, such as `fixtures/library`.
pub fn repository_path(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// A folder that is the working folder of each run, and is removed at the end of the test.
pub struct Project {
    _folder: TempDir,
    root: PathBuf,
}

impl Project {
    /// A project with these files, each given by its relative path and its text.
    pub fn new(files: &[(&str, &str)]) -> Self {
        let folder = tempfile::Builder::new().prefix("xpath-analyzer-").tempdir().unwrap();
        let project = Self { root: xpa_xml::normalize_path(&folder.path().canonicalize().unwrap()), _folder: folder };
        for (name, text) in files {
            project.write(name, text);
        }
        project
    }

    pub fn root(&self) -> &Path {
        &self.root
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.root.join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// The program, ready to start in this project.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_xpath-analyzer"));
        command.args(arguments).current_dir(&self.root).env_remove("XML_CATALOG_FILES").env("NO_COLOR", "1");
        command
    }

    pub fn run(&self, arguments: &[&str]) -> Run {
        self.run_with_input(arguments, "")
    }

    /// Runs the program with a folder of the project as its working folder.
    pub fn run_in(&self, folder: &str, arguments: &[&str]) -> Run {
        let mut command = self.command(arguments);
        command.current_dir(self.path(folder));
        Run::of(command, "")
    }

    pub fn run_with_input(&self, arguments: &[&str], input: &str) -> Run {
        Run::of(self.command(arguments), input)
    }

    /// Runs `check --format json` with further `arguments`, and insists that the command itself works.
    pub fn check(&self, arguments: &[&str]) -> Report {
        let run = self.run(&[&["check", "--format", "json"], arguments].concat());
        // Whether a run takes long enough to say what it is working on depends on the machine.
        assert!(run.status < 2 && run.stderr.lines().all(|line| line.starts_with("Still working: ")), "{run:#?}");
        let mut report: Report = serde_json::from_value(run.json()).unwrap();
        for finding in &mut report.diagnostics {
            finding.text = finding.text_in(&fs::read(self.path(&finding.file)).unwrap());
        }
        report
    }
}

#[derive(Debug)]
pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Run {
    pub fn of(mut command: Command, input: &str) -> Self {
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        let mut stdin = child.stdin.take().unwrap();
        let output = thread::scope(|scope| {
            // The program is free to stop before it has read everything.
            scope.spawn(move || stdin.write_all(input.as_bytes()).ok());
            child.wait_with_output().unwrap()
        });
        let (stdout, stderr) = (String::from_utf8(output.stdout).unwrap(), String::from_utf8(output.stderr).unwrap());
        Self { status: output.status.code().unwrap_or_else(|| panic!("killed by a signal: {stderr}")), stdout, stderr }
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap_or_else(|error| panic!("{error}: {self:#?}"))
    }

    /// One value for each line of the output.
    pub fn json_lines(&self) -> Vec<Value> {
        let parse = |line| serde_json::from_str(line).unwrap_or_else(|error| panic!("{error}: {self:#?}"));
        self.stdout.lines().map(parse).collect()
    }
}

/// The output of `check --format json`.
#[derive(Debug, Deserialize)]
pub struct Report {
    pub diagnostics: Vec<Finding>,
    pub stats: Value,
    #[serde(default)]
    pub schemas: Value,
}

impl Report {
    pub fn codes(&self) -> Vec<&str> {
        self.diagnostics.iter().map(|finding| finding.code.as_str()).collect()
    }

    pub fn with_code(&self, code: &str) -> Vec<&Finding> {
        self.diagnostics.iter().filter(|finding| finding.code == code).collect()
    }

    /// The one finding with this code.
    #[track_caller]
    pub fn only(&self, code: &str) -> &Finding {
        match self.with_code(code)[..] {
            [finding] => finding,
            _ => panic!("expected one {code}: {:#?}", self.diagnostics),
        }
    }

    /// Each finding but the hints, as `main.xsl:4 empty-path titel`, with ` (unproved)` after it where that is so.
    pub fn summary(&self) -> Vec<String> {
        let line = |finding: &Finding| {
            let proof = if finding.proved { "" } else { " (unproved)" };
            format!("{}:{} {} {}{proof}", finding.file, finding.line, finding.code, finding.text)
        };
        self.diagnostics.iter().filter(|finding| finding.severity != "hint").map(line).collect()
    }
}

#[derive(Debug, Deserialize, PartialEq)]
pub struct Finding {
    pub file: String,
    pub line: usize,
    pub column: usize,
    pub end_line: usize,
    pub end_column: usize,
    pub code: String,
    pub severity: String,
    pub proved: bool,
    pub message: String,
    pub spec_code: Option<String>,
    pub witness: Option<Value>,
    #[serde(default)]
    pub notes: Vec<String>,
    #[serde(default)]
    pub related: Vec<Value>,
    pub fixes: Vec<Value>,
    #[serde(default)]
    pub assumes: Vec<String>,
    pub cause: String,
    /// The source text in the range, for files in UTF-8.
    #[serde(skip)]
    pub text: String,
}

impl Finding {
    fn text_in(&self, file: &[u8]) -> String {
        let text = String::from_utf8_lossy(file).replace("\r\n", "\n").replace('\r', "\n");
        let lines: Vec<&str> = text.trim_start_matches('\u{feff}').split_inclusive('\n').collect();
        let offset = |line: usize, column: usize| {
            lines.iter().take(line - 1).map(|line| line.chars().count()).sum::<usize>() + column - 1
        };
        lines
            .concat()
            .chars()
            .take(offset(self.end_line, self.end_column))
            .skip(offset(self.line, self.column))
            .collect()
    }
}
