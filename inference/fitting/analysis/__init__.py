"""What is read off a posterior: summaries, budgets, verdicts and checks."""
