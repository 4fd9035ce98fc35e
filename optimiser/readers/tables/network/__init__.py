"""Sites and links, from the rows of a table or the points and lines of a map."""
