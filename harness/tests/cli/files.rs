//! `hil` deletes and replaces only the files that it wrote.
