"""The built-in methods. Each module but `shared` is one, named as in measurement files but with underscores."""
