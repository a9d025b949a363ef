use std::fmt;

use crate::Error;
use crate::stack::with_room;

/// An expression of XPath 1.0 to 3.1 that selects nodes.
#[derive(Clone)]
pub struct Expression(pub(crate) xpa_engine::problem::Expression);

impl Expression {
    /// Reads an expression whose unprefixed names are in no namespace.
    pub fn parse(text: &str) -> Result<Self, Error> {
        Self::parse_with_namespaces(text, &[])
    }

    /// Reads an expression with these pairs of prefix and namespace. The prefix `""` sets the default for elements.
    ///
    /// ```
    /// use xpath_analyzer_decide::{Answer, Expression, Schema};
    ///
    /// let prefixed = Expression::parse_with_namespaces("//h:p", &[("h", "urn:html")])?;
    /// let default = Expression::parse_with_namespaces("//p", &[("", "urn:html")])?;
    /// assert_eq!(Schema::any().equivalent(&prefixed, &default).answer(), Answer::Yes);
    /// # Ok::<(), xpath_analyzer_decide::Error>(())
    /// ```
    pub fn parse_with_namespaces(text: &str, namespaces: &[(&str, &str)]) -> Result<Self, Error> {
        with_room(|| xpa_engine::problem::Expression::selection(text, namespaces))
            .map(Expression)
            .map_err(Error::in_expression)
    }
}

impl fmt::Debug for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Expression").field(&self.0.text).finish()
    }
}

/// A cycle-free formula of the µ-calculus for finite trees. Its names are the local names of elements.
pub struct Formula(pub(crate) xpa_engine::problem::Calculus);

impl Formula {
    /// Reads a formula in the syntax of `solve formula`.
    pub fn parse(text: &str) -> Result<Self, Error> {
        with_room(|| xpa_engine::problem::Calculus::parse(text)).map(Formula).map_err(Error::in_expression)
    }
}

impl fmt::Debug for Formula {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Formula").finish_non_exhaustive()
    }
}
