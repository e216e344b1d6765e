"""From VISA's bytes up to checked commands and replies."""
