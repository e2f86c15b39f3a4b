//! The `tenon` command.

fn main() -> std::process::ExitCode {
    tenon::run_command_line(std::env::args_os())
}
