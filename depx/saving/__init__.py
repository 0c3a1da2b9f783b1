"""Models and steps' results as folders of JSON and arrays, in every released format."""
