shared: true
name: Starts a blink, and waits for its dark half
steps:
  - configure: {frame: 128 Hz, blink: 2 Hz, clock_out: $clock_out, display: true}
  # If a blink starts lit, this is in its dark half at any legal frequency.
  - wait: 373 ms
