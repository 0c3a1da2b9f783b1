"""Steps, the stages that stand for their results, the graph of those, and their cache."""
