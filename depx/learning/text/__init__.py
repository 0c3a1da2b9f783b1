"""Training the segmenter and the tagger."""
