"""Which links can meet at all, and which of their candidates conflict."""
