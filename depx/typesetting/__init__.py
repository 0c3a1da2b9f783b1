"""Tables and pages as plain text, Markdown, HTML and LaTeX, in which users' text stays text."""
