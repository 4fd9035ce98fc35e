"""Terminal tables, the report and exports."""
