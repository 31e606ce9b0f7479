//! What a hook prints: its measurements, and the limit on its size.
