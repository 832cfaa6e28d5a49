//! The goshawk command.

fn main() -> std::process::ExitCode {
    goshawk::main()
}
