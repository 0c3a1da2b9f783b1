"""What a concept's plan.py builds on: parser families, methods, and a parser as stages."""
