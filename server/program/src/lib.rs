//! XSLT and XQuery as one program model. Internal to xpath-analyzer, with no stable interface.

pub mod resolve;
pub mod xquery;
pub mod xslt;
