"""What a result means, in numbers and sentences."""
