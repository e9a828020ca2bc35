//! The `voltop` command.

fn main() -> std::process::ExitCode {
    voltop::run_command()
}
