//! The store through its public interface.

mod changes;
mod damage;
mod growth;
mod model;
mod released;
mod round_trip;
mod transactions;
