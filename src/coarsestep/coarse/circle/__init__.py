"""The stepper that pins, which measures the flow on the front's circle."""

from .stepper import CircleStepper  # noqa: F401  (stored pickles look for it here)
