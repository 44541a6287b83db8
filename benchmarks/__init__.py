"""Speed beside baselines in the same run. docs/performance.md gives the method."""
