"""What a network is trained to lower: losses over whole trees, and on each word's choices."""
