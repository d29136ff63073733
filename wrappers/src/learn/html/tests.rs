//! Pages and examples in, wrappers out.
