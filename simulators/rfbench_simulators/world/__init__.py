"""What the instruments look at: the radio, the chamber, the cabling and the time."""
