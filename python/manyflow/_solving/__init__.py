"""From a task to a `Flow`. `solve` has the steps: check, choose the method, run, prove, wrap."""
