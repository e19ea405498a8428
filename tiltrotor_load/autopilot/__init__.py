"""What would run on the vehicle. Only stamped samples come in, and only commands go out."""
