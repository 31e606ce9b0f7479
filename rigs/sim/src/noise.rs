//! Repeatable pseudo-random noise.
//!
//! Each function hashes an index instead of stepping a generator. The noise for any moment can
//! therefore be computed directly, and every run gives the same values.

/// Returns well-mixed bits for any `index`, using the SplitMix64 finaliser.
pub(crate) fn bits(index: u64) -> u64 {
    let x = index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let x = (x ^ x >> 30).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    let x = (x ^ x >> 27).wrapping_mul(0x94D0_49BB_1331_11EB);
    x ^ x >> 31
}

/// Returns a value that is uniformly distributed from −1 to 1.
pub(crate) fn uniform(index: u64) -> f64 {
    f64::from(bits(index) as i32) / f64::from(i32::MAX)
}

/// Returns a nearly normal value with a standard deviation of 1. It is the sum of three uniform
/// values from −1 to 1.
pub(crate) fn normal(index: u64) -> f64 {
    let bits = bits(index);
    let sum: i32 = [0, 16, 32]
        .map(|shift| i32::from((bits >> shift) as i16))
        .iter()
        .sum();
    f64::from(sum) / f64::from(i16::MAX)
}
