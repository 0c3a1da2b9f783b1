"""Plain text as people type it: its characters, its tokens and the spaces between them."""
