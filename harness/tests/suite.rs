//! Runs each case of the built-in suite as a test, on the rig that `HIL_RIG` names.

pcf8551_hil::scenario_tests!();
