"""Many solves side by side: sweeps, and the failure of each link."""
