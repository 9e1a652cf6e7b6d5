"""From a sweep to its mode's frequency, loaded Q and coupling, with their covariance."""
