"""The parts that a problem states, each valid by itself."""
