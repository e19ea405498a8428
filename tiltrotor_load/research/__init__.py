"""What a method of your own is built on: the model, the reference, and an environment."""
