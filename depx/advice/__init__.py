"""`depx advise`: look at the data, try what it allows, and keep what helps."""
