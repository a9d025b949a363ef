//! Decides satisfiability, containment and more for XPath, with or without a schema.
//!
//! An answer holds for every valid document. Where a document can show the answer, one comes with it, and it has been
//! validated and the expressions evaluated on it. Outside the exact fragment the answer may be unknown; it is never a guess.
//!
//! ```
//! use xpath_analyzer_decide::{Answer, Expression, Schema};
//!
//! let (narrow, wide) = (Expression::parse("item[price][tag]")?, Expression::parse("item[tag]")?);
//! let documents = Schema::any();
//! assert_eq!(documents.contains(&narrow, &wide).answer(), Answer::Yes);
//!
//! let reverse = documents.contains(&wide, &narrow);
//! assert_eq!(reverse.answer(), Answer::No);
//! assert_eq!(reverse.witness().unwrap().xml(), "<item><tag/></item>");
//! # Ok::<(), xpath_analyzer_decide::Error>(())
//! ```
//!
//! The expressions of a question share one context node, which can be any node of a valid document.
//!
//! It can be called on a stack of any size: each call does its work on a thread with a large one, and waits for it.
#![deny(missing_docs)]

mod decision;
mod error;
mod expression;
mod question;
mod schema;
mod stack;
mod types;

pub use decision::{Answer, Decision, Measurement, Tier, Witness};
pub use error::{Error, ErrorKind};
pub use expression::{Expression, Formula};
pub use question::Question;
pub use schema::{Language, Schema};
pub use stack::assume_large_stack;
pub use types::{TypedStep, Types};
