fn main() -> std::process::ExitCode {
    ninepin::run_benchmarks()
}
