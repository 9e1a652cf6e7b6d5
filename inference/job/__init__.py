"""The main job: a measurement and its method in, a `Result` out, and its storage."""
