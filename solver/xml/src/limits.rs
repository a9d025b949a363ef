//! The limits that keep any input within bounded time, memory and stack. `docs/limits.md` lists them.

/// Bytes in one file.
pub const FILE_SIZE: u64 = 256 << 20;
/// Bytes in one stylesheet or query, which takes far more memory than a document of its size.
pub const CODE_SIZE: u64 = 32 << 20;
/// Nodes in one document.
pub const NODES: usize = 30_000_000;
/// Elements inside one another, unless [`ParseOptions`](crate::ParseOptions) says otherwise.
pub const ELEMENT_DEPTH: usize = 256;
/// Groups inside one another in a content model of a DTD.
pub const GROUP_DEPTH: usize = 128;
/// Entities that are being expanded inside one another.
pub const ENTITY_DEPTH: usize = 64;
/// Bytes that entities and attribute defaults may add to one document or DTD.
pub const ENTITY_EXPANSION: usize = 32 << 20;
/// Errors reported for one document or DTD.
pub const ERRORS: usize = 100;
