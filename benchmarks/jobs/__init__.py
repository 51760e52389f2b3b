"""One module a job. Its `run(scale, rounds)` yields results, and its docstring gives the method."""
