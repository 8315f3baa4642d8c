"""One module a filter: its parameters, its docstring, and how it chooses settings."""
