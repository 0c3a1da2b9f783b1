"""Learning from raw text alone: word vectors, word classes, and clues for a segmenter."""
