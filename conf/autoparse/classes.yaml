# The best linear parser that raw text alone gives: grandchildren, characters and word classes.
defaults:
  - /features@features.character: character
  - /features@features.classes: classes
order: auto
