//! Files, configuration and schemas.
