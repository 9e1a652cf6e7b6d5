"""The engines that draw from a model's posterior."""
