"""Lay simulated faults over staged nights, and show what each does to the CAP rate."""

from cap_features.cli import run_experiment

if __name__ == "__main__":
    run_experiment("signal_faults")
