//! XML bytes to a tree with source ranges. Internal to xpath-analyzer, with no stable interface.
//!
//! [`Files`] turns a path into a decoded [`Source`], and a [`Resolver`] turns a reference into a path.
//! [`Document::parse`] and [`Dtd::parse`] never fail: they return what they could read, and the errors.

mod catalog;
pub mod dtd;
mod encoding;
mod error;
mod expansion;
mod files;
pub mod limits;
mod name;
mod paths;
mod reader;
mod resolver;
mod source;
mod tree;
mod value_map;

pub use catalog::{CATALOG_NAMESPACE, Catalogs};
pub use dtd::Dtd;
pub use encoding::{EncodeError, Encoding};
pub use error::{Error, ErrorKind};
pub use files::{Disk, Files, Memory, ReadError};
pub use name::{Name, QName, XML_NAMESPACE, XMLNS_NAMESPACE, XSI_NAMESPACE, is_name, is_ncname, is_nmtoken, is_space};
pub use paths::{IGNORES_CASE, nearness, normalize_path, stored_path};
pub use reader::ParseOptions;
pub use resolver::{Resolver, local_path};
pub use source::{Location, Position, Source};
pub use tree::{
    Binding, Doctype, Document, DocumentBuilder, NameId, Node, NodeId, NodeKind, ScopeId, escape_attribute, escape_text,
};
pub use value_map::ValueMap;
