"""What the workers share: the incumbent, the lower bounds so far, and the clock."""
