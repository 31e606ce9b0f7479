//! A failure survives retries, reruns, shards and merges.
