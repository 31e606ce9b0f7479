//! `hil flash --uf2` replaces only its own earlier output.
