//! The options of a run.

pub(crate) const DEFAULT_SEED: u64 = 8551;

/// The options that say how the cases of a run are run.
#[derive(Debug, Clone, Copy)]
pub(crate) struct RunOptions {
    pub retries: u32,
    pub vcd: SaveVcd,
    /// The random seed for `explore` in the first round.
    pub seed: u64,
    pub fail_fast: bool,
}

/// Which cases of a simulated rig have their signals saved as a VCD file.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SaveVcd {
    Failed,
    All,
    None,
}

/// How the `explore` steps of a case work.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ExploreOptions {
    pub seed: u64,
    /// Whether a failing episode is shrunk, which takes many more runs on the rig.
    pub shrinks: bool,
}

impl Default for ExploreOptions {
    fn default() -> Self {
        Self {
            seed: DEFAULT_SEED,
            shrinks: false,
        }
    }
}
