"""Copy a user's kinetics or rate, and compile the copy. The models use `SiteFunction`."""
