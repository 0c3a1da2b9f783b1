"""What parsers and methods share: taggers, pruners, auto-parsed text, translators and the like."""
