"""The problem, the task, paths, the record of an answer, and the check of its proof."""
