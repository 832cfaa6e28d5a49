//! The goshawk command.

/// The system's allocator spends a twentieth of a run on returning and fetching pages.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    goshawk::main()
}
