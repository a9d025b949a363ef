//! What is kept of each file from one load to the next.

use std::path::PathBuf;
use std::sync::Arc;

use dashmap::DashMap;

use crate::{xquery, xslt};

/// Keeps the lowered form of each file while its `Arc<Source>` is the same, so that an edit lowers one file.
#[derive(Default)]
pub struct Cache {
    pub(crate) stylesheets: DashMap<PathBuf, Arc<xslt::File>>,
    pub(crate) queries: DashMap<PathBuf, Arc<xquery::File>>,
}
