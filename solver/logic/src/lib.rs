//! A BDD solver for a logic of finite trees. Internal to xpath-analyzer, with no stable interface.
