"""A planner's questions: today's routing, failures, capacity plans, and sweeps of many solves."""
