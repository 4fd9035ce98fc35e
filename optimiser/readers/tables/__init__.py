"""Sites, links and measured curves from CSV files and workbooks."""
