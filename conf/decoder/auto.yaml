# The beam if the features need it, otherwise Eisner.
name: auto
