"""What the station answers: one module for each screen."""
