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
#![deny(missing_docs)]

mod decision;
mod error;
mod expression;
mod schema;

pub use decision::{Answer, Decision, Witness};
pub use error::Error;
pub use expression::Expression;
pub use schema::Schema;
