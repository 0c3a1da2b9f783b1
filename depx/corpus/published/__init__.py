"""Data in the forms in which it is published: behind a URL, in an archive, or in a table."""
