//! Which files `format` takes.

use std::path::{Path, PathBuf};

use xpa_program::Language;
use xpa_xml::ReadError;

use super::listing::Listing;
use super::{CheckError, Workspace};

impl Workspace {
    /// A file itself, or the stylesheets and Schematron schemas of a folder that are neither ignored nor excluded.
    pub fn files_to_format(&self, path: &Path) -> Result<Vec<PathBuf>, CheckError> {
        if !path.is_dir() {
            self.source(path)?;
            return Ok(vec![path.into()]);
        }
        path.read_dir().map_err(|error| ReadError::Unreadable { path: path.into(), reason: error.to_string() })?;
        let mut files = Vec::new();
        for file in Listing::of(path, usize::MAX).code {
            let configuration = self.view(|view| view.configuration(&file));
            // What a broken configuration excludes is not known.
            if let Some(fault) = configuration.fault.clone() {
                return Err(CheckError::Configuration(Box::new(fault)));
            }
            if self.language(&file) == Some(Language::Xslt) && !configuration.excludes(&file) {
                files.push(file);
            }
        }
        Ok(files)
    }
}
