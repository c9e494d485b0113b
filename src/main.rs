fn main() -> std::process::ExitCode {
    selvedge::main()
}
