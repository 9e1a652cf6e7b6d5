"""From a table, or a sweep of frequency or field, to the few readings that a method takes."""
