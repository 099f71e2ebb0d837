//! The command line. It is a program of its own because a Windows window program has no console.

fn main() -> std::process::ExitCode {
    ninepin::run_command_line()
}
