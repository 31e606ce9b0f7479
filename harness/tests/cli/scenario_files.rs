//! Scenario and rig files that earlier releases refused or misread.
