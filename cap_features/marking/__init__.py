"""From per-second evidence to A-phases."""
