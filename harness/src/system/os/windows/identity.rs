//! The names of the machine and of the user.

pub(crate) fn host_name() -> Option<String> {
    std::env::var("COMPUTERNAME").ok()
}

pub(crate) fn user_name() -> String {
    std::env::var("USERNAME").unwrap_or_default()
}
