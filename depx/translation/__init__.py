"""Language models, and translation by words, by phrases and by trees."""
