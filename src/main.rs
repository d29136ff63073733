//! The `medley` command: the front end that joins the project file, the wrappers and the mediator.
//!
//! It holds no knowledge of formats or of evaluation, only of what to call and how to say what happened.

mod cli;
mod problem;
mod project;
mod publish;

use std::process::ExitCode;

// Evaluation allocates and frees large buffers on several threads, where the system allocator is slow.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    cli::main()
}
