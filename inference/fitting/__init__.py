"""The engines that sample a model, and what is read off its posterior."""
