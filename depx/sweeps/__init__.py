"""Running plans: one point, a sweep of them, or a recorded run again."""
