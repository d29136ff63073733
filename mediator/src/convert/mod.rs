//! The `convert` setting.
