"""From plain text to tagged words: the segmenter, the tagger and what they are made of."""
