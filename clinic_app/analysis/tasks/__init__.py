"""One module a task: its typed result, its scores and its figures."""
