//! The editor's settings, in the section `xpath-analyzer`.

use serde::Deserialize;
use serde_json::Value;
use xpa_project::Choice;

pub const SECTION: &str = "xpath-analyzer";

#[derive(Clone, Default, PartialEq, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Settings {
    /// These have the effect of the flags of `check`. Paths are relative to the first workspace folder.
    schema: Vec<String>,
    root: Vec<String>,
    sample: Vec<String>,
    output_schema: Vec<String>,
    output_root: Vec<String>,
    pub proved_only: bool,
    /// Unless this is false, files that are not open are checked too.
    pub check_workspace: Option<bool>,
    /// Unless this is false, the client's own switch decides.
    pub inlay_hints: Option<bool>,
    /// Adds a hint for all of a dead template or branch, which not every editor shows as no more than grey text.
    pub grey_whole_blocks: bool,
    pub log_level: super::log::LogLevel,
}

impl Settings {
    /// Reads the section, or an object that holds it. `None` if there are no settings in `value`.
    pub fn read(value: &Value) -> Option<serde_json::Result<Self>> {
        let section = value.get(SECTION).unwrap_or(value);
        section.is_object().then(|| Self::deserialize(section))
    }

    pub fn input(&self) -> Choice {
        Choice { schemas: self.schema.clone(), samples: self.sample.clone(), roots: self.root.clone() }
    }

    pub fn output(&self) -> Choice {
        Choice { schemas: self.output_schema.clone(), samples: Vec::new(), roots: self.output_root.clone() }
    }
}
