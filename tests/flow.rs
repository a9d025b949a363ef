//! Which nodes reach which expression.
