"""A sweep of the bias field, reduced to the field and width of its line."""
