"""The paper's stepper, its fronts, and the paper's estimates of the pinning point."""
