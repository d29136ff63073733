//! Query languages. Each is compiled to the [rules](mediator::syntax) of the mediator, which runs them.

pub mod lorel;
