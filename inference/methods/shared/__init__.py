"""The parts that several methods bind alike: walls, ferrites, waveguides, the room and Q readings."""
