//! The `medley` command.

use std::process::ExitCode;

// Evaluation allocates and frees large buffers on several threads, where the system allocator is slow.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    medley::cli::main()
}
