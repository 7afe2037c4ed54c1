"""What a user asks for: one module per kind of study."""
