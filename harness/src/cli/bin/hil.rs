//! The `hil` program.

fn main() -> std::process::ExitCode {
    pcf8551_hil::__entry::hil()
}
